"""Programs as JSON values, for the way to the controller's process."""

from collections.abc import Callable
from dataclasses import astuple
from functools import lru_cache
from itertools import starmap
from typing import Any, TypeVar, get_args

from byway.dataplane.openflow.changes import common_ends
from byway.dataplane.openflow.program import (
    EMPTY,
    Action,
    Bucket,
    FlowEntry,
    Group,
    GroupKind,
    Match,
    Meter,
    SwitchProgram,
)

Entry = TypeVar("Entry")

_ACTION_TYPES = {kind.__name__: kind for kind in get_args(Action)}


def program_to_json(program: SwitchProgram, base: SwitchProgram = EMPTY) -> dict[str, Any]:
    """The program as values that `json.dumps` takes, with what it shares with `base` given by position."""
    return {
        "flows": _patch(base.flows, program.flows, _flow_to_json),
        "groups": _patch(base.groups, program.groups, _group_to_json),
        "meters": program.meters,
    }


def program_from_json(value: dict[str, Any], base: SwitchProgram = EMPTY) -> SwitchProgram:
    """The program that `program_to_json` was given with this `base`."""
    return SwitchProgram(
        _patched(base.flows, value["flows"], _flow_from_json),
        _patched(base.groups, value["groups"], _group_from_json),
        tuple(starmap(Meter, value["meters"])),
    )


def _patch(old: tuple[Entry, ...], new: tuple[Entry, ...], encode: Callable[[Entry], Any]) -> list[Any]:
    head, tail = (len(old), 0) if old is new else common_ends(old, new)
    places = {old[at]: at for at in range(head, len(old) - tail)}
    middle = [places[entry] if entry in places else encode(entry) for entry in new[head : len(new) - tail]]
    return [head, middle, tail]


def _patched(old: tuple[Entry, ...], patch: list[Any], decode: Callable[..., Entry]) -> tuple[Entry, ...]:
    head, middle, tail = patch
    entries = (old[entry] if isinstance(entry, int) else decode(*entry) for entry in middle)
    return (*old[:head], *entries, *old[len(old) - tail :])


def _flow_to_json(flow: FlowEntry) -> Any:
    return *flow.key, _actions_to_json(flow.actions), flow.goto, flow.meter


def _flow_from_json(table: int, priority: int, match: Any, actions: Any, *rest: int | None) -> FlowEntry:
    return FlowEntry(table, priority, Match(*match), _actions_from_json(actions), *rest)


def _group_to_json(group: Group) -> Any:
    return group.id, group.kind, [(_actions_to_json(actions), *rest) for actions, *rest in group.buckets]


def _group_from_json(number: int, kind: GroupKind, buckets: Any) -> Group:
    return Group(number, kind, tuple(Bucket(_actions_from_json(first), *rest) for first, *rest in buckets))


@lru_cache(maxsize=1 << 14)
def _actions_to_json(actions: tuple[Action, ...]) -> tuple[tuple[Any, ...], ...]:
    return tuple((type(action).__name__, *astuple(action)) for action in actions)


def _actions_from_json(actions: list[list[Any]]) -> tuple[Action, ...]:
    return tuple(_ACTION_TYPES[name](*arguments) for name, *arguments in actions)
