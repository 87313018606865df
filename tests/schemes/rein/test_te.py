from dataclasses import replace
from itertools import permutations

import networkx as nx
import numpy as np
import pytest

from byway.analysis.load.optimal import Optimum
from byway.errors import BywayError
from byway.forwarding.paths.paths import PathLimits, cover
from byway.reproduce.rein.experiments import abilene
from byway.schemes.rein.te import search
from byway.schemes.rein.te.engineering import Engineering, TeOptions, engineer
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.arcs import Arcs, with_peers
from byway.topology.capacities import plannable
from byway.topology.demands import Hose
from byway.topology.network import Link
from tests.schemes.rein import oracles
from tests.schemes.rein.oracles import base_rows, network_of, random_network

approx = pytest.approx


def matrices(seed, count, nodes=5):
    return np.random.default_rng(seed).lognormal(1, 1, (count, nodes, nodes)) * (1 - np.eye(nodes))


@pytest.fixture(scope="module")
def abilene_flows():
    engineering = Engineering(Arcs(abilene()), TeOptions())
    return engineering, engineering.flows()


def test_abilenes_optimal_oblivious_ratio(abilene_flows):
    engineering, flows = abilene_flows
    base = engineering.on_paths(flows, PathLimits())
    assert base.ratio.load == approx(1.8528, abs=5e-5)
    assert base.gap < 1e-4
    assert oracles.oblivious_ratio(abilene(), base_rows(abilene(), base.paths)) == approx(base.ratio.load)


def test_three_paths_come_within_a_tenth_on_abilene(abilene_flows):
    engineering, flows = abilene_flows
    base = engineering.on_paths(flows, PathLimits(count=3))
    assert max(map(len, base.paths.values())) == 3
    assert base.ratio.load < min(1.1 * 1.8528, base.covered_ratio)
    assert oracles.oblivious_ratio(abilene(), base_rows(abilene(), base.paths)) == approx(base.ratio.load)


@pytest.mark.parametrize("coverage", [0.3, 0.7, 0.9])
def test_lemma_1_bounds_the_covering_paths(abilene_flows, coverage):
    engineering, flows = abilene_flows
    base = engineering.on_paths(flows, PathLimits(coverage=coverage))
    assert coverage - 1e-6 <= base.coverage < 1
    assert base.flow_ratio < base.ratio.load <= base.covered_ratio <= base.flow_ratio / base.coverage
    assert not base.broken_promises
    assert replace(base, covered_ratio=99).broken_promises


def test_no_path_breaks_the_delay_bound(abilene_flows):
    engineering, flows = abilene_flows
    network = abilene()

    def slowest(routing):
        return max(
            sum(network.links[at].delay_ms for at in row["links"]) for row in base_rows(network, routing)
        )

    assert slowest(engineering.on_paths(flows, PathLimits(delay_ms=26)).paths) <= 26 < slowest(flows.routing)
    with pytest.raises(BywayError, match="even the quickest path from Seattle to Washington takes 24"):
        engineer(Arcs(network), TeOptions(limits=PathLimits(delay_ms=20)))


@pytest.mark.parametrize("nodes", [3, 4, 7])
def test_a_ring_has_applegate_and_cohens_ratio(nodes):
    ring = network_of(*((str(at), str((at + 1) % nodes), 10) for at in range(nodes)))
    assert engineer(Arcs(ring), TeOptions()).ratio.load == approx(2 - 2 / nodes)


def test_cover_cancels_cycles_and_takes_the_widest_path_in_time():
    hops = [("s", "a", 1), ("a", "t", 1), ("s", "b", 5), ("b", "t", 5), ("b", "c", 1), ("c", "s", 1)]
    arcs = Arcs(network_of(*(Link(a, b, capacity_mbps=1, delay_ms=delay) for a, b, delay in hops)))
    flow = np.repeat([0.3, 0.3, 0.9, 0.7, 0.2, 0.2], 2) * np.tile([1, 0], 6)

    def found(limits):
        return [(path.links, round(path.share, 9)) for path in cover(arcs, flow, 0, 2, limits)]

    assert found(PathLimits()) == [((2, 3), 0.7), ((0, 1), 0.3)]
    assert found(PathLimits(coverage=0.6)) == found(PathLimits(count=1)) == [((2, 3), 0.7)]
    assert found(PathLimits(delay_ms=9)) == [((0, 1), 0.3)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("algorithm", ["oblivious", "cope", "optimal", "ospf"])
def test_every_printed_guarantee_is_the_independent_lps(seed, algorithm):
    network = random_network(seed)
    hose = Hose((50, 10, 0, 30, 20), (5, 40, 40, 0, 25))
    limits = PathLimits(count=2 if seed else None)
    base = engineer(Arcs(network), TeOptions(algorithm, matrices(seed, 9), hose, limits=limits))
    rows = base_rows(network, base.paths)
    assert set(base.paths) == set(permutations(range(5), 2))
    assert all(sum(path.share for path in paths) == approx(1) for paths in base.paths.values())
    assert base.ratio.load == approx(oracles.oblivious_ratio(network, rows))
    assert base.hose_load.load == approx(oracles.hose_load(network, rows, hose))


def test_ospf_splits_at_each_hop_and_not_by_path():
    hops = ["sa", "sb", "ac", "ad", "be", "ct", "dt", "et"]
    network = network_of(*((a, b, 1) for a, b in hops))
    paths = engineer(Arcs(network), TeOptions("ospf")).paths[network.index["s"], network.index["t"]]
    shares = {"".join(path.nodes(network)): path.share for path in paths}
    assert shares == {"sbet": 0.5, "sact": 0.25, "sadt": 0.25}


def test_ospf_takes_only_networkxs_shortest_paths():
    network = random_network(4, nodes=8, extra=6)
    graph = nx.MultiGraph([(link.a, link.b, {"weight": link.weight}) for link in network.links])
    for row in base_rows(network, engineer(Arcs(network), TeOptions("ospf")).paths):
        shortest = nx.shortest_path_length(graph, row["nodes"][0], row["nodes"][-1], "weight")
        assert sum(network.links[at].weight for at in row["links"]) == shortest


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_for_one_demand(seed):
    network, mbps = random_network(seed), matrices(seed, 1)
    best = oracles.optimal_load(network, mbps[0])
    paths = engineer(Arcs(network), TeOptions("optimal", mbps)).paths
    assert oracles.load(network, base_rows(network, paths), mbps[0]) == approx(best)
    assert Optimum(Arcs(network)).load(mbps[0]) == approx(best)


def test_cope_trades_the_envelope_for_the_expected_demands():
    network, mbps = random_network(1), matrices(1, 12)
    oblivious = engineer(Arcs(network), TeOptions())
    envelopes = [oblivious.ratio.load * factor for factor in (1.0001, 1.1, 3)]
    copes = [engineer(Arcs(network), TeOptions("cope", mbps, envelope=envelope)) for envelope in envelopes]
    assert copes[0].objective > copes[1].objective > copes[2].objective >= 1
    assert all(cope.ratio.load <= cope.envelope + 1e-6 and cope.gap < 1e-4 for cope in copes)
    rows = base_rows(network, copes[1].paths)
    worst = max(oracles.load(network, rows, each) / oracles.optimal_load(network, each) for each in mbps)
    assert copes[1].objective == approx(worst)
    with pytest.raises(BywayError, match=rf"The best has the oblivious ratio {oblivious.ratio.load:.4f}"):
        engineer(Arcs(network), TeOptions("cope", mbps, envelope=1.01))


def test_a_hose_bends_the_routing_until_no_routing_carries_it():
    network = network_of(("a", "b", 100), ("b", "c", 100), ("c", "a", 100))

    def options(mbps):
        return TeOptions(hose=Hose((mbps, 0, 0), (0, mbps, 0)))

    base = engineer(Arcs(network), options(200))
    assert [path.share for path in base.paths[0, 1]] == approx([0.5, 0.5])
    assert (base.hose_load.load, base.ratio.load > 4 / 3 + 0.01) == (approx(1), True)
    with pytest.raises(BywayError, match=r"no routing carries all VPN traffic.* to 125\.0%.* 80% of"):
        engineer(Arcs(network), options(250))
    one_path = engineer(Arcs(network), replace(options(200), limits=PathLimits(count=1)))
    assert one_path.broken_promises == ["VPN traffic within the hose rates can load a link to 200.0%."]


def test_only_the_heaviest_pairs_leave_their_shortest_paths():
    network, mbps = random_network(2), matrices(2, 1)
    mbps[0, 0, 2] = 500
    ospf = engineer(Arcs(network), TeOptions("ospf")).paths
    paths = engineer(Arcs(network), TeOptions("optimal", mbps, heaviest=1)).paths
    assert [pair for pair in paths if paths[pair] != ospf[pair]] == [(0, 2)]


@pytest.mark.parametrize(
    "options",
    [
        TeOptions(),
        TeOptions("cope", matrices(3, 20), envelope=1.7),
        TeOptions(hose=Hose((150, 100, 0, 130, 120), (50, 140, 140, 0, 125))),
        TeOptions("cope", matrices(3, 20), Hose((150, 100, 0, 130, 120), (50, 140, 140, 0, 125))),
        TeOptions(limits=PathLimits(count=2)),
    ],
)
def test_the_first_order_solver_brackets_the_exact_optimum(options, monkeypatch):
    arcs = Arcs(random_network(3))
    exact = engineer(arcs, options)
    monkeypatch.setattr(search, "EXACT_ROWS", 0)
    rough = engineer(arcs, replace(options, solver_limits=SolverLimits(gap=0.01)))
    assert (
        exact.lower_bound / 1.01
        <= rough.lower_bound
        <= exact.lower_bound * 1.0001
        <= rough.objective * 1.0002
    )
    assert not rough.timed_out and not rough.broken_promises
    assert options.limits.count or rough.gap <= 0.0101


def test_a_time_limit_still_gives_a_measured_routing():
    network = abilene()
    base = engineer(Arcs(network), TeOptions(solver_limits=SolverLimits(seconds=1e-6)))
    assert base.timed_out and base.lower_bound <= 1.8528 < base.ratio.load
    assert len(base.paths) == 110


def test_islands_bypasses_and_peers_carry_no_base_traffic():
    bypass = Link("a", "c", capacity_mbps=1000, neighbour="other")
    network = network_of(("a", "b", 1), ("b", "c", 1), ("a", "P", 9), ("c", "P", 9), ("x", "y", 1), bypass)
    network = with_peers(network, ["P"])
    for algorithm in ("oblivious", "ospf"):
        rows = base_rows(network, engineer(Arcs(network), TeOptions(algorithm)).paths)
        assert len({(row["nodes"][0], row["nodes"][-1]) for row in rows}) == 12 + 2
        assert not any(5 in row["links"] or "P" in row["nodes"][1:-1] for row in rows)


def test_a_peer_with_links_to_two_islands_does_not_join_them():
    network = with_peers(network_of(("a", "b", 4), ("b", "P", 800), ("P", "x", 30), ("x", "y", 9)), ["P"])
    base = engineer(Arcs(network), TeOptions())
    assert (base.ratio.load, base.lower_bound) == approx((1, 1), rel=1e-4)


def test_missing_capacities_are_assumed_aloud():
    network, notes = plannable(network_of(("a", "b", 400), Link("b", "c"), Link("a", "c", neighbour="other")))
    assert [link.capacity_mbps for link in network.links] == [400, 400, 80]
    assert "400M" in notes[0] and "80M" in notes[1]
