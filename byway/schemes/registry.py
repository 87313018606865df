"""The layer schemes by name, and the options that each takes."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from byway.errors import BywayError, suggestion
from byway.failures.guarantee import Guarantee
from byway.forwarding.layers.plan import Plan
from byway.messages import Progress
from byway.schemes.published.options import Options, flag
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.schemes.published.overlay import Overlay

_SURVIVE = ("survive_links", "survive_nodes", "survive_srlgs")
_COMMON = ("seed", "layers", "overlay", "progress", *_SURVIVE)
_BUILDER = ("selection", "group")
_OWN_OPTIONS = {
    "proven": (),
    "hub": (*_BUILDER, "random_layers"),
    "hub-overlap": (*_BUILDER, "random_layers"),
    "attribute": (*_BUILDER, "attribute", "parts"),
    "attribute-overlap": (*_BUILDER, "attribute", "parts"),
    "first-fit": _BUILDER,
    "uniform": (*_BUILDER, "cap"),
    "degree-descending": _BUILDER,
    "degree-ascending": _BUILDER,
    "random-overlap": (*_BUILDER, "cap"),
    "overlay": ("selection", "alpha", "beta"),
    "none": (),
    "lfa": ("allow_loops",),
    "ideal": (),
}
SCHEMES = tuple(_OWN_OPTIONS)


def options_of(scheme: str) -> frozenset[str]:
    """The names of the options that `make_plan` takes for the scheme."""
    if scheme not in SCHEMES:
        raise BywayError(f'There is no scheme "{scheme}". {suggestion(str(scheme), SCHEMES)}')
    return frozenset((*_COMMON, *_OWN_OPTIONS[scheme]))


def missed_guarantee(plan: Plan) -> Guarantee | None:
    """The guarantee that the plan was asked for, where it does not hold."""
    return Guarantee(**plan.details["asked"]) if "asked" in plan.details and not plan.guarantee else None


def make_plan(network: Network, scheme: str = "proven", **options: Any) -> Plan:
    """The plan that the scheme makes, given the options of `byway.plan`. One that is None keeps its default.

    With an `overlay`, the plan is for that overlay, and `network` is its underlay.
    """
    from byway.schemes.published.overlay import Overlay, make_overlay

    given = {name: value for name, value in options.items() if value is not None}
    if unknown := given.keys() - options_of(scheme):
        raise _misplaced(min(unknown), scheme)
    progress = given.pop("progress", lambda done, total: None)
    overlay = given.pop("overlay", None)
    if overlay is not None and not isinstance(overlay, Overlay):
        overlay = make_overlay(network, overlay, Options(seed=given.get("seed", 0)).seed)
    network = overlay.network if overlay else network
    if scheme == "proven":
        from byway.schemes.proven import plan_proven

        plan = plan_proven(network, **given, progress=progress)
    else:
        plan = _published(network, scheme, given, overlay, progress)
    return replace(plan, details={**plan.details, "overlay": overlay.to_data()}) if overlay else plan


def _published(
    network: Network,
    scheme: str,
    options: dict[str, Any],
    overlay: "Overlay | None",
    progress: Progress,
) -> Plan:
    """These schemes cannot aim at a guarantee, so one that is asked for is only checked."""
    from byway.schemes.published.planner import plan_published

    survive = {name.removeprefix("survive_"): options[name] for name in _SURVIVE if name in options}
    asked = Guarantee(**survive) if survive else None
    own = Options(**{name: value for name, value in options.items() if name not in _SURVIVE})
    plan = plan_published(network, scheme, own, overlay, progress)
    if asked is None:
        return plan
    held = asked if plan.verify(**vars(asked)) else None
    return replace(plan, guarantee=held, details={**plan.details, "asked": vars(asked)})


def _misplaced(option: str, scheme: str) -> BywayError:
    if takers := [name for name, own in _OWN_OPTIONS.items() if option in own]:
        return BywayError(
            f"The scheme {scheme} does not take {flag(option)}. "
            f"Leave it out, or choose from: {', '.join(takers)}."
        )
    hint = suggestion(option, sorted(options_of(scheme) - {"progress"}))
    return BywayError(f'The scheme {scheme} has no option "{option}". {hint}')
