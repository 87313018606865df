import json
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway.analysis import sweep
from byway.analysis.load import link_loads
from byway.analysis.load.loads_file import LinkLoads
from tests.forwarding.plain_loads import directed, ecmp_by_networkx, lopsided_multigraphs, some_matrices
from tests.schemes.rein import oracles

approx = pytest.approx
STORED = Path(__file__).parents[2] / "stored" / "link-loads-1.json"


def with_capacities(network, seed):
    rates = np.random.default_rng(seed).uniform(5, 50, (len(network.links), 2))
    links = (
        replace(link, capacity_mbps=there, reverse_capacity_mbps=back)
        for link, (there, back) in zip(network.links, rates.tolist(), strict=True)
    )
    return replace(network, links=tuple(links)), rates.ravel()


def joined_pairs(network, down, dead):
    """The pairs of living nodes with a path that crosses no peer."""
    graph = directed(network, down)
    peers = {v for v, node in enumerate(network.nodes) if node.attributes}
    return {
        (a, b)
        for a, b in product(set(graph) - set(dead), repeat=2)
        if nx.has_path(nx.restricted_view(graph, peers - {a, b}, ()), a, b)
    }


@settings(max_examples=30)
@given(lopsided_multigraphs(), st.integers(0, 99), st.sampled_from([(2, 0), (1, 0), (1, 1), (0, 2)]))
def test_ospf_loads_are_those_of_plain_networkx(network, seed, sizes):
    (network, capacity), mbps = with_capacities(network, seed), some_matrices(network, seed)
    nodes, links = range(len(network.nodes)), range(len(network.links))
    own = [link for link in links if not network.links[link].neighbour]
    expected = {}
    for failed, dead in product(
        *([each for k in range(most + 1) for each in combinations(things, k)]
          for things, most in zip((own, nodes), sizes, strict=True))
    ):  # fmt: skip
        down = [link in failed or bool(set(network.ends[link]) & set(dead)) for link in links]
        living = mbps.copy()
        living[:, dead] = living[:, :, dead] = 0
        loads, lost = ecmp_by_networkx(network, living, down)
        splits = joined_pairs(network, down, dead) != joined_pairs(network, [False] * len(links), dead)
        key = tuple(np.flatnonzero(down)), tuple(network.names[node] for node in dead)
        expected[key] = loads / capacity, lost.max(), splits

    found = byway.loads(network, mbps, links=sizes[0], nodes=sizes[1])
    worst = np.max([loads for loads, _, splits in expected.values() if not splits], axis=(0, 1))
    assert [each.worst for each in found.links] == approx(worst)
    assert [each.normal for each in found.links] == approx(expected[(), ()][0].max(axis=0))
    assert (found.peak, found.holds, found.delivers) == (approx(worst.max()), worst.max() <= 1, True)
    for arc, each in enumerate(found.links):
        loads, _, splits = expected[tuple(each.failed_links), tuple(each.failed_nodes)]
        assert (loads[int(each.interval), arc], splits) == (approx(each.worst), False)
        assert each.worst > each.normal or not each.failed_links
    rows = {
        (tuple(map(int, row["failed_links"].split())), tuple(filter(None, row["failed_nodes"].split(";")))): (
            row["load"],
            row["cut_off_mbps"],
            row["splits"],
        )
        for row in found.failure_rows()
    }
    assert rows == {
        key: (approx(a.max()), approx(lost), splits) for key, (a, lost, splits) in expected.items()
    }


@pytest.mark.parametrize(
    ("name", "options", "peak"),
    [
        ("geant", {"capacity": 1e6}, 0.735),
        ("geant", {"capacity": 1e6, "links": 2}, 1.104),
        ("germany50", {"capacity": 400, "both_directions": True}, 0.817),
    ],
)
def test_the_peaks_that_netgraph_finds(name, options, peak):
    assert byway.loads(f"topohub:sndlib/{name}", **options).peak == approx(peak, abs=6e-4)


@pytest.mark.parametrize("scheme", ["proven", "lfa", "none"])
def test_a_layer_plans_loads_and_drops_are_those_of_its_traces(scheme):
    network, capacity = with_capacities(oracles.random_network(3, nodes=6), 3)
    plan, mbps = byway.plan(network, scheme=scheme), np.random.default_rng(0).uniform(1, 5, (6, 6))
    found = byway.loads(plan, mbps, links=2)
    for row in found.failure_rows():
        failed, loads, dropped = list(map(int, row["failed_links"].split())), np.zeros(len(capacity)), 0
        for (a, source), (b, destination) in product(enumerate(network.names), repeat=2):
            trace = plan.trace(source, destination, failed)
            dropped += mbps[a, b] * (trace.connected and not trace.delivered)
            for hop in trace.hops:
                loads[2 * hop.link + (hop.switch != network.links[hop.link].a)] += mbps[a, b]
        assert (row["load"], row["dropped_mbps"]) == approx(((loads / capacity).max(), dropped))
    assert found.delivers == (scheme == "proven") == (not found.drops)


@pytest.mark.parametrize(("seed", "scheme"), [(0, "ospf"), (1, "none"), (2, "proven"), (3, "ospf")])
def test_the_optimum_is_that_of_solving_every_failure(seed, scheme):
    network = oracles.unequal(oracles.random_network(seed, extra=4), seed)
    mbps = np.random.default_rng(seed).lognormal(1, 1, (2, 5, 5))
    found = byway.loads(network, mbps, scheme=scheme, links=2, optimum=True)
    failures = [each for size in range(3) for each in combinations(range(len(network.links)), size)]
    whole = [failed for failed in failures if nx.is_connected(oracles.graph_of(network, failed))]
    solved = {(f, str(at)): oracles.optimal_load(network, mbps[at], f) for f in whole for at in range(2)}
    best = found.optimum
    assert best.peak == approx(max(solved.values())) == solved[tuple(best.failed_links), best.interval]
    assert best.solved < len(whole) / 2


def test_small_batches_and_a_small_map_change_no_figure(monkeypatch):
    asked = {"demands": "gravity", "links": 2, "failures": ["nodes", "links:3"], "samples": 9}
    usual = byway.loads("abilene", **asked)
    monkeypatch.setattr(sweep, "_LARGEST_BATCH", 3)
    monkeypatch.setattr(link_loads, "MAX_MAP_LOADS", 28 * 8)
    small = byway.loads("abilene", **asked)
    assert (small.summary(), small.sampled) == (usual.summary(), True)
    assert small.map.failures[:8] == list(range(8)) and 20 < len(small.map.failures) < 50
    held, whole = (np.frombuffer(each.map.loads, "<f4").reshape(-1, 28) for each in (small, usual))
    assert (held == whole[small.map.failures]).all()


def test_demands_come_as_a_file_a_matrix_or_a_mapping(tmp_path):
    network = byway.load("ring:3")
    a, b, _ = network.names
    (tmp_path / "d.csv").write_text(f"source,destination,mbps\n{a},{b},4\n")
    matrix = [[9, 4, 0], [0, 0, 0], [0, 0, 0]]
    for source in (tmp_path / "d.csv", matrix, np.array([matrix]), {(a, b): 4}):
        demands = byway.load_demands(source, network, scale=2, both_directions=True)
        assert demands.mbps.tolist() == [[[0, 8, 0], [8, 0, 0], [0, 0, 0]]]
    assert byway.loads(network, demands, capacity=16).peak == 0.5


@pytest.mark.parametrize(
    ("demands", "message"),
    [
        (np.ones((2, 2)), "3 × 3"),
        (np.full((3, 3), np.nan), "not a number"),
        (-np.ones((3, 3)), "negative"),
        ({("0", "x"): 1}, 'no node "x"'),
        ({"01": 1}, "cannot be read"),
        (object(), "cannot be read"),
        (None, "holds no demands"),
    ],
)
def test_bad_demands_are_refused(demands, message):
    with pytest.raises(byway.BywayError, match=message):
        byway.loads("ring:3", demands)


def test_the_stored_version_1_opens_whole(tmp_path):
    LinkLoads.load(STORED).save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(STORED.read_text())


@pytest.mark.parametrize(
    "change", [{"links": []}, {"intervals": []}, {"network": 3}, {"map": {"failures": [0], "loads": "A"}}]
)
def test_a_damaged_document_is_refused(change, tmp_path):
    (tmp_path / "loads.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(byway.BywayError, match="is damaged"):
        LinkLoads.load(tmp_path / "loads.json")
