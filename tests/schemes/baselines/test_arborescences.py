from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byway
from byway import Link
from byway.errors import BywayError
from tests.brute_force import Walker, network_of, small_multigraphs


@st.composite
def connected_multigraphs(draw, k):
    """Networks whose smallest cut has just `k` links, with unequal directions."""
    random, names = draw(st.randoms()), "abcdefg"[: draw(st.integers(2, 7))]
    graph, links = nx.path_graph(names), []
    nx.set_edge_attributes(graph, 0, "weight")
    while (cut := nx.stoer_wagner(graph))[0] < k:
        a, b = (random.choice(sorted(side)) for side in cut[1])
        graph.add_edge(a, b, weight=graph.get_edge_data(a, b, {"weight": 0})["weight"] + 1)
        links.append(Link(a, b, random.randint(1, 4), reverse_weight=random.randint(1, 4)))
    return network_of(*links)


@pytest.mark.parametrize(("k", "survived"), [(2, 1), (3, 2), (4, 1), (5, 2), (7, 3)])
@given(st.data())
def test_k_trees_share_no_arc_and_survive_what_the_paper_proves(k, survived, data):
    network = data.draw(connected_multigraphs(k))
    plan = byway.plan(network, scheme="arborescences")
    assert plan.layers == 2 * k
    for destination, root in enumerate(network.names):
        layers = plan.routes[destination].tolist()
        assert layers[:k] == layers[k:]
        trees = [
            [arc for arc in zip(network.names, tree, strict=True) if arc[0] != root] for tree in layers[:k]
        ]
        assert all(set(one).isdisjoint(other) for one, other in combinations(trees, 2))
        for tree in trees:
            assert min(link for _, link in tree) >= 0
            assert nx.is_arborescence(nx.DiGraph((network.links[link].other(v), v) for v, link in tree))
    assert plan.verify(links=survived)


@given(small_multigraphs())
def test_any_network_survives_one_failed_link(network):
    assert Walker(byway.plan(network, scheme="arborescences")).survives(links=1)


def test_a_bridge_costs_the_parts_beside_it_no_tree():
    cliques = [a + b for part in ("abcd", "efgh") for a, b in combinations(part, 2)]
    assert byway.plan(network_of(*cliques, "de", "hi", "xy"), scheme="arborescences").verify(links=2)


def test_two_trees_do_not_survive_two_failures():
    assert not byway.plan(byway.load("abilene"), scheme="arborescences").verify(links=2)


def test_a_large_network_is_refused():
    with pytest.raises(BywayError, match="takes up to 1,000"):
        byway.plan(byway.load("ring:1001"), scheme="arborescences")
