"""The local search for one destination: better next hops within each lane, then better shares of the lanes.

Prices, the derivatives of the cost, show which moves may pay. Only those are costed exactly.
"""

import numpy as np
from numba import njit

from byway.arrays import Floats, Ints
from byway.schemes.proven.fit.arrays import Cases, Topology, Towards, Workspace, kernel
from byway.schemes.proven.fit.costs import KEEP, change_lane, dot, fill, price_layer, price_switch, turn

_TRIES = 3
_NOISE = 1e-5
"""Of a price in single precision."""


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def improve(topology: Topology, cases: Cases, towards: Towards, seed: int) -> None:
    """Change `towards` for the better, and keep `cases` in step."""
    np.random.seed(seed)
    (lanes, layers, nodes), depth, width = towards.tables.shape, towards.depth, len(cases.scale)
    work = Workspace(
        towards.root,
        np.zeros((depth + 1, nodes, width), np.float32),
        np.zeros((layers + 1, nodes, width), np.float32),
        np.zeros(len(topology.head)),
        np.empty(2 * layers * nodes**2 + 1, np.int32),
    )
    work.touched[0], entering = 0, np.zeros((nodes, lanes))
    for layer in range(layers - 1, depth - 1, -1):
        price_layer(topology, cases, towards.tables[0], layer, work)
    for lane in range(lanes):
        table = towards.tables[lane]
        fill(topology, cases, towards, lane, work.flow)
        for layer in range(depth - 1, -1, -1):
            for switch in price_layer(topology, cases, table, layer, work):
                if table[layer, switch] >= 0:
                    price_switch(topology, cases, table, layer, switch, work.onward)
                    _reroute(topology, cases, table, layer, switch, towards.max_delay_ms, work)
        for source in range(nodes):
            entering[source, lane] = dot(towards.rates[source], work.onward[0, source])
    for source in range(nodes):
        _share(topology, cases, towards, source, entering[source], work)


@kernel
def _reroute(
    topology: Topology,
    cases: Cases,
    table: Ints,
    layer: int,
    start: int,
    max_delay_ms: Floats,
    work: Workspace,
) -> None:
    """Try some random ways from `start` back into its layer's tree, and keep the first that pays."""
    tree, flow, onward = table[layer], work.flow, work.onward
    now = dot(flow[layer, start], onward[layer, start])
    if now <= 0:
        return
    switches, former = np.empty(len(tree), np.int32), np.empty(len(tree), np.int32)
    ahead = flow[len(flow) - 1, start]  # Scratch: nothing reads the traffic that has left the lane.
    for _ in range(_TRIES):
        length, gain = _random_way(topology, tree, work.root, start, switches, former), 0.0
        beyond = onward[layer, topology.head[tree[switches[length - 1]]]] if length else ahead
        for switch in switches[:length][::-1]:
            up, price, blocked = cases.up[tree[switch]], cases.price[tree[switch]], onward[layer + 1, switch]
            here, before, saved = flow[layer, switch], onward[layer, switch], np.float32(0)
            for case in range(len(ahead)):
                through, otherwise = price[case] + beyond[case], blocked[case]
                ahead[case] = through if up[case] else otherwise
                saved += here[case] * (before[case] - ahead[case])
            gain, beyond = gain + float(saved), ahead
        if gain > _NOISE * now and (layer or _in_time(topology, tree, max_delay_ms)):
            way = switches[:length], former[:length]
            if turn(topology, cases, table, layer, way, work, gain) <= 0:
                turn(topology, cases, table, layer, way, work, KEEP)
                for switch in switches[:length][::-1]:
                    price_switch(topology, cases, table, layer, switch, onward)
                return
        for step in range(length):
            tree[switches[step]] = former[step]


@kernel
def _random_way(topology: Topology, tree: Ints, root: int, start: int, switches: Ints, former: Ints) -> int:
    """Change `tree` along a random walk, and note what it had. Returns the steps, or 0 after a dead end."""
    first, head, switch, length = topology.first, topology.head, start, 0
    while True:
        degree, arc = first[switch + 1] - first[switch], -1
        offset = np.random.randint(degree)
        for tried in range(degree):
            arc = topology.arcs[first[switch] + (offset + tried) % degree]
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


@kernel
def _share(
    topology: Topology, cases: Cases, towards: Towards, source: int, prices: Floats, work: Workspace
) -> None:
    """Move weight from each lane that a source uses to one that is cheaper: as much as pays, by halving."""
    weights = towards.weights[:, source]
    for old in range(len(prices)):
        new = np.argmin(prices) if np.random.random() < 0.5 else np.random.randint(len(prices))
        gain = prices[old] - prices[new]
        weight = np.int64(weights[old]) if gain > _NOISE * prices[old] else 0
        while (
            weight
            and change_lane(topology, cases, towards, (source, old, new, weight), work, gain * weight) >= 0
        ):
            weight //= 2
        if weight:
            change_lane(topology, cases, towards, (source, old, new, weight), work, KEEP)
            weights[old], weights[new] = weights[old] - weight, weights[new] + weight


@kernel
def _in_time(topology: Topology, tree: Ints, max_delay_ms: Floats) -> bool:
    for source in range(len(max_delay_ms)):
        switch, left_ms = source, max_delay_ms[source]
        while tree[switch] >= 0:
            switch, left_ms = topology.head[tree[switch]], left_ms - topology.delay_ms[tree[switch]]
        if left_ms < -1e-9:
            return False
    return True
