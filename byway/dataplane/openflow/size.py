"""How many flows and groups a plan needs, counted without compiling it."""

from typing import NamedTuple

import numpy as np
from numba import njit

from byway.arrays import Ints
from byway.forwarding.layers.compiled_rule import layer_after, may_try
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.selection import Rule
from byway.topology.kernels import arc_from


class TableSize(NamedTuple):
    """The most flows, and the most groups, of any switch. Carrying ARP nearly doubles the flows."""

    flows: int
    groups: int


def fullest_switch(plan: Plan) -> TableSize:
    """The size of the largest programs that `compile_plan` gives with the default wiring."""
    network, rule = plan.network, plan.rule
    flows = np.array([len(links) + 3 for links in network.incident], dtype=np.int64)
    groups = np.zeros(0, dtype=np.int64)
    fresh: list[Ints] = []
    for destination in range(len(network.nodes)):
        starts = np.array(plan.entry_states(destination))
        marks = _group_marks(plan.routes[destination], starts, destination, network.ends, rule)
        flows += np.bincount(marks % len(flows), minlength=len(flows))
        fresh.append(marks)
        if sum(map(len, fresh)) > max(len(groups), 1 << 20) or destination == len(flows) - 1:
            ordered = np.sort(np.concatenate([groups, *fresh]))
            groups, fresh = ordered[np.diff(ordered, prepend=-1) != 0], []
    counts = np.bincount(groups % len(flows), minlength=len(flows))
    for (source, _), entries in plan.entries.items():  # Equal select groups are counted apart.
        flows[source] += 1
        counts[source] += len(entries) > 1
    return TableSize(int(flows.max(initial=0)), int(counts.max(initial=0)))


@njit(cache=True)
def _group_marks(next_links: Ints, starts: Ints, destination: int, ends: Ints, rule: Rule) -> Ints:
    """For each flow towards one destination, a hash of its group, with its switch as the remainder.

    It walks the states of `Plan.table` twice: to find the links that lead to each, then to list its flows.
    """
    layers, switches = next_links.shape
    reached = np.zeros((layers, switches), dtype=np.bool_)
    for switch, tag in starts:
        reached[tag, switch] = True
    arrives = np.zeros((layers, len(ends), 2), dtype=np.bool_)
    states = [(tag, switch) for tag in range(layers) for switch in range(switches) if reached[tag, switch]]
    links, tags = np.zeros(layers, dtype=np.int64), np.zeros(layers, dtype=np.int64)
    marks = [np.int64(0) for _ in range(0)]
    for listing in (False, True):
        at = 0
        while at < len(states):
            tag, switch = states[at]
            at += 1
            if switch == destination:
                continue
            count = _choices(next_links, switch, tag, ends, rule, links, tags)
            mark = 0
            for link, next_tag in zip(links[:count], tags[:count]):  # noqa: B905  (Numba has no `strict`)
                far = int(ends[link, 0] == switch)
                arrives[next_tag, link, far] = True
                if not reached[next_tag, ends[link, far]]:
                    reached[next_tag, ends[link, far]] = True
                    states.append((next_tag, ends[link, 0] + ends[link, 1] - switch))
                mark = _mix(_mix(mark, link), 0 if next_tag == tag else 2 * next_tag + (tag == 0))
            for turn in range(-1, count if listing and count else -1):
                if turn < 0 or arrives[tag, links[turn], int(ends[links[turn], 1] == switch)]:
                    marks.append((_mix(mark, turn) & (1 << 62) - 1) // switches * switches + switch)
    return np.array(marks)


@njit(cache=True, inline="always")
def _choices(next_links: Ints, switch: int, tag: int, ends: Ints, rule: Rule, links: Ints, tags: Ints) -> int:
    """Fill `links` and `tags` as `Plan.choices` does, and return how many there are."""
    count, blocked, onward = 0, -1, np.int64(tag)
    while onward < len(next_links):
        layer, link = onward, next_links[onward, switch]
        onward = layer_after(rule.lanes, layer)
        if not may_try(rule.admits, layer, link, tag, blocked):
            continue
        blocked = arc_from(ends, link, switch)
        for earlier in range(count):
            if links[earlier] == link:
                break
        else:
            links[count], tags[count] = link, layer if rule.retags else 0
            count += 1
    return count


@njit(cache=True)
def _mix(mark: int, value: int) -> int:
    mark = (mark + value + 2) * 0x2545F4914F6CDD1D
    return mark ^ (mark >> 31)
