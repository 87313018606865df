"""The one search, plain and compiled, against NetworkX."""

import math
import subprocess
import sys

import networkx as nx
from hypothesis import given

from byway.forwarding.paths.paths import quickest
from byway.topology.arcs import Arcs
from byway.topology.kernels import shortest_tree
from byway.topology.shortest_paths import plain_trees
from byway.topology.structure import to_networkx
from tests.forwarding.plain_loads import lopsided_multigraphs


@given(lopsided_multigraphs())
def test_plain_and_compiled_find_the_same_shortest_trees(network):
    graph, roots = Arcs(network).graph, range(len(network.nodes))
    lengths = dict(nx.all_pairs_dijkstra_path_length(to_networkx(network, directed=True).reverse()))
    trees = plain_trees(graph, [(root, graph.weights.tolist()) for root in roots])
    for root, (tree, distance, order) in zip(roots, trees, strict=True):
        assert distance == [lengths[network.names[root]].get(name, math.inf) for name in network.names]
        assert [distance[node] for node in order] == sorted(each for each in distance if each < math.inf)
        assert [each.tolist() for each in shortest_tree(graph, root, network.flags())] == [tree, distance]


@given(lopsided_multigraphs())
def test_the_quickest_path_is_as_long_as_the_distance(network):
    arcs = Arcs(network)
    for end, distance in enumerate(arcs.distances(arcs.weight)[0]):
        way = list(quickest(arcs, 0, end, arcs.weight).arcs)
        assert sum(arcs.weight[way].tolist()) == (distance if distance < math.inf else 0)
        assert not way or [0, *arcs.head[way]] == [*arcs.tail[way], end]


def test_traffic_engineering_searches_without_numba():
    script = "import sys, byway; byway.te('ring:4', algorithm='ospf'); print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"
