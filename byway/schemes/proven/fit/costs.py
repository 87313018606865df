"""What a move costs: by the prices of all cases at once, or exactly, by walking the traffic it shifts."""

import numpy as np

from byway.arrays import Floats, Index, Ints, Mask
from byway.schemes.proven.fit.arrays import Cases, Singles, Topology, Towards, Workspace, kernel

KEEP, _NEVER = 1e300, 1e200
_LEAST_RATE = 1e-7
"""Less is imagined, or left over from rounding."""
_PHANTOM = 1e-12
"""This much traffic is imagined in every lane, so that one with no traffic becomes the best to move to."""


@kernel
def turn(
    topology: Topology,
    cases: Cases,
    table: Ints,
    layer: int,
    way: tuple[Ints, Ints],
    work: Workspace,
    gain: float,
) -> float:
    """The cost of leaving the former arcs of a `way`. `table` has the new ones. A `gain` of `KEEP` does it.

    The traffic that tried each switch of the way takes the new table from there on, in place of the former
    arc and the new table after it. Summed over the switches, that is exactly the change. The sum is given
    up once it is sure to miss the `gain` that the prices promised.
    """
    (switches, former), cost, bend, keep = way, 0.0, 0.0, gain == KEEP
    moved, tracked = np.empty(len(switches)), len(work.flow) - 1 if keep else 0
    for case in range(work.flow.shape[2]):
        real = False
        for step in range(len(switches)):
            moved[step] = work.flow[layer, switches[step], case]
            real |= moved[step] > _LEAST_RATE
        if not real:
            continue
        for step in range(len(switches)):
            switch, rate = np.int64(switches[step]), moved[step]
            if rate > _LEAST_RATE and former[step] != table[layer, switch]:
                for arc, signed in ((table[layer, switch], rate), (former[step], -rate)):
                    _walk(topology.head, cases.up, table, (case, layer, switch), arc, signed, tracked, work)
        more, curved = _settle(topology, cases, case, work, keep)
        cost, bend = cost + more, bend + curved
        if bend > 2 * gain:
            return _NEVER
    return cost


@kernel
def change_lane(
    topology: Topology,
    cases: Cases,
    towards: Towards,
    move: tuple[int, int, Index, Index],
    work: Workspace,
    gain: float,
) -> float:
    """As `turn`, for a `move` of a source's traffic: the source, the old and the new lane, and the weight."""
    (source, old, new, weight), cost, bend, zero = move, 0.0, 0.0, np.int64(0)
    for case in range(len(cases.scale)):
        rate = weight * towards.rates[source, case]
        for lane, signed in ((new, rate), (old, -rate)):
            table = towards.tables[lane]
            _walk(topology.head, cases.up, table, (case, zero, source), table[0, source], signed, zero, work)
        more, curved = _settle(topology, cases, case, work, gain == KEEP)
        cost, bend = cost + more, bend + curved
        if bend > gain:
            return _NEVER
    return cost


@kernel
def _walk(
    head: Ints,
    up: Mask,
    table: Ints,
    start: tuple[int, Index, Index],
    arc: int,
    rate: float,
    tracked: Index,
    work: Workspace,
) -> None:
    """Shift `rate` onto the way that begins by trying `arc`, and into the flow of the `tracked` layers."""
    (case, layer, switch), touched = start, work.touched
    while True:
        if arc >= 0 and up[arc, case]:
            touched[0] += 1
            touched[touched[0]] = arc
            work.shift[arc] += rate
            switch = head[arc]
        else:
            layer += 1
        if switch == work.root or layer == len(table):
            break
        if layer < tracked:
            work.flow[layer, switch, case] += rate
        arc = table[layer, switch]


@kernel
def _settle(topology: Topology, cases: Cases, case: int, work: Workspace, keep: bool) -> tuple[float, float]:
    """Empty the shift, into the case if `keep`. Returns its cost, and how much of that the prices miss."""
    cost, bend, length, power = 0.0, 0.0, 0.0, 1 << cases.squarings
    for at in range(1, work.touched[0] + 1):
        arc = work.touched[at]
        added, work.shift[arc] = work.shift[arc], 0.0
        if abs(added) < 1e-12:
            continue
        factor = cases.scale[case] * topology.per_capacity[arc]
        before = factor * cases.traffic[case, arc]
        after, slope_before, slope_after = min(before + factor * added, 4.0), 1.0, 1.0
        for _ in range(cases.squarings):
            slope_before, slope_after = slope_before * before, slope_after * after
            before, after = before * before + 1e-30, after * after + 1e-30
        cost += (after - before) / power
        bend += (after - before) / power - slope_before * factor * added
        length += topology.weight[arc] * added
        if keep:
            cases.traffic[case, arc] += added
            cases.price[arc, case] = (
                min(slope_after * factor, 1e20) + cases.linear[case] * topology.weight[arc]
            )
    work.touched[0] = 0
    if case == 0 and length > 1e-12 and length + dot(cases.traffic[0], topology.weight) > cases.max_stretch:
        bend = 0.0 if keep else _NEVER
    return cost + cases.linear[case] * length, bend


@kernel
def price_layer(topology: Topology, cases: Cases, table: Ints, layer: int, work: Workspace) -> Ints:
    """Set a layer of `work.onward` from the next one. Returns the switches, each after its next hop."""
    order = _nearest_first(topology.head, table[layer])
    for switch in order:
        if table[layer, switch] >= 0:
            price_switch(topology, cases, table, layer, switch, work.onward)
        elif switch != work.root:
            for case in range(work.onward.shape[2]):
                work.onward[layer, switch, case] = work.onward[layer + 1, switch, case]
    return order


@kernel
def price_switch(
    topology: Topology, cases: Cases, table: Ints, layer: int, switch: int, onward: Singles
) -> None:
    arc, here, blocked = table[layer, switch], onward[layer, switch], onward[layer + 1, switch]
    up, price, beyond = cases.up[arc], cases.price[arc], onward[layer, topology.head[arc]]
    for case in range(len(here)):
        through, otherwise = price[case] + beyond[case], blocked[case]
        here[case] = through if up[case] else otherwise


@kernel
def fill(topology: Topology, cases: Cases, towards: Towards, lane: int, flow: Singles) -> None:
    """Set `flow` for this lane."""
    table, width = towards.tables[lane], flow.shape[2]
    for source in range(flow.shape[1]):
        weight = np.float32(towards.weights[lane, source] + _PHANTOM)
        for case in range(width):
            flow[0, source, case] = weight * towards.rates[source, case]
    for layer in range(towards.depth):
        for switch in _nearest_first(topology.head, table[layer])[::-1]:
            here, blocked, arc = flow[layer, switch], flow[layer + 1, switch], table[layer, switch]
            if arc < 0:
                blocked[:] = 0
                continue
            up, beyond = cases.up[arc], flow[layer, topology.head[arc]]
            for case in range(width):
                sent = here[case] * np.float32(up[case])
                blocked[case] = here[case] - sent
                beyond[case] += sent


@kernel
def dot(one: Singles, other: Singles | Floats) -> float:
    total: float = one[0] * other[0]
    for at in range(1, len(one)):
        total += one[at] * other[at]
    return total


@kernel
def _nearest_first(head: Ints, tree: Ints) -> Ints:
    order, listed, count = np.empty(len(tree), np.int32), np.zeros(len(tree), np.bool_), 0
    while count < len(tree):
        for switch in range(len(tree)):
            if not listed[switch] and (tree[switch] < 0 or listed[head[tree[switch]]]):
                order[count], listed[switch] = switch, True
                count += 1
    return order
