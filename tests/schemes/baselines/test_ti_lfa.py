from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byway
from byway import Link
from byway.errors import BywayError
from byway.forwarding.routing_plan import RoutingPlan
from tests.brute_force import network_of
from tests.forwarding.plain_loads import directed, down_rows, lopsided_multigraphs, some_matrices


@given(lopsided_multigraphs(plain=True))
def test_traffic_goes_normally_to_the_failure_and_then_by_the_shortest_path_left(network):
    plan, (intact, *failures) = byway.plan(network, scheme="ti-lfa"), down_rows(network, 1)
    whole = directed(network, intact)
    before = dict(nx.all_pairs_dijkstra_path_length(whole))
    arcs = {arc: (tail, head, weight) for tail, head, arc, weight in whole.edges(keys=True, data="weight")}
    for link, row in enumerate(failures):
        after = dict(nx.all_pairs_dijkstra_path_length(directed(network, row)))
        for source, end in permutations(whole, 2):
            routes = plan.weighted_routes(source, end, frozenset([link]))
            assert sum(route.share for route in routes) == pytest.approx(1)
            assert {route.delivered for route in routes} == {end in after[source]}
            if end in after[source]:
                repairers = [source, *network.ends[link].tolist()]
                lengths = {before[source][v] + after[v][end] for v in repairers if end in after[v]}
                for route in routes:
                    assert link not in {arc // 2 for arc in route.arcs}
                    assert sum(arcs[arc][2] for arc in route.arcs) in lengths


@given(lopsided_multigraphs(plain=True))
def test_node_protection_survives_any_one_node_or_link(network):
    plan = byway.plan(network, scheme="ti-lfa", node_protection=True)
    assert plan.verify(nodes=1)
    assert plan.verify(links=1)


@given(lopsided_multigraphs(), st.booleans(), st.integers(0, 1 << 30))
def test_loads_add_up_the_weighted_routes(network, nodes, seed):
    plan, mbps = byway.plan(network, scheme="ti-lfa", node_protection=nodes), some_matrices(network, seed)
    down = np.random.default_rng(seed).permutation(down_rows(network, 3))[:20]
    for found, expected in zip(
        plan.arc_loads(mbps, down), RoutingPlan.arc_loads(plan, mbps, down), strict=True
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_traffic_is_released_at_the_first_router_whose_own_paths_avoid_the_link():
    plan = byway.plan(network_of("ab", "bc", "cd", "de", "ef", "fa"), scheme="ti-lfa")
    assert set(plan.repair(1, 0)) == {0, 5, 4}  # One of e's two equal paths to b still crosses a–b.


def test_a_second_failure_drops_steered_traffic_and_can_loop_released_traffic():
    ring = byway.plan(network_of("ab", "bc", "cd", "de", "ea", Link("e", "b", 9)), scheme="ti-lfa")
    assert [row["path"] for row in ring.trace("a", "b", ["a:b", "d:e"]).rows()] == ["a → e"]
    triangle = byway.plan(network_of("ab", "ac", "bc", Link("a", "c", 9)), scheme="ti-lfa")
    trace = triangle.trace("a", "c", [1, 2])
    assert ([row["path"] for row in trace.rows()], trace.delivered) == (["a → b → a → b"], False)
    assert not triangle.verify(links=2)


def test_link_protection_does_not_survive_a_node():
    network = network_of("ax", "bx", "ab", "xd", Link("b", "d", 9))
    assert not byway.plan(network, scheme="ti-lfa").verify(nodes=1)


def test_a_verdict_does_not_deny_the_loops_round_a_failed_destination():
    plan = byway.plan(network_of("ab", "ac", "bc"), scheme="ti-lfa", node_protection=True)
    assert plan.trace("a", "c", failed_nodes=["c"]).rows()[0]["path"] == "a → b → a → b"
    assert "loop was not checked" in str(plan.verify(nodes=1))


def test_loads_need_no_list_of_a_grid_s_millions_of_paths():
    network, mbps = byway.load("grid:15x15"), np.zeros((1, 225, 225))
    mbps[0, 0, 224] = 1
    loads = byway.plan(network, scheme="ti-lfa").arc_loads(mbps, down_rows(network, 1)[:3])
    assert loads.mbps.sum(axis=(1, 2)) == pytest.approx([28] * 3)


def test_switches_are_not_given_it():
    with pytest.raises(BywayError, match="ti-lfa is for analysis only"):
        byway.plan(network_of("ab"), scheme="ti-lfa").check_runs()
