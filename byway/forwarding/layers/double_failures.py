"""The loads of layers under every failure of up to two links, with no pass over all traffic for each.

Let `way(s, F)` be the arcs from the state `s` on while the links `F` are down, and `f(s)` the normal traffic
in `s`. A link `x` alone changes the loads by `f(s) * (way(s, x) - way(s))`, summed over the states that send
on it. With `y` down too, the loads are the normal ones, both changes, and two kinds of correction:

- where the detour from `s` crosses `y`: `f(s) * (way(s, xy) - way(s, x))`;
- where the normal way from `s` leads to a state `t` that sends on `y`: `-f(s) * (way(t, xy) - way(t))`,
  since that traffic no longer comes to `t` by this way.

This needs a blocked packet to take a higher tag, so that its way on does not depend on where it has been.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from byway.arrays import Floats, Index, Ints, Mask
from byway.forwarding.layers.compiled_rule import next_choice
from byway.forwarding.layers.routes import Routes
from byway.forwarding.layers.selection import Rule
from byway.forwarding.routing_plan import Peaks
from byway.topology.kernels import arc_from

MAX_STATES = 100_000_000
"""Switches × layers, over all destinations. All are unpacked at once."""
_ROUNDING = 1e-9
_NOISE = 1e-12
"""Of all traffic: what may be left where sums cancel."""


class _Table(NamedTuple):
    """All destinations' layers. A state is `row * nodes + switch`, and a row is a destination's layer."""

    next_links: Ints
    root: Ints
    """By row, its destination, whose rows are `first[root]` to `first[root + 1]`."""
    first: Ints
    ends: Ints
    rule: Rule
    down: Mask
    seen: Mask
    states: Ints
    arcs: Ints
    """These two hold the last walk. Its traffic is lost where it ends with the arc after the last."""


class DoubleFailures:
    """`RoutingPlan.double_failures`. `entries[root]` has each entry tag's share of each source's traffic."""

    def __init__(self, ends: Ints, routes: Routes, rule: Rule, entries: Sequence[dict[int, Floats]]) -> None:
        nodes, first = len(routes), np.cumsum([0, *routes.layer_counts])
        next_links = np.concatenate([routes[root] for root in range(nodes)])
        walk = np.empty((2, max(routes.layer_counts) * nodes + 1), np.int64)
        flags = np.zeros(len(ends), np.bool_), np.zeros(next_links.size, np.bool_)
        roots = np.repeat(np.arange(nodes), routes.layer_counts)
        self._table = _Table(next_links, roots, first, ends, rule, *flags, *walk)
        shares = np.array([share for by_tag in entries for share in by_tag.values()])
        rows = np.array([first[root] + tag for root, by_tag in enumerate(entries) for tag in by_tag])
        at, sources = np.nonzero(shares)
        self._starts, self._shares = rows[at] * nodes + sources, shares[at, sources]
        self._pairs = sources, roots[rows[at]]

    @property
    def apply(self) -> bool:
        """Whether no packet loops or meets a link twice while nothing is down, as the sums assume."""
        return bool(_simple(self._table, self._starts))

    def __call__(self, mbps: Floats, capacity_mbps: Floats, links: Ints, counted: Mask) -> Peaks:
        rates, table = mbps[self._pairs] * self._shares, self._table
        busy, flow, normal = _normal(table, self._starts, rates)
        changes = _changes(table, busy, flow)
        meetings = _meetings(table, busy)
        noise = _NOISE * rates.sum()
        return Peaks(*_peaks(table, flow, normal, changes, *meetings, capacity_mbps, links, counted, noise))


@njit(cache=True, nogil=True)
def _walk(table: _Table, state: Index, x: Index, y: Index) -> int:
    """Follow a packet while the links `x` and `y` are down, -1 being none. Returns the number of steps."""
    ends, down, seen, states, arcs = table.ends, table.down, table.seen, table.states, table.arcs
    nodes = table.next_links.shape[1]
    row, switch = divmod(np.int64(state), nodes)
    root, steps = table.root[row], 0
    first = table.first[root]
    layers, tag = table.next_links[first : table.first[root + 1]], row - first
    for failed in (np.int64(x), np.int64(y)):
        down[failed] |= failed >= 0
    while switch != root:
        states[steps] = here = (first + tag) * nodes + switch
        link, tag = next_choice(layers, ends, table.rule, down, switch, tag)
        lost = link < 0 or seen[here]
        arcs[steps], seen[here] = 2 * len(ends) if lost else arc_from(ends, link, switch), True
        switch = root if lost else ends[link, 0] + ends[link, 1] - switch
        steps += 1
    down[x] = down[y] = False
    for step in range(steps):
        seen[states[step]] = False
    return steps


@njit(cache=True, nogil=True)
def _simple(table: _Table, starts: Ints) -> bool:
    met = np.full(len(table.ends) + 1, -1)
    for start in starts:
        steps = _walk(table, start, -1, -1)
        for step in range(steps):
            if met[table.arcs[step] // 2] == start or (
                step < steps - 1 and table.states[step] == table.states[steps - 1]
            ):
                return False
            met[table.arcs[step] // 2] = start
    return True


@njit(cache=True, nogil=True)
def _normal(table: _Table, starts: Ints, rates: Floats) -> tuple[Ints, Floats, Floats]:
    """The states that send traffic while nothing is down, that traffic, and the traffic on each arc."""
    flow, normal = np.zeros(table.next_links.size), np.zeros(2 * len(table.ends) + 1)
    for entry in np.flatnonzero(rates):
        for step in range(_walk(table, starts[entry], -1, -1)):
            normal[table.arcs[step]] += rates[entry]
            flow[table.states[step]] += rates[entry] * (table.arcs[step] < len(normal) - 1)
    busy = np.flatnonzero(flow)
    return busy, flow[busy], normal


@njit(cache=True, nogil=True)
def _changes(table: _Table, busy: Ints, flow: Floats) -> Floats:
    """`[link, arc]`: what the failure of each link alone adds."""
    changes = np.zeros((len(table.ends), 2 * len(table.ends) + 1))
    for at, state in enumerate(busy):
        steps = _walk(table, state, -1, -1)
        x = table.arcs[0] // 2
        for step in range(steps):
            changes[x, table.arcs[step]] -= flow[at]
        for step in range(_walk(table, state, x, -1)):
            changes[x, table.arcs[step]] += flow[at]
    return changes


@njit(cache=True, nogil=True)
def _meetings(table: _Table, busy: Ints) -> tuple[Ints, Ints]:
    """The corrections for `x < y` are `terms[bounds[key]:bounds[key + 1]]`, where `key = x * links + y`.

    A term holds the place of `s` in `busy`, the state to walk from, and the link that was down before, or -1.
    The first pass counts the terms, and the second sets them down.
    """
    links = len(table.ends)
    bounds, terms = np.zeros(links * links + 2, np.int64), np.empty((0, 3), np.int32)
    for filling in range(2):
        met = np.full(links, -1)
        for at, state in enumerate(busy):
            x = -1
            for detour in range(2):
                steps = _walk(table, state, x, -1)
                x = x if detour else table.arcs[0] // 2
                for step in range(1 - detour, steps):
                    y = table.arcs[step] // 2
                    if y < links and met[y] != 2 * at + detour:
                        met[y], key = 2 * at + detour, min(x, y) * links + max(x, y)
                        if filling:
                            term = terms[bounds[key + 1]]
                            term[0], term[1], term[2] = (
                                (at, state, x) if detour else (at, table.states[step], -1)
                            )
                        bounds[key + 2 - filling] += 1
        if not filling:
            bounds = np.cumsum(bounds)
            terms = np.empty((bounds[-1], 3), np.int32)
    return bounds, terms


@njit(cache=True, nogil=True, error_model="numpy")
def _peaks(
    table: _Table,
    flow: Floats,
    normal: Floats,
    changes: Floats,
    bounds: Ints,
    terms: Ints,
    capacity: Floats,
    links: Ints,
    counted: Mask,
    noise: float,
) -> tuple[Floats, Ints, Floats, Floats, Ints]:
    """The fields of `Peaks`. Under `x` and `y`, only arcs that `y` changes differ from those under `x`."""
    arcs, rows = len(capacity), len(counted)
    fullest, fullest_arc, lost = np.zeros(rows), np.zeros(rows, np.int64), np.zeros(rows)
    worst, cause = normal[:-1] / capacity, np.zeros(arcs, np.int64)
    fullest[0], fullest_arc[0], lost[0] = worst.max(), worst.argmax(), normal[-1]
    changed = [np.flatnonzero(change[:-1]).astype(np.uint32) for change in changes]
    amounts = [changes[link][changed[link]] for link in range(len(changes))]
    added, marked, touched = np.zeros(arcs + 1), np.zeros(arcs + 1, np.int64), np.empty(arcs, np.uint32)
    row = 0
    for place in range(-1, len(links)):
        x = links[place] if place >= 0 else -1
        before = normal + changes[x] if place >= 0 else normal
        by_load = np.argsort(-before[:-1] / capacity, kind="mergesort")
        for y in links[place + 1 :]:
            row += 1
            count, added[-1], marked[-1] = len(changed[y]), changes[y, -1], row
            for at, (arc, amount) in enumerate(zip(changed[y], amounts[y])):  # noqa: B905
                touched[at], added[arc], marked[arc] = arc, amount, row
            key = x * len(changes) + y
            for term in range(bounds[key], bounds[key + 1]) if place >= 0 else range(0):
                state, earlier = terms[term, 1], np.int64(terms[term, 2])
                rate = flow[terms[term, 0]] * (1 if earlier >= 0 else -1)
                for first, second, sign in ((x, y, 1), (earlier, -1, -1)):
                    for step in range(_walk(table, np.int64(state), first, second)):
                        crossed = table.arcs[step]
                        if marked[crossed] != row:
                            touched[count], added[crossed], marked[crossed] = crossed, 0.0, row
                            count += 1
                        added[crossed] += sign * rate
            most, where, counts = 0.0, 0, counted[row]
            for other in by_load:
                if marked[other] != row:
                    most, where = before[other] / capacity[other] * (before[other] > noise), other
                    break
            for at in range(count):
                arc = touched[at]
                carried = before[arc] + added[arc]
                if carried > noise:
                    load = carried / capacity[arc]
                    if load > most:
                        most, where = load, arc
                    if counts and load > worst[arc] * (1 + _ROUNDING):
                        worst[arc], cause[arc] = load, row
            fullest[row], fullest_arc[row], lost[row] = most, where, before[-1] + added[-1]
    return fullest, fullest_arc, lost, worst, cause
