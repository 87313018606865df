from types import SimpleNamespace

import pytest

from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.measuring.measurement import _windows
from byway.emulation.measuring.verdict import left_unchecked, verdict_of
from tests.emulation.labs import ONE_ATTEMPT, paths, results_of, scenario

SILENCE = '  - {at: 1s, fail: {links: "A:B"}, silent: true}'


def repair(at):
    return f'  - {{at: {at}, repair: {{links: "A:B"}}}}'


def judged(folder, *lines):
    """The verdict of a run whose events come on time and whose probes all do as predicted."""
    experiment = load_experiment(str(scenario(folder, *lines)), Overrides())
    instants_ms = [0, *(step.at_ms for step in experiment.steps), experiment.duration_ms]
    windows = _windows(experiment, [round(ms * 1e6) for ms in instants_ms])
    judge = SimpleNamespace(differences=[], windows=windows, recovery=SimpleNamespace(predicts=True))
    said = " ".join(left_unchecked(experiment, windows, experiment.scenario.capacities))
    return verdict_of(judge, False), list(map(bool, windows)), said


def test_a_slow_repair_takes_no_time_from_the_failure_before_it(tmp_path):
    assert judged(tmp_path, "timeline:", SILENCE, repair("3s")) == ("passed", [True] * 3, "")


def test_a_failure_soon_after_a_repair_waits_for_the_repair(tmp_path):
    later = '  - {at: 4s, fail: {links: "B:C"}}', '  - {at: 5s, fail: {links: "A:B"}}'
    verdict, checked, said = judged(tmp_path, "timeline:", SILENCE, repair("3s"), *later)
    assert (verdict, checked) == ("passed", [True, True, False, False, True])
    assert "not checked: 2 phases, the first after 'repair A–B'" in said


@pytest.mark.parametrize("timeline", [["timeline: []"], ["timeline:", SILENCE, repair("1100ms")]])
def test_a_run_that_checked_no_failure_does_not_pass(tmp_path, timeline):
    verdict, _, said = judged(tmp_path, *timeline)
    assert verdict == "measured" and "No failure was checked" in said


def test_a_block_that_the_scheme_does_not_use_is_named(tmp_path):
    assert "`overlay` block was ignored" in judged(tmp_path, "overlay: {hops: 4}", "timeline:", SILENCE)[2]


def test_rein_scale_scales_the_capacities_of_any_scheme_and_is_then_not_called_ignored(tmp_path):
    lines = "capacities: true", "rein: {scale: 0.01}", "timeline:", SILENCE
    assert judged(tmp_path, *lines)[2] == ""
    assert load_experiment(scenario(tmp_path, *lines), Overrides()).scenario.rate_scale == 0.01


@pytest.mark.parametrize(
    ("mbps", "limited", "said"), [(20, False, True), (20, True, False), (9920, False, False)]
)
def test_slow_links_that_ran_unlimited_are_named(tmp_path, mbps, limited, said):
    (tmp_path / "net.csv").write_text(f"a,b,capacity_mbps\nA,B,{mbps}\nB,C,9920\nC,A,9920\n")
    experiment = load_experiment(None, Overrides(network=str(tmp_path / "net.csv")))
    assert ("capacities were not enforced" in " ".join(left_unchecked(experiment, [], limited))) == said


def test_an_event_owns_the_time_until_it_has_settled_and_a_lossy_link_its_whole_phase(tmp_path):
    lossy = '  - {at: 1s, fail: {links: "B:C"}, loss: 30%}', '  - {at: 3s, fail: {links: "A:B"}}'
    experiment = load_experiment(
        scenario(tmp_path, "timeline:", lossy[0], repair("4s"), lossy[1]), Overrides()
    )
    spans = [window.span for window in _windows(experiment, [n * 10**9 for n in (0, 1, 3, 4, 6)])]
    assert spans[:2] == [None, (10**9, 3 * 10**9)]
    experiment = load_experiment(scenario(tmp_path, "timeline:", lossy[1]), Overrides())
    assert _windows(experiment, [0, 3 * 10**9, 5 * 10**9])[1].span == (3 * 10**9, 3_220_000_000)


@pytest.mark.lab
def test_the_detour_before_a_slow_repair_is_checked_and_shown(tmp_path, cli):
    path = scenario(tmp_path, "bfd: 100ms", "timeline:", SILENCE, repair("3s"), flows="[[A, B]]")
    done = cli("lab", "run", path, *ONE_ATTEMPT, "--out", tmp_path / "out")
    assert "Passed" in done.stdout and "unchanged" not in done.stdout, done.stdout + done.stderr
    (flow,) = results_of(tmp_path / "out")["flows"]
    before, detour, after = paths(flow)
    assert before == after == "AB" != detour
    silence, _ = flow["events"]
    assert silence["lost"] >= 15 and "fail A–B silently" in done.stdout
    assert (
        sum(event["lost"] for event in flow["events"]) + flow["stray_lost"] == flow["sent"] - flow["received"]
    )
