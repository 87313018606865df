import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byway
from byway import Link
from byway.errors import BywayError
from byway.forwarding.paths.paths import flows_of
from byway.forwarding.reconvergence.ecmp import EcmpPlan
from byway.forwarding.reconvergence.next_hops import ospf_routing
from byway.forwarding.routing_plan import RoutingPlan
from byway.topology.arcs import Arcs
from tests.brute_force import network_of
from tests.forwarding.plain_loads import down_rows, ecmp_by_networkx, lopsided_multigraphs, some_matrices


@given(lopsided_multigraphs(), st.integers(0, 1 << 30))
def test_loads_and_routes_agree_with_networkx(network, seed):
    plan, mbps = EcmpPlan(network), some_matrices(network, seed)
    down = np.random.default_rng(seed).permutation(down_rows(network, 3))[:20]
    expected = list(zip(*(ecmp_by_networkx(network, mbps, row) for row in down), strict=True))
    for found in (plan.arc_loads(mbps, down), RoutingPlan.arc_loads(plan, mbps, down)):
        np.testing.assert_allclose(found.mbps, expected[0], rtol=1e-12)
        np.testing.assert_allclose(found.lost_mbps, expected[1], rtol=1e-12)


@given(lopsided_multigraphs(), st.integers(0, 1 << 30))
def test_traffic_engineering_starts_from_the_same_routing(network, seed):
    own, mbps = Arcs(network).own(), some_matrices(network, seed)
    loads = EcmpPlan(network).arc_loads(mbps, ~own.up[np.newaxis, ::2])
    flows = flows_of(own, ospf_routing(own))
    np.testing.assert_allclose(np.tensordot(mbps, flows), loads.mbps[0], rtol=1e-12)


def test_each_router_splits_evenly_however_many_paths_lie_behind():
    routes = EcmpPlan(network_of("ab", "ac", "bd", "cd", "cd")).weighted_routes(0, 3, frozenset())
    assert [(route.arcs, route.share) for route in routes] == [((0, 4), 0.5), ((2, 6), 0.25), ((2, 8), 0.25)]


def test_a_tenth_and_two_tenths_tie_with_three_tenths():
    plan = EcmpPlan(network_of(Link("a", "b", 0.1), Link("b", "c", 0.2), Link("a", "c", 0.3)))
    assert [route.share for route in plan.weighted_routes(0, 2, frozenset())] == [0.5, 0.5]


def test_weights_too_small_to_tell_apart_make_no_loop():
    plan = EcmpPlan(network_of(Link("a", "b", 1e-300), Link("a", "c", 1e300), Link("b", "c", 1e300)))
    mbps = np.zeros((1, 3, 3))
    mbps[0, :2, 2] = 1
    loads = plan.arc_loads(mbps, down_rows(plan.network, 1))
    assert loads.mbps[:, 0, [2, 4]].sum(axis=1).tolist() == [2] * 4


def test_too_many_paths_to_list_are_refused():
    network = byway.load("grid:15x15")
    with pytest.raises(BywayError, match="more than 100,000 paths"):
        EcmpPlan(network).weighted_routes(0, 224, frozenset())
