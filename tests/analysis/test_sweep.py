import json
from itertools import combinations
from pathlib import Path

import pytest

import byway
from benchmarks.evaluate_networkx import agree, plain_sweep, simple_graph
from byway.analysis import sweep
from byway.analysis.delivery.evaluation import evaluate_plans
from byway.analysis.delivery.results import Evaluation
from byway.failures.grammar import Failure, FailureDomain, failure_sets
from byway.forwarding.reconvergence.ideal import IdealPlan
from byway.schemes.registry import make_plan

STORED = Path(__file__).parents[1] / "stored" / "evaluation-1.json"


def evaluated(network, plans, failures, samples=40):
    return evaluate_plans(plans, failure_sets(FailureDomain(network), [failures], samples=samples, seed=0))


def test_a_ring_gives_the_figures_that_can_be_counted_by_hand():
    ring = byway.load("ring:5")
    none, ideal = evaluated(
        ring, {"none": make_plan(ring, "none"), "ideal": IdealPlan(ring)}, "all-links:1"
    ).results
    # Each link carries 6 of the 20 pairs. Without one, the ring is a line, whose middle links carry 12.
    assert none.reachability.model_dump() == {"mean": 0.7, "low": 0.7, "high": 0.7}
    assert (none.full_recovery.mean, none.worst.lost_pairs, none.worst.failed_links) == (0, 6, [0])
    assert (ideal.path_lengths, ideal.path_length.mean, ideal.worst) == ([0, 40, 30, 20, 10], 2, None)
    assert (ideal.peak_traffic_ratio.mean, ideal.traffic.max_ratio) == (2, [2] * 5)
    assert ideal.traffic.mean_ratio == pytest.approx([(8 + 12 + 12 + 8) / 4 / 6] * 5)


def test_failed_nodes_are_no_pairs_and_cut_off_pairs_are_not_the_schemes_fault():
    line = byway.load("line:4")
    (result,) = evaluated(line, {"none": make_plan(line, "none")}, "all-nodes:1").results
    assert (result.pairs, result.connected_pairs, result.delivered_pairs) == (24, 16, 16)
    assert (result.connected_reachability.mean, result.full_recovery.mean) == (1, 1)


def test_p_safe_is_the_share_of_failures_inside_one_layer():
    network = byway.load("mesh:7")
    plan = make_plan(network, "uniform", cap=3, selection="static-plain")
    inside = [any(set(pair) <= layer.nodes for layer in plan.isolation) for pair in combinations(range(7), 2)]
    (result,) = evaluated(network, {"uniform": plan}, "all-nodes:2").results
    assert 0 < result.p_safe.mean == sum(inside) / len(inside) < 1


def test_with_everything_down_no_figure_is_invented():
    network = byway.load("ring:4")
    (result,) = evaluated(network, {"ideal": IdealPlan(network)}, "nodes:4").results
    assert (result.reachability, result.stretch, result.peak_traffic_ratio) == (None, None, None)


def test_the_batch_size_leaves_no_trace(monkeypatch):
    network = byway.load("abilene")
    plans = {"proven": byway.plan(network, survive_links=1), "ideal": IdealPlan(network)}
    whole = evaluated(network, plans, "links:1,4")
    monkeypatch.setattr(sweep, "_LARGEST_BATCH", 3)
    assert evaluated(network, plans, "links:1,4") == whole


def test_the_benchmarks_networkx_sweep_agrees_and_can_tell_a_difference():
    network = byway.load("ba:20,2")
    plan = byway.plan(network, survive_links=1)
    (failures,) = failure_sets(FailureDomain(network), ["links:8"], samples=5, seed=0)
    ideal, planned = evaluate_plans({"ideal": IdealPlan(network), "proven": plan}, [failures]).results
    graph, tables = simple_graph(network), [plan.table(root) for root in range(20)]
    usual, swept = (plain_sweep(graph, some, tables, True) for some in ([Failure(())], list(failures)))
    assert agree(ideal, swept[0], usual[0], list(failures))
    assert agree(planned, swept[1], usual[1], list(failures))
    assert not agree(planned, swept[0], usual[0], list(failures))


def test_the_stored_sample_opens_whole():
    assert Evaluation.load(STORED).document() == json.loads(STORED.read_text())


@pytest.mark.parametrize(
    ("field", "value", "place"),
    [("results", [{}], "results.0.scheme"), ("links", [], "results.0"), ("schemes", [], "results.0")],
)
def test_a_damaged_document_is_refused(tmp_path, field, value, place):
    (path := tmp_path / "bad.json").write_text(json.dumps(json.loads(STORED.read_text()) | {field: value}))
    with pytest.raises(byway.BywayError, match=f"bad.json: {place} is damaged"):
        Evaluation.load(path)
