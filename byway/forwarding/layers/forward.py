"""Every packet to one destination, sent through a plan under each of many failures.

A packet is followed only until it meets a state, a (tag, switch), whose fate is known.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Floats, Ints, Mask, Places
from byway.forwarding.layers.compiled_rule import next_choice
from byway.forwarding.layers.selection import Rule
from byway.forwarding.tally import LONGEST_COUNTED, Counts, Tally
from byway.topology.arcs import Graph
from byway.topology.kernels import BORROWING, arc_from

_STEP = np.dtype([("length", "f8"), *((name, "u4") for name in ("hops", "link", "onward"))], align=True)
"""A state that delivers: how far it is from the destination, its link, and the row of the next step."""
_UNSEEN, _LOST, _ARRIVED, _FIRST_STEP = range(4)


@njit(cache=True, nogil=True, error_model="numpy")
def forward(
    graph: Graph,
    spans: Ints,
    next_links: Ints,
    rule: Rule,
    down: Mask,
    tags: Ints,
    shares: Counts,
    root: int,
    distance: Floats,
    tally: Tally,
) -> None:
    """Tally the packets to `root` that start with `tags[failure]`, each as `shares[source]` of a pair.

    `distance` is the shortest way left.
    """
    layers, nodes = next_links.shape
    rows = np.zeros(layers * nodes, np.uint32)
    for layer in range(layers):
        rows[layer * nodes + root] = _ARRIVED
    steps, trail = np.empty(len(rows) + _FIRST_STEP, _STEP), np.empty((2, len(rows)), np.uint32)
    pairs = np.empty(len(steps), shares.dtype)
    steps[_ARRIVED]["hops"], steps[_ARRIVED]["length"] = 0, 0.0
    # Any order gives the same sums. In this one, most packets meet a known state after one hop.
    sources = _nearest_first(graph.ends, next_links[0])
    sources = sources[shares[sources] > 0]
    for failure in range(len(down)):
        tag = tags[failure]
        count, met = _follow(graph, spans, next_links, rule, down[failure], sources, tag, rows, steps, trail)
        pairs[:count] = 0
        _add(tally, failure, rows[tag * nodes : (tag + 1) * nodes], steps, pairs, shares, distance[failure])
        loads = tally.loads[failure]
        for row in range(count - 1 if len(loads) else 0, _ARRIVED, -1):
            step, behind = steps[np.uint32(row)], pairs[np.uint32(row)]
            pairs[step["onward"]] += behind
            loads[step["link"]] += behind
        for state in trail[0, :met]:
            rows[state] = _UNSEEN


@njit(**BORROWING)  # type: ignore[untyped-decorator]
def _follow(
    graph: Graph,
    spans: Ints,
    next_links: Ints,
    rule: Rule,
    down: Mask,
    sources: Places,
    entry: int,
    rows: Places,
    steps: NDArray[np.void],
    trail: Places,
) -> tuple[int, int]:
    """Set `rows[state]` to the fate of each state that is met. A step comes after the step that it leads to.

    Returns how many rows of `steps` are in use, and how many states `trail[0]` lists as met.
    """
    nodes, ends, weights = next_links.shape[1], graph.ends, graph.weights
    states, arcs = trail[0], trail[1]
    count, met = _FIRST_STEP, 0
    for switch in sources:
        tag, start, state = np.uint32(entry), met, np.uint32(entry * nodes + switch)
        while rows[state] == _UNSEEN:
            # Lost until shown otherwise, so that a loop ends here too.
            rows[state], states[np.uint32(met)] = _LOST, state
            met += 1
            link = next_links[tag, switch]
            if link < 0 or down[np.uint32(link)]:
                link, layer = next_choice(next_links, ends, rule, down, switch, tag)
                if link < 0:
                    break
                tag = np.uint32(layer)
            arcs[np.uint32(met - 1)] = arc_from(ends, np.uint32(link), switch)
            switch = np.uint32(ends[np.uint32(link), 0] + ends[np.uint32(link), 1] - switch)
            state = np.uint32(tag * nodes + switch)
        row, at = rows[state], met
        while at > start and row != _LOST:
            at -= 1
            step, arc = steps[np.uint32(count)], arcs[np.uint32(at)]
            taken = arc >> np.uint32(1)
            step["length"], step["hops"] = (
                steps[row]["length"] + weights[arc],
                steps[row]["hops"] + spans[taken],
            )
            step["link"], step["onward"] = taken, row
            rows[states[np.uint32(at)]] = row = np.uint32(count)
            count += 1
    return count, met


@njit(error_model="numpy", **BORROWING)  # type: ignore[untyped-decorator]
def _add(
    tally: Tally,
    failure: int,
    rows: Places,
    steps: NDArray[np.void],
    pairs: Counts,
    shares: Counts,
    shortest: Floats,
) -> None:
    """Add each source's packet to the tally, and set it on the first step of its way."""
    delivered, hops, stretch, lengths = 0, 0, 0.0, tally.lengths
    for source in range(len(rows)):
        if rows[source] >= _FIRST_STEP:
            step, share = steps[rows[source]], shares[source]
            pairs[rows[source]] = share
            delivered += share
            hops += share * step["hops"]
            stretch += share * step["length"] / shortest[source]
            lengths[np.uint32(min(step["hops"], LONGEST_COUNTED))] += share
    tally.delivered[failure] += delivered
    tally.hops[failure] += hops
    tally.stretch[failure] += stretch


@njit(cache=True, nogil=True)
def _nearest_first(ends: Ints, tree: Ints) -> Places:
    """The switches, each after the one that `tree` leads it to."""
    order, listed, count = np.empty(len(tree), np.uint32), np.zeros(len(tree), np.bool_), 0
    for switch in range(len(tree)):
        start = count
        while not listed[switch]:
            order[count], listed[switch] = switch, True
            count += 1
            if tree[switch] >= 0:
                switch = ends[tree[switch], 0] + ends[tree[switch], 1] - switch
        for at in range((count - start) // 2):
            order[start + at], order[count - 1 - at] = order[count - 1 - at], order[start + at]
    return order
