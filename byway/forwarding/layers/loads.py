"""The load that layers put on each arc. A packet is followed only until it meets another's way."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numba import njit

from byway.arrays import Floats, Ints, Mask
from byway.forwarding.destination_loads import Carry, Rows, sum_destinations
from byway.forwarding.layers.compiled_rule import next_choice
from byway.forwarding.layers.routes import Routes
from byway.forwarding.layers.selection import Rule
from byway.forwarding.routing_plan import ArcLoads
from byway.topology.arcs import Graph
from byway.topology.kernels import arc_from, shortest_tree

_UNSEEN, _ARRIVED, _DROPPED = -1, -2, -3


def layer_loads(
    ends: Ints,
    routes: Routes | list[Ints],
    rule: Rule,
    shares: Callable[[int], dict[int, Floats]],
    mbps: Floats,
    down: Mask,
    tags: Ints,
) -> ArcLoads:
    """`RoutingPlan.arc_loads`, where packets start by their destination's `shares`, or `tags[failure]`."""

    def carrier(tag: int, root: int, sent: Floats) -> Carry:
        parts = [_entries(sent * share, tag + entry) for entry, share in shares(root).items()]
        states, rates = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        return partial(_carry, routes[root], ends, rule, root, states, np.ascontiguousarray(rates))

    if not tags.any():
        return sum_destinations(mbps, down, partial(carrier, 0))
    loads = ArcLoads(np.empty((len(down), len(mbps), 2 * down.shape[1])), np.empty((len(down), len(mbps))))
    for tag in np.unique(tags).tolist():
        rows = tags == tag
        loads.mbps[rows], loads.lost_mbps[rows] = sum_destinations(mbps, down[rows], partial(carrier, tag))
    return loads


def recomputed_loads(graph: Graph, rule: Rule, mbps: Floats, down: Mask) -> ArcLoads:
    """`RoutingPlan.arc_loads`, where packets take the one shortest path that is left."""

    def carry(root: int, entries: Ints, sent: Floats, down: Mask, rows: Rows, totals: Floats) -> None:
        for row in rows[:, np.newaxis]:
            tree = shortest_tree(graph, root, down[row[0]])[0]
            _carry(tree[np.newaxis], graph.ends, rule, root, entries, sent, down, row, totals)

    return sum_destinations(mbps, down, lambda root, sent: partial(carry, root, *_entries(sent, 0)))


def _entries(mbps: Floats, tag: int) -> tuple[Ints, Floats]:
    """The states, `tag * nodes + switch`, in which traffic starts, and its rates by `[interval, entry]`."""
    sources = np.flatnonzero(mbps.any(axis=0))
    return tag * mbps.shape[1] + sources, np.ascontiguousarray(mbps[:, sources])


@njit(cache=True, nogil=True)
def _carry(
    next_links: Ints,
    ends: Ints,
    rule: Rule,
    root: int,
    entries: Ints,
    mbps: Floats,
    down: Mask,
    rows: Rows,
    totals: Floats,
) -> None:
    """A `Carry`. Each entry adds a walk of the steps that are new: `walks[entry]` to `walks[entry + 1]`."""
    nodes = next_links.shape[1]
    step_of = np.full(next_links.size, _UNSEEN, np.int32)
    step_of[root::nodes] = _ARRIVED
    states, arcs, held = np.empty_like(step_of), np.empty_like(step_of), np.empty(len(step_of))
    walks, joins = np.zeros(len(entries) + 1, np.int32), np.empty(len(entries), np.int32)
    for row in rows:
        failed, steps = down[row], 0
        for entry, state in enumerate(entries):
            tag, switch = divmod(state, nodes)
            join = step_of[state]
            while join == _UNSEEN:
                step_of[state], states[steps] = steps, state
                link = next_links[tag, switch]
                if link < 0 or failed[link]:
                    link, tag = next_choice(next_links, ends, rule, failed, switch, tag)
                if link < 0:
                    arcs[steps], join = -1, _DROPPED
                else:
                    arcs[steps] = arc_from(ends, link, switch)
                    switch = ends[link, 0] + ends[link, 1] - switch
                    state = tag * nodes + switch
                    join = step_of[state]
                steps += 1
            walks[entry + 1], joins[entry] = steps, join
        for interval in range(len(mbps)):
            _pour(walks, joins, arcs, mbps[interval], held, totals[row, interval])
        for step in range(steps):
            step_of[states[step]] = _UNSEEN


@njit(inline="always")
def _pour(walks: Ints, joins: Ints, arcs: Ints, mbps: Floats, held: Floats, total: Floats) -> None:
    """Run each walk's traffic down into the step that it `joins`. Later walks join earlier ones.

    A step that drops has the arc -1, where `total` counts what is lost.
    """
    held[: walks[-1]] = 0.0
    for entry in range(len(joins) - 1, -1, -1):
        start, end, join, carried = walks[entry], walks[entry + 1], joins[entry], mbps[entry]
        loop = join if join >= start else end
        for step in range(start, loop):
            carried += held[step]
            total[arcs[step]] += carried
        if loop < end:
            # Wherever traffic enters a loop, it goes round once.
            carried += held[loop:end].sum()
            for step in range(loop, end):
                total[arcs[step]] += carried
            total[-1] += carried
        elif join >= 0:
            held[join] += carried
