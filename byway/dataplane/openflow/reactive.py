"""The baseline with no backup routing: the controller recomputes shortest paths after each failure."""

from collections.abc import Collection

import numpy as np

from byway.dataplane.openflow.vlan import Reaction, compile_plan
from byway.dataplane.wiring import Wiring
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import Routes
from byway.topology.arcs import Arcs
from byway.topology.kernels import shortest_tree
from byway.topology.network import Network


def shortest_path_reaction(network: Network, wiring: Wiring) -> Reaction:
    """The programs for the shortest paths that are left. Nothing is computed ahead of the failure."""
    return lambda down: compile_plan(shortest_path_plan(network, down), wiring)


def shortest_path_plan(network: Network, down: Collection[int] = ()) -> Plan:
    """The plan of one layer: the shortest paths by weight that avoid the links in `down`."""
    graph, dead = Arcs(network).graph, network.flags(down)
    trees = (shortest_tree(graph, root, dead)[0][np.newaxis] for root in range(len(network.nodes)))
    return Plan(network, "reactive", Routes(network, trees))
