"""The options of schemes. A model gives the flags, `name:key=value`, the keywords and their errors."""

import os
from collections.abc import Callable, Sequence
from types import UnionType
from typing import Any, ClassVar, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo

from byway.errors import BywayError, suggestion
from byway.failures.guarantee import Guarantee
from byway.failures.limits import MAX_LAYERS
from byway.messages import Progress, no_progress, note, quoted
from byway.topology.units import parse_milliseconds, parse_share, parsed

_WORDS = {int: "a whole number", float: "a number", bool: "true or false"}
_BOUNDS = {"ge": "from", "gt": "above", "le": "to", "lt": "and below"}


def option(default: Any, metavar: str, help: str, **bounds: Any) -> Any:
    """A field with the help of its flag. `bounds` are pydantic's, such as `ge=1`."""
    return Field(default, title=metavar, description=help, **bounds)


def flag(name: str) -> str:
    """The option as the command line spells it."""
    return "--" + name.replace("_", "-")


def with_unit(flag: str, value: str | float | None, parse: Callable[[str], float]) -> float | None:
    """The value of an option that has a unit."""
    return None if value is None else parsed(flag, str(value), parse)


class SchemeOptions(BaseModel):
    """What every scheme takes."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )
    aims_at_guarantee: ClassVar[bool] = False
    """Whether the builder reads `survive_*`. Otherwise the finished plan is checked against them."""

    survive_links: int | None = option(
        None, "K", "Survive any K failed links. Default: 2 for proven. Others only check it.", ge=0
    )
    survive_nodes: int | None = option(None, "K", "And K failed nodes at the same time.", ge=0)
    survive_srlgs: int | None = option(None, "K", "And K failed SRLGs at the same time.", ge=0)
    seed: int = option(0, "S", "The same seed gives the same plan.", ge=0)

    # The caller's context. Users never type an excluded field.
    progress: Progress = Field(no_progress, exclude=True)
    source: str | None = Field(None, exclude=True)
    """The name or file that the network came from, which may hold demands as well."""

    @property
    def asked(self) -> Guarantee | None:
        """The guarantee that `survive_*` ask for, if any is given."""
        return Guarantee.given(links=self.survive_links, nodes=self.survive_nodes, srlgs=self.survive_srlgs)

    def details(self) -> dict[str, Any]:
        """A plan's `details`, with the options from which `byway update` can make it anew."""
        apart = {"survive_links", "survive_nodes", "survive_srlgs", "overlay"}
        return {"options": self.model_dump(mode="json", exclude=apart, exclude_defaults=True)}


class LayerOptions(SchemeOptions):
    """What every scheme that makes layers takes."""

    layers: int | None = option(
        None,
        "N",
        "A budget. proven spends what the guarantee leaves on larger failures.",
        ge=1,
        le=MAX_LAYERS,
    )
    overlay: Any = option(
        None, "SPEC", "Plan an overlay on NETWORK: a file, ba[:NODES,LINKS] or er[:NODES,LINKS]."
    )
    """The builder gets an `Overlay` here, and the overlay's network."""


class FitOptions(SchemeOptions):
    """What fits `proven` to traffic. All but `demands` need it."""

    demands: Any = option(
        None, "FILE", "Traffic: a table, a matrix, a folder of them, topohub:NAME or gravity."
    )
    margin: str | float | None = option(None, "M", "proven: each demand may be this much off, like 20%.")
    scale: float = option(1.0, "F", "proven: multiply every demand by this.")
    both_directions: bool = option(False, "", "proven: each demand also flows back.")
    capacity: str | float | None = option(None, "RATE", "proven: for links that have none, like 10G.")
    max_stretch: float = option(
        1.15, "S", "proven: the most mean stretch with nothing down. Default: 1.15.", ge=1, le=100
    )
    max_delay: str | float | None = option(None, "TIME", "No path slower than this, like 40ms.")
    max_tags: int = option(
        64, "N", "proven: the most tags of a destination. Default: 64.", ge=2, le=MAX_LAYERS
    )
    time_limit: str | float | None = option(None, "TIME", "End the search for lanes after this long.")
    report: Callable[[str], None] = Field(note, exclude=True)

    @model_validator(mode="after")
    def _checked(self) -> Self:
        if self.demands is None and (given := self.fitting()):
            raise BywayError(
                f"The scheme proven takes {flag(min(given))} only with --demands. Give that too."
            )
        if not 0 <= self.margin_share <= 1:
            raise BywayError(f"--margin is {quoted(self.margin)}. Give 0 to 100%, like 20% or 0.2.")
        if 0 in (self.seconds, self.max_delay_ms):
            raise BywayError("--time-limit and --max-delay cannot be 0. Give a time, like 30s or 40ms.")
        return self

    @property
    def margin_share(self) -> float:
        return parsed("--margin", str(self.margin or 0), parse_share)

    @property
    def max_delay_ms(self) -> float | None:
        return with_unit("--max-delay", self.max_delay, parse_milliseconds)

    @property
    def seconds(self) -> float | None:
        return with_unit("--time-limit", self.time_limit, lambda text: parse_milliseconds(text, "s") / 1000)

    def fitting(self) -> dict[str, Any]:
        """These options where they are given, as JSON values. The demands are among them only by a name."""
        named = {"demands": os.fspath(self.demands)} if isinstance(self.demands, str | os.PathLike) else {}
        return named | self.model_dump(include=set(FITTING - {"demands"}), exclude_defaults=True)


FITTING = frozenset(FitOptions.model_fields.keys() - SchemeOptions.model_fields.keys())


class ProvenOptions(FitOptions, LayerOptions):
    aims_at_guarantee = True


class LfaOptions(LayerOptions):
    allow_loops: bool = option(False, "", "lfa: no tags, as routers run it. Packets can loop.")


def typed_fields(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """The options that users may type."""
    return {name: field for name, field in model.model_fields.items() if not field.exclude}


def typed_as(field: FieldInfo) -> Any:
    """What the command line reads for the field: `bool`, `int`, `float`, `list[str]` or else `str`."""
    first = _first_type(field)
    if get_origin(first) in (list, tuple, Sequence):
        return list[str]
    return first if first in _WORDS else str


def parse_options(scheme: str, model: type[BaseModel], listed: str) -> dict[str, Any]:
    """The texts in `key=value,key=value`. A switch needs no value, and a list repeats its key."""
    fields = typed_fields(model)
    fields.pop("overlay", None)  # Schemes that are compared must share one network.
    found: dict[str, Any] = {}
    for word in filter(None, listed.split(",")):
        key, _, value = (part.strip() for part in word.partition("="))
        if (name := key.replace("-", "_")) not in fields:
            hint = suggestion(key, sorted(known.replace("_", "-") for known in fields))
            raise BywayError(f"The scheme {scheme} has no option {quoted(key)}. {hint}")
        kind = typed_as(fields[name])
        found[name] = [*found.get(name, ()), value] if kind == list[str] else value or (kind is bool) or ""
    return found


def option_error(scheme: str, model: type[BaseModel], error: ValidationError) -> BywayError:
    """The first value that does not fit, and what would."""
    problem = error.errors()[0]
    reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if not problem["loc"]:
        return BywayError(f"{scheme}: {reason}.")
    name, value = str(problem["loc"][0]), problem["input"]
    if problem["type"] == "missing":
        return BywayError(f"The scheme {scheme} needs {name}. Write it as {scheme}:{name}=VALUE.")
    field, cure = model.model_fields[name], f"{reason}."
    if get_origin(kind := _first_type(field)) is Literal:
        cure = suggestion(str(value), map(str, get_args(kind)))
    elif kind in _WORDS and problem["type"] != "value_error":
        bounds = [
            f"{word} {getattr(bound, key):,}"
            for key, word in _BOUNDS.items()
            for bound in field.metadata
            if hasattr(bound, key)
        ]
        cure = f"Give {' '.join([_WORDS[kind], *bounds])}."
    return BywayError(
        f"{scheme}: {flag(name)} is {quoted(value) if isinstance(value, str) else value}. {cure}"
    )


def _first_type(field: FieldInfo) -> Any:
    is_union = get_origin(field.annotation) in (Union, UnionType)
    return get_args(field.annotation)[0] if is_union else field.annotation
