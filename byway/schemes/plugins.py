"""Schemes from outside byway: a plain function, perhaps named by an installed package's entry point."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pydantic import create_model

from byway.errors import BywayError
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.options import SchemeOptions
from byway.topology.network import Network

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "byway.schemes"
_RESERVED = ("overlay", "scheme", "source")


def installed_schemes() -> dict[str, "EntryPoint"]:
    """The entry points by name, none of them loaded."""
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=GROUP)}


def load_plugin(name: str) -> Any:
    """What the entry point names. It is imported only now, so that a broken one harms no other scheme."""
    point = installed_schemes()[name]
    try:
        return point.load()
    except (Exception, SystemExit) as error:
        package = point.dist.name if point.dist else point.module
        raise BywayError(
            f"The scheme {name} cannot be loaded from {point.value} ({type(error).__name__}: {error}). "
            f"Mend or uninstall the package {package}."
        ) from error


def adapted(
    name: str, function: Callable[..., RoutingPlan]
) -> tuple[Callable[[Network, SchemeOptions], RoutingPlan], type[SchemeOptions]]:
    """The builder and the options model of `function(network, **options)`."""
    try:
        _, *parameters = _signature(function).parameters.values()
    except (TypeError, ValueError):
        raise BywayError(f"The scheme {name} is not a function that takes a network. Give one.") from None
    named = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    fields: dict[str, Any] = {
        each.name: (_type_of(each), ... if each.default is each.empty else each.default)
        for each in named
        if each.name != "progress"
    }
    if taken := [key for key in fields if key in _RESERVED or key[0] == "_" or hasattr(SchemeOptions, key)]:
        raise BywayError(f"The scheme {name} cannot have an option named {taken[0]}. Rename the parameter.")
    model = create_model("OwnOptions", __base__=SchemeOptions, **fields)

    def build(network: Network, options: SchemeOptions) -> RoutingPlan:
        plan = function(network, **{each.name: getattr(options, each.name) for each in named})
        if not isinstance(plan, RoutingPlan):
            raise BywayError(
                f"The scheme {name} returned a {type(plan).__name__}. Return a plan, such as one from "
                "`byway.Plan.from_next_hops`."
            )
        try:
            recorded = options.details()
        except ValueError:  # An option is no JSON value, so the plan cannot be made anew from its file.
            recorded = {"repeatable": False}
        return plan.amended(details={**plan.details, **recorded})

    return build, model


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    try:
        return inspect.signature(function, eval_str=True)
    except (NameError, AttributeError):  # An annotation names what only a type checker imports.
        return inspect.signature(function)


def _type_of(parameter: inspect.Parameter) -> Any:
    """Its annotation, or failing that the type of its default."""
    if parameter.annotation is not parameter.empty and not isinstance(parameter.annotation, str):
        return parameter.annotation
    return type(parameter.default) if isinstance(parameter.default, int | float | str) else Any
