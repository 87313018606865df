from pathlib import Path

import pytest

from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.measuring.judging import route_of
from byway.errors import BywayError
from byway.tools.sightings import Crossing, Sighting
from tests.emulation.labs import paths, run_lab, scenario

APP = Path(__file__).parents[2] / "examples" / "shortest_paths_app.py"


def test_each_direction_of_a_link_fails_apart_and_one_repair_mends_both(tmp_path):
    timeline = [
        "timeline:",
        '- {at: 1s, fail: {links: ["B:A"]}, loss: 30%, one_way: true}',
        '- {at: 2s, fail: {links: ["A:B"]}, one_way: true}',
        '- {at: 3s, repair: {links: ["A:B"]}}',
        "- {at: 4s, reboot: E, period: 1s}",
    ]
    steps = load_experiment(scenario(tmp_path, *timeline), Overrides()).steps
    assert [(step.text, step.drops, step.down, step.reboots) for step in steps] == [
        ("fail B→A with 30% loss", {1: 0.3}, set(), ()),
        ("fail A→B silently", {0: 1, 1: 0.3}, {0}, ()),
        ("repair A–B", {}, set(), ()),
        ("fail node E", {}, {3, 4}, ()),
        ("repair node E with empty tables", {}, set(), ("E",)),
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["timeline: [{at: 1s, fail: {nodes: A}, one_way: true}]"], "links alone"),
        (["timeline: [{at: 1s, fail: {nodes: A}, loss: 130%}]"], "loss"),
        (["timeline: [{at: 1s, reboot: A}]", "datapath: linux"], "only Open vSwitch"),
        (["timeline: [{at: 1s, reboot: Z}]"], "Z"),
        (["bfd: 0", 'timeline: [{at: 1s, fail: {links: "A:B"}, one_way: true}]'], "Leave out bfd"),
        (["bfd: 0", 'timeline: [{at: 1s, fail: {links: "A:B"}, loss: 100%}]'], "Leave out bfd"),
        (["scheme: own"], "own:FILE.py"),
        (["scheme: own:missing.py"], "missing.py"),
    ],
)
def test_a_bad_experiment_is_refused(tmp_path, lines, message):
    with pytest.raises(BywayError, match=message):
        load_experiment(scenario(tmp_path, *lines), Overrides())


def test_ospf_needs_no_bfd_to_notice_a_dead_direction(tmp_path):
    lines = "scheme: ospf", "bfd: 0", 'timeline: [{at: 1s, fail: {links: "A:B"}, one_way: true}]'
    assert load_experiment(scenario(tmp_path, *lines), Overrides()).steps[0].down == {0}


def test_a_flooded_probe_has_the_route_of_its_first_copy():
    copies = [
        Sighting(0, Crossing(link, *ends), 0) for link, ends in enumerate(["AB", "AE", "BC", "ED", "DC"])
    ]
    assert route_of(copies, "C").links == (0, 2)


@pytest.mark.lab
def test_tcp_fills_a_link_of_20_and_then_one_of_5_mbps(cli, tmp_path):
    (tmp_path / "net.csv").write_text("a,b,capacity_mbps\nA,B,20\nA,C,5\nC,B,5\n")
    lines = ["network: net.csv", "capacities: true", "flows: [{source: A, destination: B, protocol: tcp}]"]
    lines += ['timeline: [{at: 2s, fail: {links: ["A:B"]}}]']
    (tmp_path / "run.yaml").write_text("\n".join(lines))
    results = run_lab(cli, tmp_path / "out", tmp_path / "run.yaml")
    (flow,) = results["flows"]
    assert [phase["throughput_mbps"] for phase in flow["phases"]] == pytest.approx([20, 5], rel=0.15)
    late = [mbps for at_ms, mbps in flow["throughput"] if at_ms >= 3000]
    assert sum(late) / len(late) == pytest.approx(5, rel=0.15)
    assert results["version"] == 2 and "TCP throughput" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.lab
def test_a_lossy_direction_loses_its_share_and_a_reboot_needs_the_controller(cli, tmp_path):
    timeline = [
        "controller: running",
        "timeline:",
        '- {at: 0.3s, fail: {links: ["A:B"]}, loss: 50%, one_way: true}',
        '- {at: 2.5s, repair: {links: ["A:B"]}}',
        "- {at: 2.5s, reboot: B, period: 20ms}",
        "- {at: 5s, kill: controller}",
        "- {at: 5s, reboot: B, period: 20ms}",
    ]
    there, back = run_lab(cli, tmp_path / "out", scenario(tmp_path, *timeline, flows="[[A, C], [C, A]]"))[
        "flows"
    ]
    assert (paths(there), paths(back)) == (["ABC"] * 3 + [None], ["CBA"] * 3 + [None])
    assert 0.2 < there["phases"][1]["received"] / there["phases"][1]["sent"] < 0.8
    assert back["phases"][1]["received"] == back["phases"][1]["sent"]


@pytest.mark.lab
def test_bfd_takes_out_both_directions_when_one_is_dead(cli, tmp_path):
    timeline = 'timeline: [{at: 0.3s, fail: {links: ["A:B"]}, one_way: true}]'
    path = scenario(tmp_path, "bfd: 100ms", timeline, flows="[[A, B], [B, A]]")
    there, back = run_lab(cli, tmp_path / "out", path)["flows"]
    assert (paths(there), paths(back)) == (["AB", "AEDCB"], ["BA", "BCDEA"])
    assert there["sent"] - there["received"] >= 15 and back["received"] == back["sent"]


@pytest.mark.lab
def test_an_os_ken_app_is_measured_with_no_prediction(cli, tmp_path):
    path = scenario(tmp_path, "settle: 1500ms", 'timeline: [{at: 0.5s, fail: {links: ["A:B"]}}]')
    results = run_lab(cli, tmp_path / "out", path, "--scheme", f"own:{APP}")
    (flow,) = results["flows"]
    assert (results["verdict"], flow["predicted_path_after"]) == ("measured", None)
    assert paths(flow) == ["ABC", "AEDC"]
