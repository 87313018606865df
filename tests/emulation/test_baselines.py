import sys
from pathlib import Path

import pytest

from byway.emulation.comparison import ComparedLabScheme, Comparison, LabTrial
from byway.emulation.drivers.ospf import ospf_costs
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.results import Results
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.runtime.waiting import wait_until
from byway.emulation.startup import start_lab
from byway.errors import BywayError
from byway.report.run.comparison import comparison_row
from byway.topology.network import Link, Network, Node
from tests.emulation.labs import ONE_ATTEMPT, paths, run_lab, scenario

CUT = 'timeline: [{at: 200ms, fail: {links: "B:C"}}]'


# A controller that only notes which switches it sees.
IDLE_APP = """
import sys
from os_ken import cfg
from os_ken.base.app_manager import AppManager, OSKenApp
from os_ken.controller import handler, ofp_event

class Idle(OSKenApp):
    OFP_VERSIONS = [4]

    @handler.set_ev_cls(ofp_event.EventOFPSwitchFeatures, handler.CONFIG_DISPATCHER)
    def greet(self, event):
        with open(sys.argv[1], "a") as seen:
            print(event.msg.datapath_id, file=seen)

if __name__ == "__main__":
    cfg.CONF(args=["--ofp-listen-host", "127.0.0.1", "--ofp-tcp-listen-port", "6653"])
    AppManager.run_apps(["idle", "os_ken.controller.ofp_handler"])
"""


@pytest.mark.lab
def test_compare_runs_each_scheme_and_a_users_own_command_and_plots_them(cli, tmp_path):
    (tmp_path / "idle.py").write_text(IDLE_APP)
    schemes = ["proven", f"own:{sys.executable} {tmp_path}/idle.py {tmp_path}/seen", "reactive", "ospf-tuned"]
    words = [word for name in schemes for word in ("--scheme", name)]
    path = scenario(tmp_path, CUT, "settle: 200ms")
    done = cli("lab", "compare", path, *words, "--repeats", 1, *ONE_ATTEMPT, "--out", tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    found = Comparison.load(tmp_path / "comparison.json").contestants
    assert [each.scheme for each in found] == schemes
    assert [each.trials[0].unrecovered for each in found] == [0, 1, 0, 0]
    assert [each.trials[0].checked for each in found] == [True, False, True, True]
    assert sorted((tmp_path / "seen").read_text().split()) == list("12345")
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
    results = run_lab(cli, tmp_path, path, "--silent")
    assert paths(results["flows"][0]) == ["ABC", "AEDC"] and results["details"]["bfd_ms"] == 200


def try_frrs_settings(path):
    from byway.emulation.runtime import frr
    from byway.tools.injector import change

    frr._NO_QUEUE_WAIT = "zebra work-queue refused"
    lab, recovery = start_lab(load_experiment(path, Overrides()))
    with pytest.raises(BywayError, match="ospfd refused `timers throttle spf soon`"):
        recovery.routers.configure(0, "ospfd", "router ospf", " timers throttle spf soon")
    before = recovery.routers.bfd_losses()[0]
    lab.injector.apply(change("silence", silence=[0]))
    wait_until(lambda: recovery.routers.bfd_losses()[0] >= before + 2, "both ends to count the loss", 10)
    return recovery.finish()


@pytest.mark.lab
def test_what_frr_refuses_or_rounds_is_said_and_its_bfd_losses_are_counted(tmp_path):
    path = scenario(tmp_path, "timeline: []", "bfd: 3ms", "scheme: ospf-tuned-bfd")
    (tmp_path / "ring.csv").write_text("a,b\nA,C\n")
    facts = run_sandboxed(try_frrs_settings, str(path))
    rounded, refused = facts["notes"]
    assert facts["bfd_ms"] == 10 and "BFD every 10 ms, although the scenario has `bfd: 3ms`" in rounded
    assert "refused `zebra work-queue 0`" in refused


@pytest.mark.lab
@pytest.mark.parametrize(("scheme", "after"), [("proven", "ABAEDC"), ("reactive", None)])
def test_only_precomputed_routing_survives_the_controller_dying_with_the_link(cli, tmp_path, scheme, after):
    timeline = 'timeline: [{at: 200ms, kill: controller}, {at: 200ms, fail: {links: "B:C"}}]'
    results = run_lab(cli, tmp_path, scenario(tmp_path, timeline), "--scheme", scheme)
    assert paths(results["flows"][0]) == ["ABC", after]


@pytest.mark.lab
def test_static_selection_is_the_controller_retagging_at_the_ingress_and_ends_with_it(cli, tmp_path):
    timeline = """timeline:
      - {at: 200ms, fail: {nodes: B}}
      - {at: 1000ms, repair: {nodes: B}}
      - {at: 1800ms, kill: controller}
      - {at: 1800ms, fail: {nodes: B}}"""
    path = scenario(tmp_path, "scheme: first-fit", "planning: {selection: static}", timeline)
    (flow,) = run_lab(cli, tmp_path, path)["flows"]
    before, after = (phase["tags"] for phase in flow["phases"][:2])
    assert paths(flow) == ["ABC", "AEDC", "ABC", None]
    assert before == [0, 0] and after[0] > 0 and len(set(after)) == 1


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
