"""Inputs for the load kernels, and ECMP by NetworkX in exact fractions."""

from fractions import Fraction
from itertools import combinations, permutations

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from byway import Link, Network, Node


@st.composite
def lopsided_multigraphs(draw, *, plain=False):
    """Unequal directions, ties that floats miss, parallel links, and unless `plain` bypasses and peers."""
    names = "abcdefg"[: draw(st.integers(2, 7))]
    weight = st.sampled_from([0.1, 0.1, 0.2, 0.3])
    link = st.builds(
        lambda ends, there, back, neighbour: Link(*ends, there, reverse_weight=back, neighbour=neighbour),
        st.sampled_from(list(permutations(names, 2))),
        weight,
        st.none() | weight,
        st.sampled_from([None, None, None, None if plain else "AS1"]),
    )
    links = draw(st.lists(link, min_size=len(names), max_size=12))
    peers = set() if plain else draw(st.sets(st.sampled_from(names), max_size=2))
    nodes = (Node(name, attributes={"role": "peer"} if name in peers else {}) for name in names)
    return Network("test", tuple(nodes), tuple(links))


def some_matrices(network, seed):
    """Three matrices, the last of them empty. Some pairs and destinations have no traffic in any."""
    random, nodes = np.random.default_rng(seed), len(network.nodes)
    mbps = random.uniform(1, 9, (3, nodes, nodes)) * (random.random((3, nodes, nodes)) < random.random())
    mbps[2] = 0
    return mbps


def down_rows(network, most):
    """`[failure, link]` for every set of up to `most` links."""
    links = range(len(network.links))
    sets = [failed for size in range(most + 1) for failed in combinations(links, size)]
    return np.array([[link in failed for link in links] for failed in sets])


def directed(network, down):
    """The arcs that are up, keyed by their numbers. One bypass is longer than any path without one."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(network.nodes)))
    for number, link in enumerate(network.links):
        if not down[number]:
            a, b, extra = network.index[link.a], network.index[link.b], 10**6 * bool(link.neighbour)
            graph.add_edge(a, b, 2 * number, weight=Fraction(str(link.weight)) + extra)
            graph.add_edge(
                b, a, 2 * number + 1, weight=Fraction(str(link.reverse_weight or link.weight)) + extra
            )
    return graph


def ecmp_by_networkx(network, mbps, down):
    """The loads `[interval, arc]` and the lost traffic `[interval]` under one failure."""
    loads, lost = np.zeros((len(mbps), 2 * len(down))), np.zeros(len(mbps))
    for end in range(len(network.nodes)):
        graph = directed(network, down)
        peers = [
            v for v, node in enumerate(network.nodes) if node.attributes.get("role") == "peer" and v != end
        ]
        graph.remove_edges_from(list(graph.in_edges(peers, keys=True)))
        distance = nx.shortest_path_length(graph, target=end, weight="weight")
        held = mbps[:, :, end].T.copy()
        lost += sum(held[node] for node in graph if node not in distance)
        for node in sorted(distance, key=distance.get, reverse=True):
            hops = [
                (far, arc)
                for _, far, arc, weight in graph.out_edges(node, keys=True, data="weight")
                if far in distance and weight + distance[far] == distance[node]
            ]
            for far, arc in hops:
                loads[:, arc] += held[node] / len(hops)
                held[far] += held[node] / len(hops)
    return loads, lost
