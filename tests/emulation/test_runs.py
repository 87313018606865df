import json
import signal
import subprocess
from itertools import pairwise

import networkx as nx
import pytest

import byway
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.startup import start_lab
from byway.tools.prober import Prober, Stream
from byway.topology.structure import to_networkx
from tests.emulation.labs import ONE_ATTEMPT, leaving_nothing, paths, results_of, run_lab, scenario

pytestmark = pytest.mark.lab


def tshark(capture, where, *fields):
    words = ["tshark", "-n", "-r", capture, "-Y", where, "-T", "fields", *(f"-e{field}" for field in fields)]
    return {tuple(line.split("\t")) for line in subprocess.check_output(words, text=True).splitlines()}


def assert_recovered(folder):
    results, plan = results_of(folder), byway.load_plan(folder / "plan.json")
    down, graph = results["phases"][1]["down_links"], to_networkx(plan.network)
    assert len(down) == 2 and results["details"]["controller"] == "stopped"
    for flow in results["flows"]:
        ends = flow["source"], flow["destination"]
        assert nx.path_weight(graph, flow["path_before"], "weight") == nx.dijkstra_path_length(graph, *ends)
        assert flow["path_after"] == flow["predicted_path_after"] == list(plan.trace(*ends, down).path)
        assert flow["received"] > 0.8 * flow["sent"] and flow["duplicates"] == 0
    assert sum(flow["path_after"] != flow["path_before"] for flow in results["flows"]) >= 2


def test_abilene_survives_two_cuts_with_the_controller_stopped(shipped_run):
    assert_recovered(shipped_run("abilene-two-cuts"))
    assert "Seattle" in (shipped_run("abilene-two-cuts") / "report.html").read_text()


def test_geant_survives_two_cuts_with_the_controller_stopped(cli, tmp_path):
    results = run_lab(cli, tmp_path, "--network", "topohub:sndlib/geant", "--probe-interval", "10ms")
    assert {flow["resolution_ms"] for flow in results["flows"]} == {10}
    assert_recovered(tmp_path)


def test_tshark_sees_the_tags_on_links_none_at_hosts_and_the_mark(shipped_run):
    folder = shipped_run("abilene-two-cuts")
    results, capture = results_of(folder), folder / "captures" / "lab.pcapng"
    ends = [flow["phases"][-1] for flow in results["flows"]]
    expected = {
        (f"{a} -> {b}", str(tag))
        for end in ends
        for (a, b), tag in zip(pairwise(end["path"]), end["tags"], strict=True)
        if tag
    }
    seen = tshark(capture, "vlan or eth.type == 0x88b5", "frame.interface_name", "vlan.id", "frame.comment")
    assert expected and expected <= {row[:2] for row in seen}
    assert not any("host" in row[0] for row in seen)
    assert ("events", "", results["phases"][1]["event"]) in seen


def test_nodes_srlgs_repairs_and_flaps(cli, tmp_path):
    timeline = """timeline:
      - {at: 200ms, fail: {nodes: B}}
      - {at: 600ms, repair: {nodes: B}}
      - {at: 1000ms, flap: {links: "B:C"}, period: 40ms, times: 5}
      - {at: 1600ms, fail: {srlgs: duct}}"""
    results = run_lab(cli, tmp_path, scenario(tmp_path, timeline, "duration: 2s", flows="[[A, C], [A, B]]"))
    assert paths(results["flows"][0]) == ["ABC", "AEDC", "ABC", "ABC", "AEDC"]
    assert paths(results["flows"][1]) == ["AB", None, "AB", "AB", "AEDCB"]
    assert [phase["connected"] for phase in results["flows"][1]["phases"]].count(False) == 1


@pytest.mark.parametrize(("bfd", "status", "after"), [("200ms", 0, "ABAEDC"), ("0", 1, None)])
def test_only_bfd_finds_a_silent_failure(cli, tmp_path, bfd, status, after):
    path = scenario(tmp_path, f"bfd: {bfd}", 'timeline: [{at: 200ms, fail: {links: "B:C"}, silent: true}]')
    done = cli("lab", "run", path, *ONE_ATTEMPT, "--out", tmp_path)
    (flow,) = results_of(tmp_path)["flows"]
    assert (done.returncode, paths(flow)) == (status, ["ABC", after]), done.stdout
    assert flow["predicted_path_after"] == list("ABAEDC")
    assert ("no switch notices a silent failure" in " ".join(done.stdout.split())) == bool(status)


def probes_over_a_slow_link(path):
    lab, _ = start_lab(load_experiment(path, Overrides()))
    prober = Prober([Stream.between(lab.map, "A", "C", 10)])
    prober.start()
    (record,) = prober.stop(linger_ms=0)
    return len(record.sent_ns), len(record.sequences)


def test_probes_that_are_still_under_way_at_the_end_are_not_lost(tmp_path):
    path = scenario(tmp_path, "timeline: []", "delays: true")
    (tmp_path / "ring.csv").write_text("a,b,delay_ms\nA,C,100\n")
    sent, received = run_sandboxed(probes_over_a_slow_link, str(path))
    assert received == sent > 0


def test_ping_udp_and_full_size_tcp_cross_a_detour_that_turns_back():
    with leaving_nothing("shell") as shell:
        shell.type('fail Indianapolis Chicago\nlink Denver "Kansas City" down\ntrace Washington Kansas_City')
        shell.type("Washington ping -c 1 -i 0.1 -w 20 -M do -s 1472 Kansas_City")
        shell.type("Kansas_City iperf3 --server --daemon; until ss -Hltn | grep -q 5201; do sleep 0.01; done")
        shell.type("Washington iperf3 --client Kansas_City --udp --bitrate 2M --bytes 100K --length 1472")
        shell.type("Washington iperf3 --client Kansas_City --bytes 5M --set-mss 1460")
        assert shell.finish() == 0
    assert "Washington > New York > Chicago [tag 1] > New York > Washington" in shell.output
    assert "1480 bytes from" in shell.output
    assert shell.output.count("(0%)  receiver") == 1 and shell.output.count("iperf Done") == 2


def test_the_tools_work_on_a_running_lab(tmp_path):
    with leaving_nothing("shell", scenario(tmp_path), "--capture", tmp_path / "lab.pcapng") as shell:
        shell.until("The lab is up")
        measuring = shell.tool("measure", "A:C", "A:E", "--duration-s", "60", "--interval-ms", "5", "--json")
        assert "Probing" in measuring.stderr.readline()
        assert (
            "fail A–B, B–C, B–D silently"
            in shell.tool("inject", "fail", "--node", "B", "--silent").communicate()[0]
        )
        assert "repair A–B, B–C, B–D" in shell.tool("inject", "repair").communicate()[0]
        assert "no link A–C" in shell.tool("inject", "fail", "A:C").communicate()[1]
        measuring.send_signal(signal.SIGINT)
        through, beside = json.loads(measuring.communicate()[0])["flows"]
        assert shell.finish() == 0
    failed, repaired = sorted(
        float(row[0]) for row in tshark(tmp_path / "lab.pcapng", "frame.comment", "frame.time_epoch")
    )
    assert through["sent"] - through["received"] == pytest.approx((repaired - failed) / 0.005, rel=0.2)
    assert beside["sent"] == beside["received"]
