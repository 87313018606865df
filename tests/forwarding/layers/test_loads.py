from dataclasses import replace
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byway
from byway.forwarding.layers.routes import NO_LINK, Routes
from byway.forwarding.layers.selection import Selection
from byway.forwarding.routing_plan import RoutingPlan
from tests.arbitrary import arbitrary_plans
from tests.brute_force import Walker, network_of
from tests.forwarding.plain_loads import directed, down_rows, lopsided_multigraphs, some_matrices


def walked_loads(plan, mbps, down):
    """Each packet walked through the tables, hop by hop."""
    network, walker = plan.network, Walker(plan)
    loads, lost = np.zeros((len(down), len(mbps), 2 * len(network.links))), np.zeros((len(down), len(mbps)))
    for failure, row in enumerate(down):
        for source, destination in permutations(network.names, 2):
            rates, node = mbps[:, network.index[source], network.index[destination]], source
            fate, links = walker.walk(source, destination, set(np.flatnonzero(row).tolist()))
            for link in links:
                loads[failure, :, 2 * link + (node == network.links[link].b)] += rates
                node = network.links[link].other(node)
            lost[failure] += rates * (fate != "delivered")
    return loads, lost


def assert_same_loads(plan, seed, reference):
    mbps = some_matrices(plan.network, seed)
    down = np.random.default_rng(seed).permutation(down_rows(plan.network, 3))[:20]
    for found, expected in zip(plan.arc_loads(mbps, down), reference(plan, mbps, down), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize("selection", [kind for kind in Selection if kind is not Selection.RECOMPUTED])
@given(arbitrary_plans(), st.integers(0, 1 << 30))
def test_loads_are_those_of_packets_walked_through_the_tables(selection, plan, seed):
    assert_same_loads(replace(plan, selection=selection), seed, walked_loads)


@given(lopsided_multigraphs(), st.sampled_from(["proven", "lfa", "ideal"]), st.integers(0, 1 << 30))
def test_loads_add_up_the_weighted_routes(network, scheme, seed):
    assert_same_loads(byway.plan(network, scheme=scheme), seed, RoutingPlan.arc_loads)


@given(lopsided_multigraphs(plain=True), st.integers(0, 1 << 30))
def test_ideal_loads_weigh_as_much_as_networkx_s_shortest_paths(network, seed):
    mbps, down = some_matrices(network, seed)[:1], down_rows(network, 1)
    loads = byway.plan(network, scheme="ideal").arc_loads(mbps, down)
    weights = [
        weight for link in network.links for weight in (link.weight, link.reverse_weight or link.weight)
    ]
    for row, found in zip(down, loads.mbps[:, 0], strict=True):
        lengths = nx.all_pairs_dijkstra_path_length(directed(network, row))
        assert found @ weights == pytest.approx(
            sum(mbps[0, a, b] * far[b] for a, far in lengths for b in far)
        )


def test_traffic_goes_round_a_loop_once_wherever_it_enters():
    network = network_of("ab", "bc", "ca", "db", "ae")
    next_links = np.full((5, 1, 5), NO_LINK, np.int32)
    next_links[4, 0, :4] = 0, 1, 2, 3
    mbps = np.zeros((1, 5, 5))
    mbps[0, :4, 4] = 1, 2, 4, 8
    loads = byway.Plan(network, "looping", Routes(network, next_links)).arc_loads(mbps, down_rows(network, 0))
    assert loads.mbps[0, 0].tolist() == [15, 0, 15, 0, 15, 0, 8, 0, 0, 0]
    assert loads.lost_mbps.tolist() == [[15]]
