from pathlib import Path

import pytest

from byway.emulation.comparison import ComparedLabScheme, Comparison, LabTrial
from byway.emulation.drivers.ospf import ospf_costs
from byway.emulation.results import Results
from byway.errors import BywayError
from byway.report.run.comparison import comparison_row
from byway.topology.network import Link, Network, Node
from tests.emulation.labs import ONE_ATTEMPT, paths, run_lab, scenario

CUT = 'timeline: [{at: 200ms, fail: {links: "B:C"}}]'


@pytest.mark.lab
def test_compare_runs_each_scheme_and_plots_them(cli, tmp_path):
    schemes = ["proven", "none", "reactive", "ospf-tuned"]
    words = [word for name in schemes for word in ("--scheme", name)]
    done = cli(
        "lab", "compare", scenario(tmp_path, CUT), *words, "--repeats", 1, *ONE_ATTEMPT, "--out", tmp_path
    )
    assert done.returncode == 0, done.stdout + done.stderr
    trials = {
        each.scheme: each.trials[0] for each in Comparison.load(tmp_path / "comparison.json").contestants
    }
    assert {name: trial.unrecovered for name, trial in trials.items()} == dict(
        zip(schemes, [0, 1, 0, 0], strict=True)
    )
    assert (tmp_path / "comparison.png").read_bytes().startswith(b"\x89PNG")


def compare_with_errors(cli, folder, monkeypatch, broken):
    """Compare two schemes four times, in a mock lab that fails on the runs numbered in `broken`."""
    schemes = []

    def run(experiment, *_):
        schemes.append(experiment.scenario.scheme)
        if len(schemes) in broken:
            raise BywayError("OSPF never settled.")
        return Results.load(Path(__file__).parents[1] / "stored" / "results-v1.json")

    monkeypatch.setattr("byway.emulation.comparison.require_machine", lambda _: None)
    monkeypatch.setattr("byway.emulation.comparison.run_experiment", run)
    done = cli("lab", "compare", "--scheme", "proven", "--scheme", "ospf", "--repeats", 4, "--out", folder)
    return done, schemes


def test_a_run_that_breaks_off_costs_none_of_the_others(cli, tmp_path, monkeypatch):
    done, schemes = compare_with_errors(cli, tmp_path, monkeypatch, broken={2, 6})
    assert schemes == ["proven", "ospf"] * 3 + ["proven"]
    assert done.returncode == 2 and "a run of ospf broke off: OSPF never settled." in done.stderr
    proven, ospf = Comparison.load(tmp_path / "comparison.json").contestants
    assert (len(proven.trials), proven.errors) == (4, [])
    assert (len(ospf.trials), ospf.errors) == (1, ["OSPF never settled."] * 2)
    assert "runs that broke off: 2" in (tmp_path / "report.html").read_text()


def test_an_error_in_the_first_run_ends_the_comparison(cli, tmp_path, monkeypatch):
    done, schemes = compare_with_errors(cli, tmp_path, monkeypatch, broken={1})
    assert (done.returncode, schemes) == (2, ["proven"]) and "OSPF never settled." in done.stderr


@pytest.mark.lab
def test_frr_finds_a_silent_failure_by_bfd(cli, tmp_path):
    path = scenario(tmp_path, CUT, "bfd: 200ms", "scheme: ospf-tuned-bfd")
    assert paths(run_lab(cli, tmp_path, path, "--silent")["flows"][0]) == ["ABC", "AEDC"]


@pytest.mark.lab
@pytest.mark.parametrize(("scheme", "after"), [("proven", "ABAEDC"), ("reactive", None)])
def test_only_precomputed_routing_survives_the_controller_dying_with_the_link(cli, tmp_path, scheme, after):
    timeline = 'timeline: [{at: 200ms, kill: controller}, {at: 200ms, fail: {links: "B:C"}}]'
    results = run_lab(cli, tmp_path, scenario(tmp_path, timeline), "--scheme", scheme)
    assert paths(results["flows"][0]) == ["ABC", after]


@pytest.mark.lab
def test_static_selection_is_the_controller_retagging_at_the_ingress(cli, tmp_path):
    lines = "scheme: first-fit", "planning: {selection: static}", "timeline: [{at: 200ms, fail: {nodes: B}}]"
    before, after = run_lab(cli, tmp_path, scenario(tmp_path, *lines))["flows"][0]["phases"]
    assert after["path"] == list("AEDC") and before["tags"] == [0, 0]
    assert after["tags"][0] > 0 and len(set(after["tags"])) == 1


@pytest.mark.lab
def test_static_selection_keeps_its_last_tag_once_the_controller_is_dead(cli, tmp_path):
    timeline = "timeline: [{at: 200ms, kill: controller}, {at: 200ms, fail: {nodes: B}}]"
    path = scenario(tmp_path, "scheme: first-fit", "planning: {selection: static}", timeline)
    assert paths(run_lab(cli, tmp_path, path)["flows"][0]) == ["ABC", None]


def test_percentiles_leave_out_disturbed_runs():
    def trial(outage_ms, *disturbances):
        return LabTrial(
            outage_ms=outage_ms, lost=2, unrecovered=0, differences=[], disturbances=list(disturbances)
        )

    contestant = ComparedLabScheme(
        scheme="ospf", delays=False, trials=[*map(trial, range(21)), trial(900, "late")]
    )
    assert comparison_row(contestant)[2:] == [
        "21",
        "10.0",
        "19.0",
        "2",
        "2",
        "runs left out as too busy: 1",
    ]


@pytest.mark.parametrize(("weights", "costs"), [((3, 700), [3, 700]), ((0.5, 1.5), [21845, 65535])])
def test_ospf_gets_the_same_weights_or_their_nearest_costs(weights, costs):
    links = tuple(Link("A", "B", weight) for weight in weights)
    assert ospf_costs(Network("twins", (Node("A"), Node("B")), links))[::2] == costs
