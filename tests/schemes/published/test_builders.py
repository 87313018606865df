from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway.forwarding.layers.selection import Isolation
from byway.schemes.published.grouping import anchors_of
from byway.schemes.published.protection import protection_of
from byway.topology.attributes import node_attributes
from tests.brute_force import Walker, network_of, small_multigraphs
from tests.schemes.published.checker import NODE_BUILDERS, check_layers, graph_of, is_sound


@pytest.fixture(scope="module")
def mesh():
    return byway.load("ba:60,3")


def isolated(plan):
    return [layer.nodes for layer in plan.isolation[1:]]


def test_the_checker_refuses_a_layer_that_only_the_thesis_would_accept():
    ring = network_of("ab", "bc", "cd", "da")
    assert is_sound(ring, Isolation(frozenset({0, 1})))
    assert not is_sound(ring, Isolation(frozenset({0, 2})))


@pytest.mark.parametrize("scheme", [*NODE_BUILDERS, "overlay"])
@settings(max_examples=15)
@given(network=small_multigraphs(), seed=st.integers(0, 99))
def test_every_layer_of_every_builder_passes_the_checker(scheme, network, seed):
    check_layers(byway.plan(network, scheme=scheme, seed=seed))


@pytest.mark.parametrize("scheme", NODE_BUILDERS)
@settings(max_examples=10)
@given(network=small_multigraphs(), selection=st.sampled_from(["dynamic", "isolating", "static-plain"]))
def test_any_node_but_a_cut_node_may_fail(scheme, network, selection):
    plan, graph = byway.plan(network, scheme=scheme, selection=selection), graph_of(network)
    safe = set(graph) - set(nx.articulation_points(nx.Graph(graph))) - set(nx.isolates(graph))
    assert set().union(*isolated(plan)) == safe == protection_of(plan).nodes
    walker = Walker(plan)
    assert not any(walker.wronged(frozenset(network.incident[node])) for node in safe)


@pytest.mark.parametrize("scheme", NODE_BUILDERS)
def test_larger_layers_are_sound_and_follow_the_seed_and_the_budget(mesh, scheme):
    plan = byway.plan(mesh, scheme=scheme, seed=1)
    assert all(is_sound(mesh, layer) for layer in plan.isolation)
    assert plan.isolation == byway.plan(mesh, scheme=scheme, seed=1).isolation
    assert "degree" in scheme or plan.isolation != byway.plan(mesh, scheme=scheme, seed=2).isolation
    assert byway.plan(mesh, scheme=scheme, layers=3).layers == 3
    overlapping = any(a & b for a, b in combinations(isolated(plan), 2))
    assert overlapping == ("hub" in scheme or "overlap" in scheme)


@pytest.mark.parametrize("scheme", ["hub-overlap", "attribute-overlap", "random-overlap"])
def test_overlap_fills_a_budget(mesh, scheme):
    assert byway.plan(mesh, scheme=scheme, layers=14).layers == 14


def test_a_hub_layer_holds_the_hub_and_neighbours_but_spares_the_largest(mesh):
    graph = graph_of(mesh)
    hub = max(graph, key=graph.degree)
    (layer,) = isolated(byway.plan(mesh, scheme="hub", layers=2, random_layers=0))
    assert hub in layer and len(layer) > graph.degree(hub) / 2
    assert layer - {hub} <= set(graph[hub]) - {max(graph[hub], key=graph.degree)}


def test_uniform_layers_stop_at_the_cap(mesh):
    assert [len(layer) for layer in isolated(byway.plan(mesh, scheme="uniform", cap=7))] == [4] + [7] * 8


@pytest.mark.parametrize(("scheme", "pick"), [("degree-descending", max), ("degree-ascending", min)])
def test_degree_builders_cut_the_sorted_nodes_into_runs(mesh, scheme, pick):
    degrees = [len(links) for links in mesh.incident]
    runs = sorted(sorted(degrees[n] for n in layer) for layer in isolated(byway.plan(mesh, scheme=scheme)))
    assert [degree for run in runs for degree in run] == sorted(degrees)
    (first,) = isolated(byway.plan(mesh, scheme=scheme, layers=2))
    assert pick(degrees) in {degrees[node] for node in first}


@pytest.mark.parametrize("scheme", ["attribute", "attribute-overlap"])
def test_attributes_from_the_file_never_mix(mesh, scheme):
    nodes = [replace(n, attributes={"os": "ab"[i % 2]} if i % 3 else {}) for i, n in enumerate(mesh.nodes)]
    plan = byway.plan(replace(mesh, nodes=tuple(nodes)), scheme=scheme, attribute="os")
    assert all(len({nodes[node].attributes.get("os") for node in layer}) == 1 for layer in isolated(plan))
    assert len(set().union(*isolated(plan))) == 60


def test_partitioning_finds_planted_clusters():
    graph = nx.ring_of_cliques(4, 6)
    network = network_of(*(byway.Link(f"{a:02}", f"{b:02}") for a, b in graph.edges))
    parts = node_attributes(network, parts=4)
    assert len(set(parts)) == 4 and all(len(set(parts[at : at + 6])) == 1 for at in range(0, 24, 6))
    assert sorted(map(node_attributes(network, parts=3).count, "012")) == [8, 8, 8]


def test_only_nodes_with_no_other_route_join_the_node_that_they_hang_from():
    core = ["ab", "ac", "ad", "bc", "bd", "cd", "ae", "be", "ce"]
    network = network_of(*core, "cx", "xy", "yd", "yz", "at", "tu", "tu", "pq", "qr", "rp")
    groups = {network.names[n]: network.names[a] for n, a in enumerate(anchors_of(network)) if n != a}
    assert groups == {"z": "y", "t": "a", "u": "a"}


def test_a_cap_holds_for_the_random_layers_of_hub_overlap_alone(mesh):
    def sizes(**options):
        return sorted(map(len, isolated(byway.plan(mesh, scheme="hub-overlap", layers=4, **options))))

    assert sizes(cap=5)[:2] == [5, 5] and 5 < sizes(cap=5)[2] == sizes()[0] < sizes()[1]


def test_grouping_protects_a_node_that_has_leaves():
    network = network_of("ab", "bc", "ca", "ad", "db", "dc", "ax", "xy")
    assert 0 not in protection_of(byway.plan(network, scheme="first-fit")).nodes
    plan = byway.plan(network, scheme="first-fit", group=True)
    assert protection_of(plan).nodes == set(range(6))
    assert all(layer & {0, 4, 5} in (set(), {0, 4, 5}) for layer in isolated(plan))


@given(small_multigraphs(), st.sampled_from(NODE_BUILDERS))
def test_an_isolated_group_may_fail_whole(network, scheme):
    plan = byway.plan(network, scheme=scheme, group=True, selection="static-plain")
    walker = Walker(plan)
    for layer in isolated(plan)[:4]:
        down = frozenset(link for node in layer for link in network.incident[node])
        assert not walker.wronged(down)
