"""The experiments at little effort: the papers' networks, and the trends that must hold at any size."""

import json
from itertools import product
from pathlib import Path

import networkx as nx
import pytest

import byway
from byway.failures.domain import FailureDomain
from byway.forwarding.layers.routes import NO_LINK
from byway.reproduce.layers import builders, growth, overlays, traffic
from byway.reproduce.layers.catalogue import EXPERIMENTS
from byway.reproduce.layers.findings import Reproduction
from byway.reproduce.layers.growth import with_old_routes
from byway.reproduce.layers.setting import Setting, preferential, selections_of_2009
from byway.schemes.update import update_plan
from byway.topology.structure import subnetwork
from tests.schemes.published.checker import graph_of, route

SMALL = Setting(seed=0, samples=20, repeats=1, as_graph=byway.load("ba:40,3"), att=None)


def means(finding, title):
    panel = next(panel for panel in finding.panels if panel.title.startswith(title))
    return {curve.label: [point.mean for point in curve.y] for curve in panel.curves}


@pytest.mark.parametrize("stages", [[(259, 1162)], overlays.UNDERLAY, growth.STAGES])
def test_the_stand_in_networks_have_the_papers_sizes_at_each_stage(stages):
    graph = nx.Graph(preferential(stages, 0).ends.tolist())
    for nodes, links in stages:
        assert graph.subgraph(range(nodes)).number_of_edges() == links
    assert nx.is_connected(graph)


def test_every_builder_covers_any_one_node_and_overlap_helps_with_two():
    finding = builders.builders(SMALL)
    p_safe = means(finding, "Fig. 3")
    assert [p_safe[name][0] for name in builders.BUILDERS] == [1] * 8
    assert p_safe["hub-overlap"][1] > p_safe["degree-descending"][1]


def test_static_selection_gathers_more_traffic_than_dynamic_from_layer_0(monkeypatch):
    monkeypatch.setattr(traffic, "LAYERS", {"hub-overlap": 20, "random-overlap": 30})
    finding = traffic.traffic(SMALL)
    static = means(finding, "Fig. 4")
    assert static["random-overlap"][0] > static["ideal"][0]
    peaks = {row.subject: float(row.ours.split()[-1]) for row in finding.comparisons}
    assert peaks["Worst link, static, adjacent"] > peaks["The same, if packets start on layer 0"]


def test_updated_and_rebuilt_layers_start_alike_and_then_part(monkeypatch):
    monkeypatch.setattr(growth, "STAGES", ((30, 110), (40, 150)))
    monkeypatch.setattr(growth, "ADDED", (0, 10))
    lengths = means(growth.growth(SMALL), "Fig. 8")
    updated, rebuilt = lengths["hub-overlap, updated"], lengths["hub-overlap, rebuilt"]
    assert (updated[0] == rebuilt[0], updated[1] == rebuilt[1]) == (True, False)


def test_algorithm_1_keeps_old_routes_and_reaches_a_new_node_only_round_what_is_isolated():
    grown = preferential([(20, 37), (26, 49)], 0)
    before = byway.plan(subnetwork(grown, grown.names[:20], ""), scheme="first-fit")
    plan, graph, cut_off = with_old_routes(before, update_plan(before, grown).plan), graph_of(grown), 0
    assert all((plan.routes[old][:, :20] == before.routes[old]).all() for old in range(20))
    for (number, layer), new in product(enumerate(plan.isolation), range(20, 26)):
        for source in range(new):
            allowed = graph.subgraph(set(range(new)) - layer.nodes | {source, new})
            if nx.has_path(allowed, source, new):
                nodes, links = route(plan, number, source, new)
                assert set(nodes) <= set(allowed)
                assert len(links) == nx.shortest_path_length(allowed, source, new)
                assert plan.routes[source][number, new] == links[-1]
            else:
                cut_off += 1
                assert plan.routes[new][number, source] == plan.routes[source][number, new] == NO_LINK
    assert cut_off


def test_dynamic_selection_of_2009_starts_on_a_covering_layer_or_else_on_layer_0():
    network = SMALL.as_graph
    plans = selections_of_2009(byway.plan(network, scheme="uniform", cap=5), "{}")
    evaluation = SMALL.measure(FailureDomain(network), plans, ["nodes:1,6"], ideal=False)
    static, dynamic, stuck, moving = evaluation.results
    one, many = network.incident[0], range(len(network.links) // 2)
    assert plans["dynamic"].ingress_tag(one) == plans["static"].ingress_tag(one) > 0
    assert plans["dynamic"].ingress_tag(many) == 0 < plans["static"].ingress_tag(many)
    assert dynamic.path_lengths == static.path_lengths
    assert moving.delivered_pairs > stuck.delivered_pairs


def test_rebuilding_an_overlay_that_has_doubled_gains_reachability():
    shares = means(growth.overlay_growth(SMALL), "Fig. 21: 64")
    assert shares["updated, dynamic"][-1] < shares["rebuilt, dynamic"][-1] <= shares["ideal"][-1]


def test_a_small_alpha_keeps_paths_short():
    finding = overlays.merging(SMALL)
    assert means(finding, "Fig. 19: α = 0.01")["static"][2] < means(finding, "Fig. 19: α = 10")["static"][2]


def test_the_command_draws_and_stores_figure_9(cli, tmp_path):
    effort = ("--repeats", 1, "--samples", 30)
    done = cli("reproduce", "layers", "--only", "overlay", *effort, "--out", tmp_path)
    assert (done.returncode, "41% to 81%" in done.stdout) == (0, True)
    assert (tmp_path / "overlay.png").read_bytes().startswith(b"\x89PNG")
    (finding,) = Reproduction.model_validate_json((tmp_path / "layers.json").read_text()).findings
    at_64 = {label: shares[6] for label, shares in means(finding, "Fig. 9: BA overlay, random").items()}
    assert 0.35 < at_64["none"] < 0.6 < 0.75 < at_64["dynamic"] < at_64["ideal"]


def test_without_the_data_att_is_skipped_aloud_or_refused(cli, tmp_path, monkeypatch):
    for name in EXPERIMENTS.keys() - {"att", "density"}:
        monkeypatch.delitem(EXPERIMENTS, name)
    done = cli("reproduce", "layers", "--data", tmp_path, "--repeats", 1, "--samples", 2, "--json")
    assert [finding["name"] for finding in json.loads(done.stdout)["findings"]] == ["density"]
    assert "Skipped att" in done.stderr
    done = cli("reproduce", "layers", "--data", tmp_path, "--only", "att")
    assert (done.returncode, "rocketfuel/7018.r0.cch" in done.stderr) == (2, True)


def test_a_network_too_small_for_the_experiments_is_refused(cli):
    done = cli("reproduce", "layers", "--only", "builders", "--as-graph", "ring:4")
    assert (done.returncode, "Give --as-graph a network of 10 nodes or more" in done.stderr) == (2, True)


def test_att_fails_the_papers_share_of_its_links(cli, data, monkeypatch):
    monkeypatch.setattr(overlays, "_ATT_OVERLAY", 12)
    done = cli("reproduce", "layers", "--data", data, "--only", "att", "--repeats", 1, "--samples", 2)
    assert all(words in done.stdout for words in ("631 nodes, 2,078 links", "204 links", "520 links (25%)"))
    assert "9 overlay links (25%)" in done.stdout


def test_the_stored_sample_opens_whole():
    stored = json.loads((Path(__file__).parents[1] / "stored" / "layer-experiments-1.json").read_text())
    assert Reproduction.model_validate(stored).document() == stored
