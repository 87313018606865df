"""Options that are both a function's keywords and its command's flags. Each is declared once, in a model."""

from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from byway.errors import BywayError, suggestion
from byway.failures.guarantee import Guarantee
from byway.schemes.options import option, option_error

Model = TypeVar("Model", bound=BaseModel)


def checked(name: str, model: type[Model], given: Mapping[str, Any], known: Collection[str] = ()) -> Model:
    """The keywords of the function `name` as a model. By default it knows all fields. None is left out."""
    for key in sorted(given.keys() - (known := sorted(known or model.model_fields))):
        raise BywayError(f'{name} has no option "{key}". {suggestion(key, known)}')
    try:
        return model(**{key: value for key, value in given.items() if value is not None})
    except ValidationError as error:
        raise option_error(name, model, error) from None


def listed(given: Any) -> list[Any]:
    """A lone name or plan as a list of one."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _texts(given: Any) -> list[str]:
    return [":".join(each) if isinstance(each, tuple | list) else str(each) for each in listed(given)]


Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]
"""A repeatable flag. In Python it takes one value or several, and `("A", "B")` stands for `A:B`."""


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class DemandOptions(Options):
    """What fits the user's traffic to the network."""

    scale: float | None = option(None, "X", "Multiply the traffic: 1.3 is 30% growth.")
    both_directions: bool = option(False, "", "Each demand also flows back, at the same rate.")
    capacity: str | float | None = option(None, "RATE", "For links that have none: Mbit/s, or like 100G.")

    def shaping(self) -> dict[str, Any]:
        """Those of the three that are given."""
        return self.model_dump(include=set(DemandOptions.model_fields), exclude_defaults=True)


class ProofOptions(DemandOptions):
    """The failures and the load that a plan is held against."""

    links: int | None = option(None, "K", "Every set of up to K failed links.")
    nodes: int | None = option(None, "K", "And up to K failed nodes at the same time.")
    srlgs: int | None = option(None, "K", "And up to K failed SRLGs at the same time.")
    max_load: str | float | None = option(None, "LOAD", "The limit, like 80% or 0.8. Default: 100%.")

    @property
    def guarantee(self) -> Guarantee | None:
        return Guarantee.given(links=self.links, nodes=self.nodes, srlgs=self.srlgs)


class LoadsOptions(ProofOptions):
    scheme: str | None = option(
        None, "NAME", "Like proven or hub:layers=20. Default: the plan, or ospf for a network."
    )
    failures: Texts = option(
        (), "MODEL:SIZES", "As for `byway evaluate`, like links:3, disaster:500 or a file. Repeatable."
    )
    samples: int = option(200, "N", "Failures drawn for each size.")
    seed: int = option(0, "S", "Seeds failures and the plan.", ge=0)
    optimum: bool = option(False, "", "Also solve for the best routing of each failure.")


class NetworkOptions(Options):
    """What changes a network before it is planned."""

    largest_component: bool = option(False, "", "Only the largest connected part.")
    bypasses: Any = option(None, "FILE", "Bypasses to add to the network, as an edge list.")


class UpdateOptions(Options):
    network: str | None = option(None, "NETWORK", "The network as it is now.")
    add_node: Texts = option((), "NODE", "A new node, or one that returns with its links.")
    add_link: Texts = option((), "A:B", "A link of weight 1.")
    remove_node: Texts = option((), "NODE", "Its links go too.")
    remove_link: Texts = option((), "A:B", "The links between two nodes, or one by number.")
    underlay: str | None = option(None, "NETWORK", "For a plan on an overlay: the underlay as it is now.")
