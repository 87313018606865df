"""Options as users type them: what a model's field takes, and what to say where a value does not fit."""

from collections.abc import Sequence
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from byway.errors import BywayError, suggestion
from byway.messages import quoted
from byway.schemes.options import flag

_WORDS = {int: "a whole number", float: "a number", bool: "true or false"}
_BOUNDS = {"ge": "from", "gt": "above", "le": "to", "lt": "and below"}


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
