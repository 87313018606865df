"""Replanning on real switches and routers."""

import pytest

import byway
from tests.emulation.labs import run_lab

pytestmark = pytest.mark.lab

# A has six ways to Z, each longer than the last.
FAN = "a,b,weight\n" + "".join(f"A,{via},1\n{via},Z,{n}\n" for n, via in enumerate("BCDEFG", 1))


def fan(folder, *lines):
    (folder / "fan.csv").write_text(FAN)
    path = folder / "scenario.yaml"
    path.write_text(
        "\n".join(["network: fan.csv", "probe_interval: 10ms", "flows: [[A, Z], [Z, A]]", *lines])
    )
    return path


@pytest.mark.parametrize("datapath", ["user", "linux"])
def test_five_cuts_on_a_plan_for_two_lose_only_their_own_probes(cli, tmp_path, datapath):
    cuts = [f'- {{at: {0.4 + 2.2 * n:.1f}s, fail: {{links: "{via}:Z"}}}}' for n, via in enumerate("BCDEF")]
    path = fan(tmp_path, "timeline:", *cuts)
    results = run_lab(cli, tmp_path / "run", path, "--replan", "--datapath", datapath)
    replans, flow = results["details"]["replans"], results["flows"][0]
    assert [replan["avoided_links"] for replan in replans] == [list(range(1, 2 * n, 2)) for n in range(1, 6)]
    assert (flow["path_after"], flow["phases"][-1]["tags"]) == (list("AGZ"), [0, 0])
    assert "The plan without B–Z is in place" in (tmp_path / "run" / "report.html").read_text()


@pytest.mark.parametrize("datapath", ["user", "linux"])
def test_a_silent_failure_is_planned_round_and_its_repair_brings_the_link_back(cli, tmp_path, datapath):
    events = '- {at: 0.4s, fail: {links: "B:Z"}, silent: true}', '- {at: 2s, repair: {links: "B:Z"}}'
    path = fan(tmp_path, "replan: true", "hold_down: 500ms", "bfd: 100ms", "timeline:", *events)
    results = run_lab(cli, tmp_path / "run", path, "--datapath", datapath)
    failed, repaired = results["details"]["replans"]
    assert (failed["avoided_links"], repaired["avoided_links"]) == ([1], [])
    assert repaired["due_ms"] > results["phases"][2]["start_ms"] + 500
    assert results["flows"][0]["path_after"] == list("ABZ")


def test_a_lasting_failure_and_then_two_more_leave_a_flow_its_last_path(cli, tmp_path):
    lines = ["network: abilene", "probe_interval: 20ms", "flows: [[Sunnyvale, Seattle]]", "timeline:"]
    lines += ['- {at: 0.2s, fail: {links: ["Houston:Atlanta"]}}']
    lines += ['- {at: 2.4s, fail: {links: ["Seattle:Sunnyvale", "Sunnyvale:Denver"]}}']
    (tmp_path / "run.yaml").write_text("\n".join([*lines, "replan: true"]))
    cuts = [("Houston", "Atlanta"), ("Seattle", "Sunnyvale"), ("Sunnyvale", "Denver")]
    assert not byway.plan("abilene").trace("Sunnyvale", "Seattle", cuts).delivered
    (flow,) = run_lab(cli, tmp_path / "out", tmp_path / "run.yaml")["flows"]
    assert flow["path_after"] == ["Sunnyvale", "Los Angeles", "Houston", "Kansas City", "Denver", "Seattle"]
