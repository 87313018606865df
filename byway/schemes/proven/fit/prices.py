"""The traffic in each state of a lane, and the price of the way on from there, for all cases at once."""

import numpy as np

from byway.arrays import Floats, Ints
from byway.schemes.proven.fit.arrays import Cases, Singles, Topology, Towards, Workspace, kernel

_PHANTOM = 1e-12
"""This much traffic is imagined in every lane, so that one with no traffic becomes the best to move to."""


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
