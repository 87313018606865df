"""The local search for one destination: better next hops within each lane, then better shares of the lanes.

Arrays have a column for each case: one matrix under one failure. Prices, the derivatives of the cost,
show which moves may pay. Those moves are then costed exactly, by walking the traffic that they shift.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Floats, Ints, Mask

Singles = NDArray[np.float32]
_PHANTOM = 1e-12
"""This much traffic is imagined in every lane, so that one with no traffic becomes the best to move to."""
_REAL = 1e-7
_NEVER = 1e300
_kernel = njit(fastmath=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""For what only kernels call. Leaving out the wrappers shortens the first compilation."""


class Topology(NamedTuple):
    """Node `v` leaves by `arcs[first[v]:first[v + 1]]`. The other fields are by arc."""

    first: Ints
    arcs: Ints
    head: Ints
    weight: Floats
    delay_ms: Floats
    per_capacity: Floats


class Cases(NamedTuple):
    """The cost of an arc in a case is `(scale * load) ** power / power + linear * weight * traffic`.

    The power is 2 ** `squarings`. In case 0 the traffic is such that weight times traffic sums to the
    mean stretch.
    """

    up: Mask
    """`[arc, case]`."""
    traffic: Floats
    """`[case, arc]`."""
    price: Singles
    """`[arc, case]`."""
    scale: Floats
    linear: Floats
    squarings: int
    max_stretch: float


class Towards(NamedTuple):
    """One destination's routing and traffic."""

    root: int
    tables: Ints
    """`[lane, layer, switch]`: the next arc, or -1. A lane's own layers are followed by the proven ones."""
    depth: int
    weights: Ints
    """`[lane, source]`."""
    rates: Singles
    """`[source, case]`: the traffic for each unit of weight."""
    max_delay_ms: Floats


class Shift(NamedTuple):
    """The traffic that a move adds to each arc in one case. `arcs[1 : 1 + arcs[0]]` lists those touched."""

    traffic: Floats
    arcs: Ints


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def improve(topology: Topology, cases: Cases, towards: Towards, tries: int, heat: float, seed: int) -> None:
    """Change `towards` for the better, and keep `cases` in step. `heat` lets moves cost a little."""
    np.random.seed(seed)
    (lanes, layers, nodes), depth, width = towards.tables.shape, towards.depth, len(cases.scale)
    onward, flow = (
        np.zeros((layers + 1, nodes, width), np.float32),
        np.empty((depth + 1, nodes, width), np.float32),
    )
    shift = Shift(np.zeros(len(topology.head)), np.empty(2 * layers * nodes**2 + 1, np.int32))
    shift.arcs[0], entering = 0, np.zeros((lanes, nodes))
    for layer in range(layers - 1, depth - 1, -1):
        _price_layer(topology, cases, towards.tables[0], layer, towards.root, onward)
    for lane in range(lanes):
        table = towards.tables[lane]
        _fill(topology, cases, towards, lane, flow)
        for layer in range(depth - 1, -1, -1):
            for switch in _price_layer(topology, cases, table, layer, towards.root, onward):
                if table[layer, switch] >= 0:
                    _price(
                        topology,
                        cases,
                        table[layer, switch],
                        onward[layer],
                        onward[layer + 1, switch],
                        onward[layer, switch],
                    )
                    _reroute(topology, cases, towards, table, layer, switch, onward, flow, shift, tries, heat)
        for source in range(nodes):
            entering[lane, source] = _dot(towards.rates[source], onward[0, source])
    for source in range(nodes):
        _share(topology, cases, towards, source, entering[:, source], flow, shift)


@_kernel
def _price_layer(
    topology: Topology, cases: Cases, table: Ints, layer: int, root: int, onward: Singles
) -> Ints:
    """Set `onward[layer, switch, case]`, the price of the rest of the way. Returns `_nearest_first`."""
    order = _nearest_first(topology.head, table[layer])
    for switch in order:
        if table[layer, switch] >= 0:
            _price(
                topology,
                cases,
                table[layer, switch],
                onward[layer],
                onward[layer + 1, switch],
                onward[layer, switch],
            )
        elif switch != root:
            for case in range(onward.shape[2]):
                onward[layer, switch, case] = onward[layer + 1, switch, case]
    return order


@_kernel
def _price(
    topology: Topology, cases: Cases, arc: int, layer: Singles, blocked: Singles, out: Singles
) -> None:
    up, price, beyond = cases.up[arc], cases.price[arc], layer[topology.head[arc]]
    for case in range(len(out)):
        through, otherwise = price[case] + beyond[case], blocked[case]
        out[case] = through if up[case] else otherwise


@_kernel
def _fill(topology: Topology, cases: Cases, towards: Towards, lane: int, flow: Singles) -> None:
    """Set `flow[layer, switch, case]`, the traffic for which the switch tries that layer of the lane."""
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


@_kernel
def _reroute(
    topology: Topology,
    cases: Cases,
    towards: Towards,
    table: Ints,
    layer: int,
    start: int,
    onward: Singles,
    flow: Singles,
    shift: Shift,
    tries: int,
    heat: float,
) -> None:
    """Try some random ways from `start` back into its layer's tree, and keep the first that pays."""
    tree, head = table[layer], topology.head
    now = _dot(flow[layer, start], onward[layer, start])
    if now <= 0:
        return
    switches, former = np.empty(len(tree), np.int32), np.empty(len(tree), np.int32)
    ahead = flow[len(flow) - 1, start]  # Scratch: nothing reads the traffic that has left the lane.
    for _ in range(tries):
        length = _random_way(topology, tree, towards.root, start, switches, former)
        gain, allowance = 0.0, -heat * now * np.log(1 - np.random.random())
        beyond = onward[layer, head[tree[switches[length - 1]]]] if length else ahead
        for step in range(length - 1, -1, -1):
            switch = switches[step]
            up, price, blocked = cases.up[tree[switch]], cases.price[tree[switch]], onward[layer + 1, switch]
            here, before, saved = flow[layer, switch], onward[layer, switch], np.float32(0)
            for case in range(len(ahead)):
                through, otherwise = price[case] + beyond[case], blocked[case]
                ahead[case] = through if up[case] else otherwise
                saved += here[case] * (before[case] - ahead[case])
            gain, beyond = gain + saved, ahead
        if (
            length
            and gain + allowance > 1e-5 * now
            and (layer or _in_time(topology, tree, towards.max_delay_ms))
        ):
            way = switches[:length], former[:length]
            if (
                _turn(
                    topology,
                    cases,
                    towards.root,
                    table,
                    layer,
                    way,
                    flow,
                    shift,
                    gain + allowance,
                    length < 0,
                )
                <= allowance
            ):
                _turn(topology, cases, towards.root, table, layer, way, flow, shift, _NEVER, length > 0)
                for switch in switches[:length][::-1]:
                    _price(
                        topology,
                        cases,
                        tree[switch],
                        onward[layer],
                        onward[layer + 1, switch],
                        onward[layer, switch],
                    )
                return
        for step in range(length):
            tree[switches[step]] = former[step]


@_kernel
def _random_way(topology: Topology, tree: Ints, root: int, start: int, switches: Ints, former: Ints) -> int:
    """Change `tree` along a random walk, and note what it had. Returns the steps, or 0 after a dead end."""
    first, head, switch, length = topology.first, topology.head, start, 0
    while True:
        degree, arc = first[switch + 1] - first[switch], -1
        offset = np.random.randint(degree)
        for turn in range(degree):
            arc = topology.arcs[first[switch] + (offset + turn) % degree]
            fresh = length > 0 or arc != tree[switch]
            for step in range(length):
                fresh &= head[arc] != switches[step]
            if fresh:
                break
            arc = -1
        if arc < 0:
            for step in range(length):
                tree[switches[step]] = former[step]
            return 0
        switches[length], former[length], tree[switch] = switch, tree[switch], arc
        length, switch = length + 1, head[arc]
        reached, hops = switch, 0
        while reached != root and reached != switches[length - 1] and hops < len(tree):
            reached, hops = head[tree[reached]], hops + 1
        if switch == root or (reached == root and np.random.random() < 0.7):
            return length


@_kernel
def _turn(
    topology: Topology,
    cases: Cases,
    root: int,
    table: Ints,
    layer: int,
    way: tuple[Ints, Ints],
    flow: Singles,
    shift: Shift,
    gain: float,
    keep: bool,
) -> float:
    """What it costs that some switches of a layer have left their former arcs. `table` has the new ones.

    The traffic that tried each such switch takes the new table from there on, in place of the former arc
    and the new table after it. Summed over the switches, that is exactly the change.
    """
    (switches, former), cost, bend = way, 0.0, 0.0
    moved, tracked = np.empty(len(switches)), len(flow) - 1 if keep else 0
    for case in range(flow.shape[2]):
        real = False
        for step in range(len(switches)):
            moved[step] = flow[layer, switches[step], case]
            real |= moved[step] > _REAL
        if not real:
            continue
        for step in range(len(switches)):
            switch, arc, rate = np.int64(switches[step]), former[step], moved[step]
            if rate <= _REAL or arc == table[layer, switch]:
                continue
            _walk(
                topology.head,
                cases.up,
                table,
                root,
                case,
                layer,
                switch,
                table[layer, switch],
                rate,
                flow,
                tracked,
                shift,
            )
            _walk(topology.head, cases.up, table, root, case, layer, switch, arc, -rate, flow, tracked, shift)
        more, curved = _settle(topology, cases, case, shift, keep)
        cost, bend = cost + more, bend + curved
        if bend > 2 * gain:
            return _NEVER
    return cost


@_kernel
def _share(
    topology: Topology,
    cases: Cases,
    towards: Towards,
    source: int,
    prices: Floats,
    flow: Singles,
    shift: Shift,
) -> None:
    """Move weight from each lane that a source uses to one that is cheaper: as much as pays, by halving."""
    weights, tables = towards.weights[:, source], towards.tables
    for old in range(len(prices)):
        new = old
        for lane in range(len(prices)):
            new = lane if prices[lane] < prices[new] else new
        if weights[old] and np.random.random() < 0.5:
            new = np.random.randint(len(prices))
        gain = prices[old] - prices[new]
        amount, keep = np.int64(weights[old]) if gain > 1e-5 * prices[old] else 0, False
        while amount:
            cost, bend = 0.0, 0.0
            for case in range(flow.shape[2]):
                rate = amount * towards.rates[source, case]
                for lane, signed in ((np.int64(new), rate), (np.int64(old), -rate)):
                    _walk(
                        topology.head,
                        cases.up,
                        tables[lane],
                        towards.root,
                        case,
                        np.int64(0),
                        source,
                        tables[lane, 0, source],
                        signed,
                        flow,
                        np.int64(0),
                        shift,
                    )
                more, curved = _settle(topology, cases, case, shift, np.bool_(keep))
                cost, bend = cost + more, bend + curved
                if bend > gain * amount and not keep:
                    cost = _NEVER
                    break
            if keep:
                weights[old], weights[new] = weights[old] - amount, weights[new] + amount
                break
            keep = cost < 0
            amount = amount if keep else amount // 2


@_kernel
def _walk(
    head: Ints,
    up: Mask,
    table: Ints,
    root: int,
    case: int,
    layer: int,
    switch: int,
    arc: int,
    rate: float,
    flow: Singles,
    tracked: int,
    shift: Shift,
) -> None:
    """Shift `rate` onto the way that begins by trying `arc`, and into `flow` in the `tracked` layers."""
    traffic, touched = shift
    while True:
        if arc >= 0 and up[arc, case]:
            touched[0] += 1
            touched[touched[0]] = arc
            traffic[arc] += rate
            switch = head[arc]
        else:
            layer += 1
        if switch == root or layer == len(table):
            break
        if layer < tracked:
            flow[layer, switch, case] += rate
        arc = table[layer, switch]


@_kernel
def _settle(topology: Topology, cases: Cases, case: int, shift: Shift, keep: bool) -> tuple[float, float]:
    """Empty `shift`, into the case if `keep`. Returns its cost, and how much of that the prices miss."""
    cost, bend, length, power = 0.0, 0.0, 0.0, 1 << cases.squarings
    for at in range(1, shift.arcs[0] + 1):
        arc = shift.arcs[at]
        added, shift.traffic[arc] = shift.traffic[arc], 0.0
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
    shift.arcs[0] = 0
    if case == 0 and length > 1e-12 and length + _dot(cases.traffic[0], topology.weight) > cases.max_stretch:
        bend = 0.0 if keep else 1e200
    return cost + cases.linear[case] * length, bend


@_kernel
def _in_time(topology: Topology, tree: Ints, max_delay_ms: Floats) -> bool:
    for source in range(len(max_delay_ms)):
        switch, left_ms = source, max_delay_ms[source]
        while tree[switch] >= 0:
            switch, left_ms = topology.head[tree[switch]], left_ms - topology.delay_ms[tree[switch]]
        if left_ms < -1e-9:
            return False
    return True


@_kernel
def _dot(one: Singles, other: Singles) -> float:
    total = one[0] * other[0]
    for at in range(1, len(one)):
        total += one[at] * other[at]
    return total


@_kernel
def _nearest_first(head: Ints, tree: Ints) -> Ints:
    order, listed, count = np.empty(len(tree), np.int32), np.zeros(len(tree), np.bool_), 0
    while count < len(tree):
        for switch in range(len(tree)):
            if not listed[switch] and (tree[switch] < 0 or listed[head[tree[switch]]]):
                order[count], listed[switch] = switch, True
                count += 1
    return order
