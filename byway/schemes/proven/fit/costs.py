"""The exact cost of a move, found by walking the traffic that it shifts, one case after another."""

import numpy as np

from byway.arrays import Index, Ints, Mask
from byway.schemes.proven.fit.arrays import Cases, Topology, Towards, Workspace, kernel
from byway.schemes.proven.fit.prices import dot

KEEP, _NEVER = 1e300, 1e200
_LEAST_RATE = 1e-7
"""Less is imagined, or left over from rounding."""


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
