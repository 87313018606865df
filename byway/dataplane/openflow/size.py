"""How many flows and groups a plan needs, counted without compiling it."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK, NextLinks
from byway.forwarding.layers.selection import Selection


class TableSize(NamedTuple):
    """The most flows, and the most groups, of any switch. Carrying ARP nearly doubles the flows."""

    flows: int
    groups: int


def fullest_switch(plan: Plan) -> TableSize:
    """The size of the largest programs that `compile_plan` gives with the default wiring."""
    network, selection = plan.network, plan.selection
    flows = np.array([len(links) + 3 for links in network.incident], dtype=np.int64)
    groups = np.zeros(0, dtype=np.int64)
    fresh: list[NDArray[np.int64]] = []
    for destination in range(len(network.nodes)):
        rules = (selection.static, selection.needs_isolation, selection is not Selection.ALTERNATES)
        marks = _group_marks(plan.routes[destination], destination, network.ends, plan.admits, *rules)
        flows += np.bincount(marks % len(flows), minlength=len(flows))
        fresh.append(marks)
        if sum(map(len, fresh)) > max(len(groups), 1 << 20) or destination == len(flows) - 1:
            ordered = np.sort(np.concatenate([groups, *fresh]))
            groups, fresh = ordered[np.diff(ordered, prepend=-1) != 0], []
    return TableSize(int(flows.max(initial=0)), int(np.bincount(groups % len(flows)).max(initial=0)))


@njit(cache=True)
def _group_marks(
    next_links: NextLinks,
    destination: int,
    ends: NDArray[np.int32],
    admits: NDArray[np.bool_],
    static: bool,
    gated: bool,
    retags: bool,
) -> NDArray[np.int64]:
    """For each flow towards one destination, a hash of its group, with its switch as the remainder.

    It walks the states of `Plan.table` twice: to find the links that lead to each, then to list its flows.
    """
    layers, switches = next_links.shape
    reached = np.zeros((layers, switches), dtype=np.bool_)
    reached[: layers if static else 1] = True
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
            count = _choices(next_links, switch, tag, ends, admits, gated, retags, links, tags)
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


@njit(cache=True)
def _choices(
    next_links: NextLinks,
    switch: int,
    tag: int,
    ends: NDArray[np.int32],
    admits: NDArray[np.bool_],
    gated: bool,
    retags: bool,
    links: NDArray[np.int64],
    tags: NDArray[np.int64],
) -> int:
    """Fill `links` and `tags` as `Plan.choices` does, and return how many there are."""
    count, blocked = 0, NO_LINK
    for layer in range(tag, len(next_links)):
        link = next_links[layer, switch]
        if link == NO_LINK:
            continue
        if (
            gated
            and layer > tag
            and (blocked < 0 or not admits[layer, blocked, int(ends[blocked, 1] == switch)])
        ):
            continue
        blocked = link
        for earlier in range(count):
            if links[earlier] == link:
                break
        else:
            links[count], tags[count] = link, layer if retags else 0
            count += 1
    return count


@njit(cache=True)
def _mix(mark: int, value: int) -> int:
    mark = (mark + value + 2) * 0x2545F4914F6CDD1D
    return mark ^ (mark >> 31)
