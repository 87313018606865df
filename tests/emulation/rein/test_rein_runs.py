import subprocess

import pytest

from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.results import Results
from byway.emulation.running import run_experiment
from byway.emulation.runtime.machine import find_program
from byway.emulation.scenario.model import Elements, Event
from byway.failures.naming import failure_name
from byway.schemes.plan_files import load_plan
from tests.emulation.labs import run_lab, scenario
from tests.emulation.shipped import BYPASS_BFD_MS, ONLY_ITS_OWN_FAILURE

pytestmark = pytest.mark.lab
CROSSING, INSIDE = slice(3), slice(3, None)


def run(experiment, folder):
    results = run_experiment(experiment, folder, attempts=1)
    assert results.differences == []
    return results


def through_carrier(path):
    return [node for node in path if "(carrier)" in node]


def test_every_flow_across_the_partition_recovers_through_the_neighbour(shipped_run):
    folder = shipped_run("rein-partition")
    results = Results.load(folder / "results.json")
    for flow in results.flows[CROSSING]:
        assert through_carrier(flow.path_after) and not through_carrier(flow.path_before)
    assert all(flow.received == flow.sent for flow in results.flows[INSIDE])
    # The whole failure was planned for. The controller may have heard of a part of it first.
    plan = load_plan(folder / "plan.json")
    whole = failure_name(plan.network, max(plan.failure_names, key=len))
    assert all("outside the plan" in line and whole not in line for line in results.details["log"])
    for flow, least in zip(results.flows[CROSSING], (5, 5, 7), strict=True):
        explained = any(f"{flow.source} to {flow.destination}" in note for note in results.details["notes"])
        assert len(flow.phases[1].links) <= 2 * least or explained
    crossed = sum(flow.phases[1].received for flow in results.flows[CROSSING])
    assert results.details["used_bytes"]["carrier"] > 78 * crossed > 0  # A probe's bytes under one label.
    assert results.details["charge"]["carrier"] == pytest.approx(400, abs=0.01)


@pytest.mark.skipif(not find_program("tshark"), reason="tshark is not installed")
def test_tshark_shows_the_three_messages_and_the_label_stacks(shipped_run):
    folder = shipped_run("rein-partition")
    fields = "bgp.update.path_attribute.community_value", "mpls.label"
    command = ["tshark", "-r", folder / "captures/lab.pcapng", "-Y", "bgp.type == 2 or mpls", "-T", "fields"]
    shown = subprocess.run([*command, *(f"-e{each}" for each in fields)], capture_output=True, text=True)
    rows = {tuple(line.split("\t")) for line in shown.stdout.splitlines()}
    assert {kind for kinds, _ in rows for kind in kinds.split(",")} >= {"1", "2", "3"}
    names = Results.load(folder / "results.json").details["labels"]
    stacks = {tuple(names[label].split()[0] for label in stack.split(",")) for _, stack in rows if stack}
    assert {("path",), ("VPN",), ("detour", "path"), ("bypass", "detour", "path")} <= stacks


def test_without_bypasses_every_flow_across_the_partition_is_lost(tmp_path):
    experiment = load_experiment("rein-partition", Overrides(bypasses=False, settings={"probe_interval": 10}))
    experiment.scenario.rein.protect = ONLY_ITS_OWN_FAILURE
    results = run(experiment, tmp_path)
    assert all(
        flow.path_before and flow.phases[1].sent > flow.phases[1].received == 0
        for flow in results.flows[CROSSING]
    )
    assert all(flow.path_after for flow in results.flows[INSIDE])


def test_layers_need_no_controller_even_when_the_bypass_breaks_too(tmp_path):
    settings = {"scheme": "rein-layers", "probe_interval": 10}
    experiment = load_experiment(
        "rein-partition", Overrides(flows=["Los Angeles:Atlanta"], settings=settings)
    )
    experiment.scenario.rein.neighbours[0].signalling = "manual"
    experiment.scenario.rein.bypass_bfd = BYPASS_BFD_MS
    experiment.scenario.timeline.append(Event(at=3500, fail=Elements(srlgs=["desert-pipeline"])))
    results = run(load_again(experiment), tmp_path)
    assert set(results.details["controllers"].values()) == {"stopped"}
    assert not results.signalling
    before, cut, broken = (through_carrier(phase.path) for phase in results.flows[0].phases)
    assert not before and "Phoenix (carrier)" in cut and "Minneapolis (carrier)" in broken


def load_again(experiment):
    """Without the steps that it worked out before its timeline changed."""
    return type(experiment).from_data(experiment.to_data())


def test_bypasses_carry_the_congested_loads_as_planned(shipped_run, unless_stalled):
    results = Results.load(shipped_run("rein-congestion") / "results.json")
    assert results.details["predicted_loss"] == [0, 0]
    assert max(results.details["measured_loss"]) < 0.2, "without bypasses more than 0.3 is lost"
    with unless_stalled("The exact loss"):
        assert max(results.details["measured_loss"]) < 0.01
        assert results.details["worst_load_error"] < 0.1


def test_without_bypasses_the_detour_overloads_as_predicted(tmp_path):
    experiment = load_experiment("rein-congestion", Overrides(bypasses=False))
    experiment.scenario.timeline[0].at, experiment.scenario.duration = 200, 5000
    experiment.scenario.rein.protect = ONLY_ITS_OWN_FAILURE
    results = run(load_again(experiment), tmp_path)
    details, phases = results.details, [flow.phases[1] for flow in results.flows[:-1]]
    assert all(0.25 < phase.received / phase.sent < 0.7 for phase in phases), "a full link favours no flow"
    assert details["planned_worst_load"][1] > 2
    assert details["predicted_loss"][1] > 0.3
    assert details["measured_loss"][1] == pytest.approx(details["predicted_loss"][1], abs=0.05)


def test_each_network_carries_the_others_traffic_and_only_the_needed_offer_is_committed(shipped_run):
    results = Results.load(shipped_run("rein-mutual") / "results.json")
    ours, theirs = results.flows
    assert through_carrier(ours.path_after) and not through_carrier(ours.path_before)
    assert through_carrier(theirs.path_before) == theirs.path_before
    assert theirs.path_after[1:-1] == ["Houston", "Los Angeles"]
    assert [text.split()[0] for text in results.details["bypasses"]] == ["Seattle–Chicago", "Los"]
    assert len(results.details["used_bytes"]) == 2 and all(results.details["used_bytes"].values())


def test_vpn_traffic_loses_nothing_on_a_link_that_drops_other_traffic(shipped_run, unless_stalled):
    results = Results.load(shipped_run("rein-vpn") / "results.json")
    details = results.details
    assert any("Phase 2: the plan keeps the VPN guarantee" in note for note in details["notes"])
    assert details["other_loss"][1] > 0.4 and details["vpn_loss"][1] < 0.2
    with unless_stalled("The exact loss"):
        assert details["vpn_loss"][1] == 0


def test_a_switch_delivers_what_is_addressed_to_it_although_the_detour_goes_on(cli, tmp_path):
    words = "--network ring:4 --scheme rein --fail 0:3 --flow 0:2 --flow 0:3 --probe-interval 10ms"
    through, end = run_lab(cli, tmp_path, *words.split())["flows"]
    assert (through["path_after"], end["path_after"]) == (list("012"), list("0123"))


def test_a_stored_plan_runs_with_no_neighbour_and_outlives_its_controller(tmp_path, cli):
    timeline = [
        "timeline:",
        '- {at: 0.3s, fail: {links: ["A:B", "B:C"]}}',
        '- {at: 1.8s, repair: {links: ["A:B", "B:C"]}}',
        "- {at: 3.3s, kill: controller}",
        '- {at: 3.3s, fail: {links: ["B:C"]}}',
    ]
    path = scenario(tmp_path, *timeline, flows="[{source: B, destination: C, senders: 64}]")
    plan = tmp_path / "rein.json"
    assert (
        cli("plan", tmp_path / "ring.csv", "--scheme", "rein", "--protect", "links", "-o", plan).returncode
        == 0
    )
    results = run(load_experiment(str(path), Overrides(plan=plan)), tmp_path / "out")
    assert all(phase.received == phase.sent > 0 for phase in results.flows[0].phases)
    assert any("A–B + B–C, which is outside the plan" in line for line in results.details["log"])
    assert results.details["controllers"] == {"ring": "stopped"}
