"""A scenario's `planning` block, checked by the options model of the scheme that reads it."""

from typing import Any

from byway.errors import BywayError, suggestion
from byway.formats.text import folded
from byway.messages import quoted
from byway.schemes.options import typed_as, typed_fields
from byway.schemes.registry import SCHEMES, checked_options, parse_scheme, scheme_named
from byway.topology.units import parse_number, parsed


def checked_planning(block: dict[str, Any], planner: str | None) -> dict[str, Any]:
    """The options as JSON values, under the model's own keys.

    A scenario serves several schemes. Under one with no `planner`, any scheme's options may stand there.
    """
    if not block:
        return {}
    fields = {
        folded(key): (name, key, field)
        for name in [*reversed(list(SCHEMES)), *filter(None, [planner])]
        for key, field in typed_fields(scheme_named(name).model).items()
        if key != "overlay"
    }
    by_scheme: dict[str, dict[str, Any]] = {}
    for typed, value in block.items():
        if folded(typed) not in fields:
            keys = [key for _, key, _ in fields.values()]
            raise BywayError(f"unknown key {quoted(typed)}. {suggestion(typed, keys)}")
        name, key, field = fields[folded(typed)]
        value = parsed(key, value, parse_number) if typed_as(field) is float else value
        by_scheme.setdefault(planner or name, {})[key] = value
    return {
        key: value
        for name, given in by_scheme.items()
        for key, value in checked_options(name, given).model_dump(mode="json", include=set(given)).items()
    }


def written_options(scheme: str, listed: str, planner: str | None) -> dict[str, Any]:
    """The options in `scheme:listed`."""
    if planner is None:
        raise BywayError(f"in the lab, {scheme} takes no options after its name. Set them in a scenario.")
    return parse_scheme(f"{planner}:{listed}")[1]
