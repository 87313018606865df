import json
import random
import subprocess
import sys
from pathlib import Path

import pytest
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import ICMP, IP, UDP

from byway.overlay.messages import Data
from byway.overlay.wire import encode
from byway.signalling.messages import encode as encode_rein
from tests.report.made_run import (
    ETHERNET,
    made_results,
    probe_packet,
    recovery_frames,
    triangle,
    write_capture,
    write_run,
)
from tests.tools.bgp_frames import OFFER, announcement, segments


@pytest.fixture
def run(tmp_path):
    return write_run(tmp_path, frames=recovery_frames())


def found(cli, *words):
    return json.loads(cli("capture", *words, "--json").stdout)


def hops(probe, *fields):
    return [tuple(hop[field] for field in fields) for hop in probe["hops"]]


def test_the_outage_and_the_probes_around_it_come_from_the_packets_alone(cli, run):
    (run / "results.json").unlink()
    document = found(cli, run / "captures" / "lab.pcapng")
    (flow,) = document["flows"]
    assert (flow["source"], flow["destination"], flow["sent"], flow["received"]) == ("A", "B", 100, 95)
    assert (flow["outage_ms"], document["agrees"]) == (5, None)
    assert [(mark["at_ms"], mark["text"]) for mark in document["marks"]] == [(19.9, "fail A–B")]
    assert [(p["sequence"], p["arrived"]) for p in document["probes"]] == [
        (19, True),
        (20, False),
        (25, True),
    ]
    assert hops(document["probes"][2], "receiver", "link", "tag", "at_ms") == [
        ("A", None, 0, 25),
        ("C", 1, 1, 25.1),
        ("B", 2, 1, 25.2),
        ("host B", None, 0, 25.3),
    ]


def test_the_script_in_tools_prints_the_way_and_the_verdict(run):
    script = Path(__file__).parents[2] / "tools" / "decode.py"
    words = [sys.executable, script, run, "--flow", "A:B", "--probe", "22", "--probe", "60"]
    shown = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    for text in (
        "Probe 22 of A → B: lost after it reached A",
        "layer 1",
        "5.0 ms",
        "agrees with results.json",
    ):
        assert text in shown


def test_results_that_the_packets_do_not_bear_out_exit_1(cli, tmp_path):
    done = cli("capture", write_run(tmp_path, frames=recovery_frames(lost=range(20, 27))))
    assert done.returncode == 1 and "7.0 ms" in done.stdout and "5.0 ms (differs)" in done.stdout
    assert cli("capture", write_run(tmp_path, made_results(probe_run=8), recovery_frames())).returncode == 1


def test_loss_after_an_event_has_settled_is_said_and_is_no_outage(cli, tmp_path):
    run = write_run(tmp_path, frames=recovery_frames(lost=[*range(20, 25), *range(60, 70)]))
    document = found(cli, run)
    (flow,) = document["flows"]
    assert (flow["outage_ms"], flow["stray_lost"], document["agrees"]) == (5, 10, True)
    assert flow["events"] == [{"event": "fail A–B", "outage_ms": 5, "lost": 5}]
    assert "Lost away from any event: 10 probes" in cli("capture", run).stdout


def test_a_run_with_no_figures_by_event_is_held_against_its_longest_gap(cli, tmp_path):
    results = made_results()
    results.flows[0].events, results.flows[0].outage_ms = None, 10
    assert found(cli, write_run(tmp_path, results, recovery_frames(lost=range(5, 15))))["agrees"]


def test_a_lossless_wait_is_outage_only_where_the_route_changes(cli, tmp_path):
    frames = [
        (name, ms + 4 * (ms >= 20) + 9 * (ms >= 60) if name == "B -> host B" else ms, packet)
        for name, ms, packet in recovery_frames(lost=())
    ]
    (flow,) = found(cli, write_capture(tmp_path / "lab.pcapng", triangle(), frames))["flows"]
    assert (flow["outage_ms"], flow["jitter_ms"]) == (4, 9)


def test_a_disturbed_run_prints_no_outage(cli, tmp_path):
    shown = cli("capture", write_run(tmp_path, made_results(disturbances=["late"]), recovery_frames())).stdout
    assert "too busy" in shown and "5.0 ms" not in shown


@pytest.mark.parametrize(("first_lost", "destination", "outage_ms"), [(20, "B", 80), (0, None, 100)])
def test_a_flow_that_never_recovers(first_lost, destination, outage_ms, cli, tmp_path):
    path = write_capture(tmp_path / "lab.pcapng", triangle(), recovery_frames(lost=range(first_lost, 100)))
    (flow,) = found(cli, path)["flows"]
    assert (flow["destination"], flow["outage_ms"], flow["recovered"]) == (destination, outage_ms, False)


def test_names_with_arrows_are_split_where_they_end(cli, tmp_path):
    names = ["x -> y", "host z", "東京 -> "]
    path = write_capture(tmp_path / "lab.pcapng", triangle(names), recovery_frames(names))
    way = hops(found(cli, path, "--probe", 50)["probes"][0], "sender", "receiver")
    assert way[1:3] == [(names[0], names[2]), (names[2], names[1])]


def test_labels_are_listed_from_the_top_and_named(cli, tmp_path):
    labelled = ETHERNET / MPLS(label=40, s=0) / MPLS(label=17, s=1) / probe_packet(0)
    frames = [("host A -> A", 0, ETHERNET / probe_packet(0)), ("A -> C", 0.1, labelled)]
    write_run(tmp_path, made_results(details={"labels": {"17": "path to B"}}), frames)
    shown = cli("capture", tmp_path).stdout
    assert "label 40 over 17" in shown and "Label 17: path to B" in shown


def test_a_probe_that_an_icmp_error_quotes_has_not_arrived(cli, tmp_path):
    error = ETHERNET / IP(src="10.0.0.9", dst="10.0.0.1") / ICMP(type=3) / probe_packet(22)
    frames = [*recovery_frames(), ("A -> host A", 22.1, error)]
    path = write_capture(tmp_path / "lab.pcapng", triangle(), frames)
    assert hops(found(cli, path, "--probe", 22)["probes"][0], "receiver") == [("A",)]


def test_rein_messages_are_listed_with_their_link(cli, tmp_path):
    (segment,) = segments(announcement(encode_rein(OFFER)), 1400)
    path = write_capture(
        tmp_path / "lab.pcapng", triangle(), [("host C -> C", 0, segment), ("C -> A", 1, segment)]
    )
    assert found(cli, path)["signalling"] == [
        {"frame": 2, "at_ms": 1, "sender": "C", "receiver": "A", "text": str(OFFER)}
    ]
    assert "REIN_PATH_AVAILABLE" in cli("capture", path).stdout


def test_a_relay_of_the_overlay_is_not_taken_for_the_destination(cli, tmp_path):
    tunnelled = (
        ETHERNET / IP(src="10.9.0.1", dst="10.9.0.3") / UDP() / encode(Data(2, 3, bytes(probe_packet(0))), 1)
    )
    way = ["host A -> A", "A -> C", "C -> host C", "host C -> C", "C -> B", "B -> host B"]
    path = write_capture(
        tmp_path / "lab.pcapng", triangle(), [(n, at, tunnelled) for at, n in enumerate(way)]
    )
    (probe,) = found(cli, path)["probes"]
    assert (probe["destination"], probe["arrived"]) == ("B", True)
    assert hops(probe, "overlay_layer") == [(3,)] * 6


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ([], "name a run's folder"),
        ([".", "--flow", "A:C"], '"A:B"'),
        ([".", "--probe", "100"], "from 0 to 99"),
        (["plan.json"], "byway-results"),
        (["captures"], "cannot be read"),
    ],
)
def test_bad_arguments_get_a_message(words, cure, cli, run, monkeypatch):
    monkeypatch.chdir(run)
    done = cli("capture", *words)
    assert done.returncode == 2 and cure in done.stderr


def test_damaged_captures_never_give_a_traceback(cli, run):
    path = run / "captures" / "lab.pcapng"
    clean, draw, statuses = path.read_bytes()[:4000], random.Random(0), set()
    for _ in range(120):
        damaged = bytearray(clean)
        for _ in range(draw.choice([1, 3, 20])):
            damaged[draw.randrange(len(damaged))] = draw.choice([0, 1, 127, 255])
        path.write_bytes(damaged)
        statuses.add(cli("capture", path).returncode)
    assert statuses == {0, 2}
