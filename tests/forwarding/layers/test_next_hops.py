from itertools import repeat

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byway
from byway import Link, Plan
from tests.brute_force import Walker, network_of, small_multigraphs

SQUARE = network_of("ab", "bc", "cd", "da")


def towards_a(*layers, network=SQUARE):
    """These layers towards `a`, and shortest paths towards the others."""
    graph = nx.Graph((link.a, link.b) for link in network.links)
    hops = {end: [{far: near for near, far in nx.bfs_edges(graph, end)}] for end in network.names}
    return Plan.from_next_hops(network, hops | {"a": layers}, scheme="mine")


@given(small_multigraphs(), st.randoms(use_true_random=False))
def test_any_next_hops_are_verified_and_refused_exactly_where_they_can_loop(network, random):
    def next_hops(destination):
        ways = zip(network.names, network.incident, strict=True)
        choices = {name: [None, *links] for name, links in ways}
        return [{name: random.choice(choices[name]) for name in choices} for _ in range(random.randint(1, 3))]

    plan = Plan.from_next_hops(network, next_hops)
    assert plan.verify(links=1).holds == Walker(plan).survives(links=1)
    moves = nx.DiGraph(
        ((end, *state), (end, int(network.ends[link].sum()) - state[0], tag))
        for end in range(len(network.nodes))
        for state, choices in plan.table(end).items()
        for link, tag in choices
    )
    assert (plan.first_loop() is None) == nx.is_directed_acyclic_graph(moves)


def test_a_name_means_the_lightest_own_link_that_way_and_a_number_any():
    links = (Link("a", "b", 1, neighbour="AS1"), Link("a", "b", 2, reverse_weight=9), Link("a", "b", 5))
    plan = towards_a({"b": "a"}, {"b": 1}, {"b": 0}, network=network_of(*links))
    assert plan.table(0)[1, 0] == ((2, 0), (1, 1), (0, 2))


def test_a_loop_is_caught_by_verify_and_refused_by_switches(tmp_path, cli):
    plan = towards_a({"b": "a", "c": "b", "d": "a"}, {"b": "c", "c": "b"})
    assert plan.trace("b", "a", ["a:b"]).looped and not plan.verify(links=1)
    assert "layer 1 towards a has a loop" in str(plan.verify(links=0))
    plan.save(path := tmp_path / "p")
    for words in (
        ("export", path, "--format", "ovs", "-o", tmp_path / "rules"),
        ("controller", path, "--port", 0),
    ):
        done = cli(*words)
        assert done.returncode == 2 and "layer 1 towards a has a loop through b" in done.stderr
    assert not (tmp_path / "rules").exists()
    assert cli("export", path).returncode == 0


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ({"c": "a"}, 'Layer 0 towards a: "a" is no neighbour of c, which is linked to b, d'),
        ({"c": 0}, "0 is no link of c.*its links: 1, 2"),
        ({"c": True}, "True is no link"),
        ({"c": ["b"]}, "is no link"),
        ({"C": "b"}, 'Did you mean "c"'),
        ({2: "b"}, "Names are text"),
        ("b", "not a list of 1 to 4,095 mappings"),
    ],
)
def test_a_bad_hop_is_named(layer, message):
    with pytest.raises(byway.BywayError, match=message):
        towards_a(layer)


@pytest.mark.parametrize("hops", [lambda end: None, lambda end: [], lambda end: repeat({}), {"a": [{}]}, 3])
def test_missing_or_endless_layers_are_refused(hops):
    with pytest.raises(byway.BywayError, match="towards"):
        Plan.from_next_hops(SQUARE, hops)
