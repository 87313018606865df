"""One new layer: a tree that rescues as many lost packets as it can, on short paths."""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit

from byway.arrays import Floats, Ints
from byway.failures.risks import Risks
from byway.forwarding.layers.explore import FAILED, SWITCH, add_risk
from byway.topology.arcs import Graph
from byway.topology.kernels import arc_from


class Owed(NamedTuple):
    """The switches that still lack a detour round their `usual` link, and the longest that each may get.

    A packet blocked there takes the first layer that gives the switch another link, whichever case that
    link was meant for. `lengths` is infinite where nothing is owed.
    """

    usual: Ints
    lengths: Floats


class Target(NamedTuple):
    """What the trees towards `root` share. `nearest` has the distances to it with nothing down."""

    graph: Graph
    risks: Risks
    root: int
    nearest: Floats
    owed: Owed


@njit(cache=True, nogil=True)
def best_tree(
    target: Target, cases: Ints, orders: Ints, longest: Floats, judges: Ints, discount: float
) -> Ints:
    """Of the trees grown in each of `orders`, the first that is worth most to the `judges`."""
    best, most = np.empty(0, np.int32), -1.0
    worth = np.cumprod(np.full(len(target.nearest), discount))
    for attempt in range(len(orders)):
        keep = len(orders) > 0  # Always, but for a constant Numba would compile `grow_tree` once more.
        tree = grow_tree(target, cases, orders[attempt], longest, keep)[0]
        total = _rescued(target.graph.ends, target.risks, tree, judges, worth) if len(orders) > 1 else 0.0
        if total > most:
            best, most = tree, total
    return best


@njit(cache=True, nogil=True)
def grow_tree(target: Target, cases: Ints, order: Ints, longest: Floats, keep: bool) -> tuple[Ints, Floats]:
    """A tree towards `root`, and the length of the path that each case added to it.

    Each case in `order` whose switch is not yet in the tree joins it by the shortest path that avoids the
    case's failures, if that is shorter than the case's `longest`. The search is A*, guided by `nearest`.
    Without `keep` the tree stays empty, so the lengths are the best possible, and a search ends early at a
    switch whose usual path is whole.

    A path that gives a switch more than it is `owed` is left to a later layer. The switch that is owed least
    fits an empty tree, so every layer rescues some case.
    """
    (first, links, far, ends, weights, arcs), risks, root, nearest, owed = target
    first_link, risk_links = risks.first_link, risks.links
    nodes = len(nearest)
    tree, length, added = np.full(nodes, -1, np.int32), np.zeros(nodes), np.zeros(len(cases))
    reached, cost, came_by = np.full(nodes, -1, np.int32), np.zeros(nodes), np.zeros(nodes, np.int32)
    down = np.zeros(len(ends), np.int32)
    heap = [(0.0, 0.0, 0)]
    for case in order:
        start = int(np.int64(cases[case, SWITCH]))
        if tree[start] >= 0:
            continue
        _add_case(first_link, risk_links, cases, case, down, 1)
        reached[start], cost[start] = case, 0.0
        heap.clear()
        node, joint, bound = start, -1, longest[case]
        while True:
            for at in range(first[node], first[node + 1]):
                link, to = links[at], int(np.int64(far[at]))
                so_far = cost[node] + weights[arcs[at]]
                ahead = length[to] if tree[to] >= 0 else nearest[to]
                if so_far + ahead >= bound or down[link] or (reached[to] == case and so_far >= cost[to]):
                    continue
                reached[to], cost[to], came_by[to] = case, so_far, link
                known = not keep and owed.usual[to] >= 0 and _hops(ends, owed.usual, to, down) >= 0
                if tree[to] < 0 and to != root and not known:
                    heapq.heappush(heap, (so_far + ahead, ahead, to))
                elif _hops(ends, tree, to, down) >= 0:
                    joint, bound = to, so_far + ahead
            if not heap or heap[0][0] >= bound:
                break
            node = heapq.heappop(heap)[2]
        added[case] = bound
        joins = keep and joint >= 0 and _honours(owed, ends, came_by, cost, start, joint, bound)
        while joins and joint != start:
            link = came_by[joint]
            before = ends[link, 0] + ends[link, 1] - joint
            tree[before], length[before] = link, length[joint] + weights[arc_from(ends, link, before)]
            joint = before
        _add_case(first_link, risk_links, cases, case, down, -1)
    return tree, added


@njit(cache=True, nogil=True)
def _rescued(ends: Ints, risks: Risks, tree: Ints, cases: Ints, worth: Floats) -> float:
    """How many of the `cases` the tree delivers. Each counts by the `worth` of its hops."""
    first_link, risk_links = risks.first_link, risks.links
    down, total = np.zeros(len(ends), np.int32), 0.0
    for case in range(len(cases)):
        if tree[cases[case, SWITCH]] < 0:
            continue
        _add_case(first_link, risk_links, cases, case, down, 1)
        hops = _hops(ends, tree, cases[case, SWITCH], down)
        total += worth[hops - 1] if hops > 0 else 0.0
        _add_case(first_link, risk_links, cases, case, down, -1)
    return total


@njit(cache=True, nogil=True, inline="always")
def _honours(
    owed: Owed, ends: Ints, came_by: Ints, cost: Floats, start: int, node: int, total: float
) -> bool:
    """Whether the path from `start` through `node`, `total` long, gives no switch too long a detour."""
    while node != start:
        link = came_by[node]
        node = ends[link, 0] + ends[link, 1] - node
        if link != owed.usual[node] and total > (cost[node] + owed.lengths[node]) * (1 + 1e-12):
            return False
    return True


@njit(cache=True, nogil=True, inline="always")
def _hops(ends: Ints, tree: Ints, node: int, down: Ints) -> int:
    """The links from `node` up the tree, or -1 where one of them is down."""
    hops = 0
    while tree[node] >= 0 and not down[tree[node]]:
        node, hops = ends[tree[node], 0] + ends[tree[node], 1] - node, hops + 1
    return hops if tree[node] < 0 else -1


@njit(cache=True, nogil=True, inline="always")
def _add_case(first_link: Ints, links: Ints, cases: Ints, case: int, down: Ints, times: int) -> None:
    for column in range(FAILED, cases.shape[1]):
        if cases[case, column] < 0:
            break
        add_risk(first_link, links, cases[case, column], down, times)
