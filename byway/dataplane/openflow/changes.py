"""The least that turns what a switch holds into what it should hold, in an order that spares traffic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import count

from byway.dataplane.openflow.program import Action, Bucket, FlowEntry, Group, Meter, SwitchProgram, ToGroup


@dataclass(frozen=True)
class RuleChanges:
    """Apply the lists in the order that they stand in. The switch then holds `result`."""

    add_meters: tuple[Meter, ...]
    change_meters: tuple[Meter, ...]
    add_groups: tuple[Group, ...]
    add_flows: tuple[FlowEntry, ...]
    """Each takes the place of a flow with the same key, if there is one."""
    remove_flows: tuple[FlowEntry, ...]
    remove_groups: tuple[Group, ...]
    remove_meters: tuple[Meter, ...]
    result: SwitchProgram

    def __len__(self) -> int:
        meters = self.add_meters, self.change_meters, self.remove_meters
        return sum(
            map(len, (self.add_groups, self.add_flows, self.remove_flows, self.remove_groups, *meters))
        )


def changes(held: SwitchProgram, wanted: SwitchProgram) -> RuleChanges:
    """The changes that make a switch forward as `wanted` says.

    A group in use is never edited, since flows that are still to change may share it. So a wanted group
    takes the number of an equal held one, or else a free number.
    """
    add_groups: tuple[Group, ...] = ()
    remove_groups: tuple[Group, ...] = ()
    if held.groups != wanted.groups:
        wanted = _renumbered_program(held, wanted)
        numbers = {group.id for group in held.groups}
        add_groups = tuple(group for group in wanted.groups if group.id not in numbers)
        remove_groups = _stale_groups(held, wanted)
    head, tail = common_ends(held.flows, wanted.flows)
    old, new = held.flows[head : len(held.flows) - tail], wanted.flows[head : len(wanted.flows) - tail]
    held_flows, keys = set(old), {flow.key for flow in new}
    # A flow comes after the tables that it leads to and the exceptions that outrank it, and goes before them.
    added = sorted((flow for flow in new if flow not in held_flows), key=rank, reverse=True)
    removed = sorted((flow for flow in old if flow.key not in keys), key=rank)
    held_meters, wanted_meters = ({meter.id: meter for meter in each.meters} for each in (held, wanted))
    return RuleChanges(
        tuple(meter for meter in wanted.meters if meter.id not in held_meters),
        tuple(meter for meter in wanted.meters if held_meters.get(meter.id, meter) != meter),
        add_groups,
        tuple(added),
        tuple(removed),
        remove_groups,
        tuple(meter for meter in held.meters if meter.id not in wanted_meters),
        wanted,
    )


def common_ends(one: Sequence[object], other: Sequence[object]) -> tuple[int, int]:
    """How many items two sequences share at their start, and how many more at their end.

    >>> common_ends("table", "title")
    (1, 2)
    """
    most = min(len(one), len(other))
    head = next((at for at in range(most) if one[at] != other[at]), most)
    tail = next((at for at in range(most - head) if one[~at] != other[~at]), most - head)
    return head, tail


def rank(flow: FlowEntry) -> tuple[int, int]:
    """Flows of one rank may be added or removed in any order."""
    return flow.table, flow.priority


def _stale_groups(held: SwitchProgram, wanted: SwitchProgram) -> tuple[Group, ...]:
    """The groups to remove, each before those that it needs."""
    kept = {group.id for group in wanted.groups}
    stale = {group.id: group for group in held.groups if group.id not in kept}
    order = TopologicalSorter({number: group.needs for number, group in stale.items()}).static_order()
    return tuple(stale[number] for number in reversed(list(order)) if number in stale)


def _renumbered_program(held: SwitchProgram, wanted: SwitchProgram) -> SwitchProgram:
    """The wanted program, with the group numbers that it gets in this switch."""
    known = {(group.kind, group.buckets): group.id for group in held.groups}
    taken = {group.id for group in held.groups}
    free = (number for number in count(1) if number not in taken)
    numbers: dict[int, int] = {}
    groups: dict[int, Group] = {}
    for group in wanted.groups:
        buckets = (
            tuple(_renumbered_bucket(b, numbers) for b in group.buckets) if group.needs else group.buckets
        )
        number = known.get((group.kind, buckets))
        if number is None:
            number = known[group.kind, buckets] = next(free) if group.id in taken else group.id
            taken.add(number)
        numbers[group.id] = number
        groups[number] = Group(number, group.kind, buckets)
    flows = wanted.flows
    if any(old != new for old, new in numbers.items()):
        flows = tuple(flow._replace(actions=_renumbered(flow.actions, numbers)) for flow in flows)
    return SwitchProgram(flows, tuple(groups.values()), wanted.meters)


def _renumbered_bucket(bucket: Bucket, numbers: Mapping[int, int]) -> Bucket:
    watched = None if bucket.watch_group is None else numbers.get(bucket.watch_group, bucket.watch_group)
    return bucket._replace(actions=_renumbered(bucket.actions, numbers), watch_group=watched)


def _renumbered(actions: tuple[Action, ...], numbers: Mapping[int, int]) -> tuple[Action, ...]:
    return tuple(ToGroup(numbers.get(a.group, a.group)) if isinstance(a, ToGroup) else a for a in actions)
