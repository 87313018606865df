"""REIN on links whose two directions differ, against LPs over whole paths that know no symmetry."""

import json
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import byway
from byway.errors import BywayError
from byway.forwarding.paths.paths import PathLimits
from byway.schemes.rein.bypasses.offers import augmented, offers_from, pruned, read_offers
from byway.schemes.rein.te import search
from byway.schemes.rein.te.engineering import TeOptions, engineer
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.arcs import Arcs, with_peers
from byway.topology.demands import Demands, Hose, gravity
from byway.topology.network import Link
from tests.schemes.rein import oracles
from tests.schemes.rein.oracles import base_rows, network_of, plan_rows, random_network, unequal
from tests.schemes.rein.plans import plan_rein

approx = pytest.approx
STORED = Path(__file__).parents[2] / "stored"
HOSE = Hose((20, 10, 15, 30, 20), (20, 10, 15, 30, 20))
"""Alike both ways, which invites the shortcuts."""


def least_oblivious_ratio(network):
    """By cutting planes: shares of all simple paths, held against each worst demand found so far."""
    pairs, loads = oracles.every_path(network)
    ends = list(dict.fromkeys(pairs))
    of_pair = np.array([[pair == wanted for pair in pairs] for wanted in ends], float)
    whole, cuts = np.c_[of_pair, np.zeros(len(ends))], [np.zeros(len(pairs) + 1)]
    while True:
        best = linprog([0] * len(pairs) + [1], cuts, np.zeros(len(cuts)), whole, np.ones(len(ends)))
        before = len(cuts)
        for arc in loads:
            worst = linprog(-(of_pair @ (arc * best.x[:-1])) @ of_pair, loads, np.ones(len(loads)))
            if -worst.fun > best.fun + 1e-6:
                cuts.append(np.append(arc * ((of_pair @ worst.x) @ of_pair), -1))
        if len(cuts) == before:
            return best.fun


@pytest.mark.parametrize("algorithm", ["ospf", "oblivious", "optimal", "cope"])
def test_a_link_is_as_full_as_the_direction_that_carries_the_traffic(algorithm):
    network = network_of(Link("a", "b", capacity_mbps=1000, reverse_capacity_mbps=100))
    for matrix, load in (([[0, 500], [0, 0]], 0.5), ([[0, 0], [500, 0]], 5)):
        demands = Demands(np.array([matrix], float), ("0",))
        found = byway.te(network, algorithm=algorithm, demands=demands).facts()["demand_load"]
        assert (found["load"], found["optimum"]) == approx((load, load))


@pytest.mark.parametrize("seed", range(3))
def test_both_solvers_reach_the_least_oblivious_ratio(seed, monkeypatch):
    network = unequal(random_network(seed, nodes=4, extra=1), seed)
    least, exact = least_oblivious_ratio(network), engineer(Arcs(network), TeOptions())
    assert (exact.ratio.load, exact.lower_bound) == approx((least, least), rel=1e-4)
    monkeypatch.setattr(search, "EXACT_ROWS", 0)
    rough = engineer(Arcs(network), TeOptions(solver_limits=SolverLimits(gap=0.01)))
    assert rough.lower_bound <= least * 1.0001
    assert rough.ratio.load <= least * 1.0101
    for base in (exact, rough):
        assert base.ratio.load == approx(oracles.oblivious_ratio(network, base_rows(network, base.paths)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("algorithm", ["ospf", "oblivious", "cope", "optimal"])
def test_what_is_claimed_of_a_base_routing_is_so(algorithm, seed):
    """The weights stay alike, so that OSPF's ways back mirror its ways there over other capacities."""
    network = unequal(random_network(seed), seed)
    network = replace(network, links=tuple(replace(link, reverse_weight=None) for link in network.links))
    mbps = np.random.default_rng(seed).lognormal(1, 1, (1, 5, 5)) * (1 - np.eye(5))
    base = engineer(Arcs(network), TeOptions(algorithm, mbps, HOSE))
    rows = base_rows(network, base.paths)
    assert base.ratio.load == approx(oracles.oblivious_ratio(network, rows))
    assert base.hose_load.load == approx(oracles.hose_load(network, rows, HOSE))
    if algorithm in ("cope", "optimal"):
        reached = oracles.load(network, rows, mbps[0]) / oracles.optimal_load(network, mbps[0])
        assert base.objective == approx(reached)


def test_ospf_follows_each_directions_weight():
    network, graph = unequal(random_network(1), 1), nx.MultiDiGraph()
    for number, link in enumerate(network.links):
        graph.add_edge(link.a, link.b, number, weight=link.weight)
        graph.add_edge(link.b, link.a, number, weight=link.reverse_weight)
    for path in byway.te(network, algorithm="ospf").path_data():
        hops = zip(path["nodes"], path["nodes"][1:], path["links"], strict=False)
        shortest = nx.dijkstra_path_length(graph, path["source"], path["destination"])
        assert sum(graph.edges[hop]["weight"] for hop in hops) == shortest


@pytest.mark.parametrize("seed", range(5))
def test_the_ospf_that_engineering_starts_from_is_the_scheme_ospf(seed):
    network = with_peers(unequal(random_network(seed, nodes=7, extra=9), seed), ["n0"])
    mbps, up = np.random.default_rng(seed).random((1, 7, 7)) * (1 - np.eye(7)), np.zeros((1, 16), bool)
    ecmp, cspf = (byway.plan(network, scheme=name).arc_loads(mbps, up) for name in ("ospf", "cspf"))
    assert cspf.mbps == approx(ecmp.mbps)


def test_a_delay_bound_holds_in_the_direction_of_travel():
    network = network_of(Link("a", "b", 1, 100, 1), Link("a", "b", 1, 100, 2, reverse_delay_ms=50))
    rows = byway.te(network, algorithm="ospf", max_delay="10ms").rows()
    assert {(row["source"], row["delay_ms"]) for row in rows} == {("a", 1), ("a", 2), ("b", 1)}
    with pytest.raises(BywayError, match="from b to a takes 50"):
        byway.te(replace(network, links=network.links[1:]), max_delay=10)


@pytest.mark.parametrize("count", [None, 2])
def test_the_detours_guarantees_hold(count, monkeypatch):
    # The stored figures follow each detour to its end.
    monkeypatch.setattr("byway.forwarding.paths.plan.up_to", lambda arcs, way, destination: way)
    offer = Link("n0", "n2", 1, 60, 9, neighbour="other", reverse_capacity_mbps=15)
    network = augmented(unequal(random_network(5, extra=1), 5), [offer])
    plan = plan_rein(network, TeOptions(hose=HOSE, limits=PathLimits(count)), ["links", "nodes"])
    for failed, reroute in plan.reroutes.items():
        rows, vpn_rows = plan_rows(plan, failed), plan_rows(plan, failed, vpn=True)
        assert reroute.ratio == approx(oracles.oblivious_ratio(network, rows, failed), rel=1e-5)
        assert reroute.hose_load == approx(oracles.hose_load(network, vpn_rows, HOSE), rel=1e-5)
        assert count or reroute.ratio == approx(reroute.lower_bound, rel=1e-4)


def test_cspf_takes_a_different_detour_each_way():
    there, back = Link("a", "b", 2, 100, reverse_weight=9), Link("a", "b", 9, 100, reverse_weight=2)
    plan = byway.plan(network_of(("a", "b", 100), there, back), scheme="cspf")
    assert [plan.routes(*pair, [0])[0].links for pair in ("ab", "ba")] == [(1,), (2,)]


def test_only_a_plan_with_unequal_directions_is_written_as_version_2(tmp_path):
    for network, version in ((random_network(2), 1), (unequal(random_network(2), 2), 2)):
        plan = plan_rein(network, TeOptions("ospf"))
        plan.save(tmp_path / "plan")
        assert json.loads((tmp_path / "plan").read_text())["version"] == version
        loaded = byway.load_plan(tmp_path / "plan")
        assert (loaded.network, loaded.paths, loaded.reroutes) == (network, plan.paths, plan.reroutes)


def test_the_stored_version_2_plan_opens_whole():
    plan = byway.load_plan(STORED / "rein-plan-2.json")
    assert [way.capacity_mbps for way in plan.network.links[0].directions] == [1000, 100]
    assert plan.ratio == approx(oracles.oblivious_ratio(plan.network, plan_rows(plan, ())))
    assert plan.check_claims()


def test_offers_keep_both_directions_and_must_pass_in_both(tmp_path):
    network, path = network_of(("a", "b", 100)), tmp_path / "offers.csv"
    header = "a,b,capacity_mbps,reverse_capacity_mbps,delay_ms,reverse_delay_ms\n"
    path.write_text(header + "a,b,50,5,1,\na,b,50,,1,30\n")
    narrow, slow = offers = read_offers(path, network)
    assert (pruned(network, offers, 10, None), pruned(network, offers, None, 10)) == ([slow], [narrow])
    path.write_text(header + "a,b,50,0,1,1\n")
    with pytest.raises(BywayError, match="line 2: the capacity is not above 0"):
        read_offers(path, network)


def test_an_offer_through_a_neighbour_has_the_directions_of_its_path():
    neighbour = network_of(
        Link("a", "x", 1, 10, 1, reverse_capacity_mbps=4), Link("b", "x", 1, 8, 2, reverse_delay_ms=7)
    )
    [offer] = offers_from(network_of(("a", "b", 1000)), neighbour)
    assert [way[1:] for way in offer.directions] == [(8, 8), (4, 3)]


def test_relief_buys_the_bypass_that_is_wide_the_way_the_traffic_goes(tmp_path):
    (tmp_path / "offers.csv").write_text(
        "a,b,capacity,reverse_capacity_mbps,cost\na,b,100,1,1\na,b,1,100,2\n"
    )
    network, demands = network_of(("a", "b", 100), ("a", "b", 100)), np.array([[[0, 0], [120.0, 0]]])
    choice = byway.bypass(
        network,
        offers=tmp_path / "offers.csv",
        connectivity=1,
        load=0.95,
        demands=Demands(demands, ("0",)),
        protect="links",
    )
    assert choice.holds
    assert [(row["capacity_mbps"], row["reverse_capacity_mbps"]) for row in choice.rows()] == [(1, 100)]


def test_gravity_sends_by_the_capacity_out_and_receives_by_the_capacity_in():
    network = network_of(Link("a", "b", capacity_mbps=30, reverse_capacity_mbps=10))
    assert [gravity(network)[pair] for pair in permutations(range(2))] == approx([0.9, 0.1])
