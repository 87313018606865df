import json
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from byway.documents import read_document
from byway.errors import BywayError
from byway.formats.loading import load_network
from byway.overlay.simulation.latencies import read_latencies
from byway.overlay.simulation.outages import random_outages
from byway.overlay.underlay import Underlay
from byway.reproduce.overlay.report import FORMAT, VERSION
from byway.topology.structure import to_networkx

TRIANGLE = "0 10 90\n10 0 20\n90 20 0\n"


@pytest.fixture
def matrix(tmp_path):
    def write(text=TRIANGLE):
        (tmp_path / "rtt.csv").write_text(text)
        return tmp_path / "rtt.csv"

    return write


def simulated(cli, *words):
    done = cli("overlay", "simulate", *words, "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    return result, {(route["source"], route["destination"]): route["via"] for route in result["routes"]}


@pytest.mark.parametrize("protocol", ["full-mesh", "quorum", "lean"])
def test_the_fixed_fields(cli, matrix, protocol):
    result, via = simulated(cli, "--latencies", matrix(), "--protocol", protocol)
    assert via == {(a, b): "1" if {a, b} == {"0", "2"} else None for a in "012" for b in "012" if a != b}
    assert result["latency_ms"]["largest_gain"] == 60 and result["pairs"]["optimal"] == 6
    if protocol == "full-mesh":
        assert result["routing_kbps_per_node"] == pytest.approx(4 * (46 + 16 + 4 + 9) * 8 / 30_000, abs=1e-4)
        seal = result["seal_kbps_per_node"]
        assert seal["routing"] == pytest.approx(4 * 24 * 8 / 30_000, abs=1e-4)
        assert seal["probes"] == pytest.approx(result["probe_kbps_per_node"] * 24 / 74, abs=1e-4)


@pytest.mark.parametrize("protocol", ["full-mesh", "quorum", "lean"])
def test_routes_avoid_a_lossy_link_only_where_loss_has_a_cost(cli, matrix, protocol):
    words = "--latencies", matrix(), "--protocol", protocol, "--link-loss", "0:1=15%", "--duration", "15min"
    result, via = simulated(cli, *words)
    assert via["0", "2"] == "1" and result["route_loss"] == pytest.approx(0.15 * 4 / 6)
    result, via = simulated(cli, *words, "--loss-cost", "5s")
    assert (via["0", "2"], via["0", "1"], via["1", "0"], result["route_loss"]) == (None, "2", "2", 0)


def test_a_folder_is_a_series_in_the_order_of_its_numbers_and_routes_follow_it(cli, tmp_path):
    (tmp_path / "rtt_8").write_text(",a,b,c\na,0,10,90\nb,10,0,20\nc,90,20,0\n")
    (tmp_path / "rtt_9").write_text((tmp_path / "rtt_8").read_text())
    (tmp_path / "rtt_10").write_text(",c,b,a\nc,0,20,5\nb,20,0,10\na,5,10,0\n")
    result, via = simulated(cli, "--latencies", tmp_path, "--slice-interval", "10min", "--protocol", "lean")
    assert (result["matrices"], result["duration_s"], via["a", "c"], via["b", "c"]) == (3, 1200, None, "a")
    series = result["series_latency_ms"]
    assert series["direct"] == pytest.approx((120 + 35) / 6, abs=1e-3)
    assert series["best"] == 15 <= series["overlay"] < 15.5
    (tmp_path / "rtt_11").write_text(TRIANGLE)
    assert "rtt_11 has other nodes" in cli("overlay", "simulate", "--latencies", tmp_path).stderr


def test_a_scripted_failure_and_its_repair(cli, matrix):
    assert simulated(cli, "--latencies", matrix(), "--fail", "1:2@10s")[1]["1", "2"] == "0"
    assert simulated(cli, "--latencies", matrix(), "--fail", "1:2@10s-2min")[1]["1", "2"] is None
    result, via = simulated(cli, "--latencies", matrix(), "--fail-node", "1")
    assert via == {("0", "2"): None, ("2", "0"): None} and result["pairs"]["lost_with_no_path"] == 4


def test_one_underlay_cut_takes_every_overlay_link_that_crosses_it(cli):
    result, via = simulated(cli, "--network", "ring:5", "--fail", "0")
    assert result["pairs"]["rescued"] == 6 == sum(map(bool, via.values()))


def test_the_same_seed_gives_the_same_run(cli):
    words = "--network", "abilene", "--loss", "5%", "--jitter", "0.1", "--outages", "0.2", "--seed"
    first = simulated(cli, *words, 1)
    assert first == simulated(cli, *words, 1) != simulated(cli, *words, 2)
    assert first[0]["double_rendezvous_failures"]["max"] > 0
    assert "Route age" in cli("overlay", "simulate", "--network", "ring:3").stdout


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--network", "abilene"], "either --latencies"),
        (["--fail", "0:7"], 'no node "7"'),
        (["--fail", "0:1@9s-3s"], "repair does not come after"),
        (["--loss", "5"], "--loss"),
        (["--link-loss", "0:1"], "like A:B=20%"),
        (["--link-loss", "0:7=1%"], 'no node "7"'),
        (["--loss-cost", "1h"], "from 0s to 10s"),
        (["--slice-interval", "0"], "cannot last 0 s"),
        (["--hops", "3"], "2, 4, 8 or 16"),
        (["--protocol", "full-mesh", "--hops", "4"], "2 hops only. For more, use quorum or lean"),
        (["--nodes", "9"], "from 2 to 3"),
        (["--routing-interval", "0"], "from 50ms"),
        (["--duration", "99999h"], "past the limit"),
    ],
)
def test_bad_options_are_named(cli, matrix, words, complaint):
    done = cli("overlay", "simulate", "--latencies", matrix(), *words)
    assert done.returncode == 2 and complaint in done.stderr and not done.stdout


def test_columns_are_matched_to_rows_by_name(matrix):
    latencies = read_latencies(matrix(",B,c,a\na,1,2,0\nb,0,,3\nc,5,0,4\n"), "s")
    assert latencies.names == ("a", "b", "c")
    assert latencies.rtt_ms.tolist() == [[0, 1000, 2000], [3000, 0, np.inf], [4000, 5000, 0]]


def test_half_a_matrix_is_mirrored(matrix):
    assert read_latencies(matrix("0,10,90\n0,0,20\n0,0,0\n")).rtt_ms.tolist()[2] == [90, 20, 0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("0,5,7\n5,0,7\n", "not a square"),
        ("0,5\n-7,0\n", "line 2"),
        ("0,0\n0,0\n", "no pair"),
        (",a,b\na,0,1\nc,1,0\n", '"c" has no column'),
        (",a,a\na,0,1\na,1,0\n", "used twice"),
    ],
)
def test_bad_matrices_are_refused(matrix, text, complaint):
    with pytest.raises(BywayError, match=complaint):
        read_latencies(matrix(text))


def test_random_outages_keep_the_asked_share_down():
    outages = random_outages(100, 0.1, 3000, seed=0)
    for time in (0, 1500, 3000):
        down = {each.pairs for each in outages if each.start_s <= time < each.end_s}
        assert len(down) / 4950 == pytest.approx(0.1, rel=0.15)


def test_underlay_paths_are_shortest_and_the_same_both_ways():
    network = load_network("grid:4,4")
    underlay, lengths = Underlay(network), dict(nx.all_pairs_dijkstra_path_length(to_networkx(network)))
    for a, b in np.ndindex(16, 16):
        path = underlay.path(a, b)
        assert len(path) == lengths[network.names[a]][network.names[b]] and path == underlay.path(b, a)[::-1]
        assert all(set(network.ends[one]) & set(network.ends[then]) for one, then in pairwise(path))


def test_reproduce_draws_the_figures_and_says_what_it_skips(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("byway.reproduce.overlay.experiments.NODES", 10)
    monkeypatch.setattr("byway.reproduce.overlay.experiments.SIZES", (5, 10))
    only = [word for name in ("detours", "scaling", "deployment") for word in ("--only", name)]
    done = cli("reproduce", "overlay", *only, "--minutes", 2, "--data", tmp_path, "--out", tmp_path, "--json")
    assert "Figure 1 is skipped" in done.stderr
    assert json.loads(done.stdout) == json.loads((tmp_path / "overlay.json").read_text())
    stored = read_document(
        Path(__file__).parent.parent / "stored/overlay-reproduction-1.json", {FORMAT: VERSION}
    )
    written = json.loads(done.stdout)
    assert stored.keys() <= written.keys() and stored["findings"][0].keys() <= written["findings"][0].keys()
    assert stored["curves"]["9"][0].keys() <= written["curves"]["9"][0].keys()
    assert {path.stem.split("-")[-1] for path in tmp_path.glob("*.png")} == set(map(str, range(8, 15)))


def test_figure_1_counts_what_a_plain_loop_counts(cli, data):
    rtt = np.loadtxt(data / "rtt/PlanetLabData_1")
    slow = np.argwhere(np.triu(rtt > 400))
    helped = sum((rtt[a] + rtt[b] < 400).any() for a, b in slow)
    found = json.loads(cli("reproduce", "overlay", "--only", "detours", "--data", data, "--json").stdout)
    assert found["findings"][0]["measured"] == pytest.approx(100 * helped / len(slow), abs=0.01)
