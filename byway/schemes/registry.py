"""Every scheme by name: byway's own, those registered in this process, and those of installed packages."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pkgutil import resolve_name
from typing import Any

from pydantic import ValidationError

from byway.errors import BywayError, suggestion
from byway.failures.guarantee import Guarantee
from byway.forwarding.layers.plan import Plan, layer_plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import quoted
from byway.schemes.options import FITTING, SchemeOptions, flag, option_error, parse_options, typed_fields
from byway.schemes.plugins import adapted, installed_schemes, load_plugin
from byway.topology.network import Network

Builder = Callable[[Network, Any], RoutingPlan]


@dataclass(frozen=True)
class Scheme:
    """`build(network, options)` makes the plan. A `"module:name"` is imported when it is first needed."""

    name: str
    build: Builder | str
    options: type[SchemeOptions] | str = SchemeOptions
    stored: bool = True
    """False where its plans are only analysed, so that `byway plan` refuses at once."""

    @cached_property
    def model(self) -> type[SchemeOptions]:
        model: type[SchemeOptions] = _imported(self.options)
        return model


def _imported(named: Any) -> Any:
    """A name that starts with a dot is within this package."""
    return resolve_name(re.sub(r"^\.", f"{__package__}.", named)) if isinstance(named, str) else named


_BUILT_IN = (
    Scheme("proven", ".proven.planner:build", ".options:ProvenOptions"),
    Scheme("hub", ".published.planner:hub", ".published.options:HubOptions"),
    Scheme("hub-overlap", ".published.planner:hub_overlap", ".published.options:HubOptions"),
    Scheme("attribute", ".published.planner:attribute", ".published.options:AttributeOptions"),
    Scheme(
        "attribute-overlap", ".published.planner:attribute_overlap", ".published.options:AttributeOptions"
    ),
    Scheme("first-fit", ".published.planner:first_fit", ".published.options:NodeOptions"),
    Scheme("uniform", ".published.planner:uniform", ".published.options:CapOptions"),
    Scheme("degree-descending", ".published.planner:degree_descending", ".published.options:NodeOptions"),
    Scheme("degree-ascending", ".published.planner:degree_ascending", ".published.options:NodeOptions"),
    Scheme("random-overlap", ".published.planner:random_overlap", ".published.options:CapOptions"),
    Scheme("overlay", ".published.planner:overlay", ".published.options:MergingOptions"),
    Scheme("none", ".published.planner:none", ".options:LayerOptions"),
    Scheme("lfa", ".baselines.lfa:build", ".options:LfaOptions"),
    Scheme("arborescences", ".baselines.arborescences:build", ".options:LayerOptions"),
    Scheme("ti-lfa", ".baselines.ti_lfa:build", ".baselines.ti_lfa:TiLfaOptions", stored=False),
    Scheme("ospf", ".baselines.ospf:build", stored=False),
    Scheme("ideal", ".published.planner:ideal", ".options:LayerOptions"),
    Scheme("rein", ".rein.planner:build_rein", ".rein.options:ReinOptions"),
    Scheme("robust", ".rein.planner:build_robust", ".rein.options:RobustOptions", stored=False),
    Scheme("oblivious", ".rein.planner:build_oblivious", ".rein.options:ObliviousOptions", stored=False),
    Scheme("cspf", ".rein.planner:build_cspf", ".rein.options:CspfOptions", stored=False),
)
SCHEMES: Mapping[str, Scheme] = {scheme.name: scheme for scheme in _BUILT_IN}
"""byway's own. `scheme_names` has the others too."""
_registered: dict[str, Scheme] = {}


def register_scheme(name: str, build: Callable[..., RoutingPlan]) -> None:
    """Make `build(network, **options)` known by `name`, wherever this process takes a scheme.

    Its keyword parameters are the scheme's options, and their annotations say how typed values are read.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][\w-]{0,39}", name, re.ASCII):
        raise BywayError(f"{quoted(name)} cannot name a scheme. Use up to 40 letters, digits, - and _.")
    if name in SCHEMES:
        raise BywayError(f"byway has a scheme {name} of its own. Choose another name.")
    _registered[name] = Scheme(name, *adapted(name, build))


def scheme_names() -> list[str]:
    """Every name that `make_plan` takes. No installed package is imported for this."""
    return list(dict.fromkeys([*SCHEMES, *_registered, *installed_schemes()]))


def is_scheme(text: str) -> bool:
    """Whether `text` names a scheme, with or without options."""
    name = text.partition(":")[0]
    return name in SCHEMES or name in scheme_names()


def scheme_named(name: str) -> Scheme:
    if found := SCHEMES.get(name) or _registered.get(name):
        return found
    if name in installed_schemes():
        return _installed(name)
    raise BywayError(f"There is no scheme {quoted(name)}. {suggestion(name, scheme_names())}")


@cache
def _installed(name: str) -> Scheme:
    return Scheme(name, *adapted(name, load_plugin(name)))


def options_of(name: str) -> frozenset[str]:
    """The options that a command may pass on to the scheme. `proven` fits traffic only if told to."""
    return frozenset(scheme_named(name).model.model_fields) - (FITTING if name == "proven" else frozenset())


def parse_scheme(text: str) -> tuple[str, dict[str, Any]]:
    """The name and the checked options in `name` or `name:key=value,key=value`.

    >>> parse_scheme("hub:layers=20,group")
    ('hub', {'layers': 20, 'group': True})
    """
    name, _, listed = str(text).partition(":")
    typed = parse_options(name, scheme_named(name).model, listed)
    checked = checked_options(name, typed)
    return name, {key: getattr(checked, key) for key in typed}


def checked_options(name: str, options: Mapping[str, Any]) -> SchemeOptions:
    """The scheme's model of these options. One that is None keeps its default."""
    model = scheme_named(name).model
    given = {key: value for key, value in options.items() if value is not None}
    if unknown := given.keys() - model.model_fields.keys():
        raise _misplaced(min(unknown), name)
    try:
        return model(**given)
    except ValidationError as error:
        raise option_error(name, model, error) from None


def make_plan(network: Network, scheme: str = "proven", **options: Any) -> RoutingPlan:
    """The plan that the scheme makes. Options written after its name win over the keywords.

    With an `overlay`, the plan is for that overlay, and `network` is its underlay.
    """
    name, written = parse_scheme(scheme)
    checked = checked_options(name, options | written)
    if (overlay := getattr(checked, "overlay", None)) is not None:
        from byway.schemes.published.overlay import make_overlay
        from byway.topology.overlay import Overlay

        overlay = overlay if isinstance(overlay, Overlay) else make_overlay(network, overlay, checked.seed)
        network, checked = overlay.network, checked.model_copy(update={"overlay": overlay})
    plan: RoutingPlan = _imported(scheme_named(name).build)(network, checked)
    guarantee, details = plan.guarantee, dict(plan.details)
    if (asked := checked.asked) and not checked.aims_at_guarantee:
        guarantee, details["asked"] = asked if plan.check(asked) else None, vars(asked)
    if overlay:
        details["overlay"] = overlay.to_data()
    return plan.amended(scheme=name, guarantee=guarantee, details=details)


def make_layer_plan(network: Network, scheme: str = "proven", **options: Any) -> Plan:
    """As `make_plan`, for callers that go on to read the layers."""
    return layer_plan(make_plan(network, scheme, **options), "This")


def missed_guarantee(plan: RoutingPlan) -> Guarantee | None:
    """The guarantee that the plan was asked for, where it does not hold."""
    return Guarantee(**plan.details["asked"]) if "asked" in plan.details and not plan.guarantee else None


def _misplaced(option: str, name: str) -> BywayError:
    if takers := [each for each in SCHEMES if option in SCHEMES[each].model.model_fields]:
        return BywayError(
            f"The scheme {name} does not take {flag(option)}. "
            f"Leave it out, or choose from: {', '.join(takers)}."
        )
    hint = suggestion(option, sorted(typed_fields(scheme_named(name).model)))
    return BywayError(f"The scheme {name} has no option {quoted(option)}. {hint}")
