import json
import shlex
import subprocess
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from ipaddress import IPv4Address
from itertools import accumulate, pairwise
from typing import get_args

import numpy as np
import pytest
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import ICMP, IP, UDP
from scapy.layers.l2 import Dot1Q, Ether

from byway.emulation.loading import shipped_scenarios
from byway.emulation.results import Results
from byway.overlay import messages
from byway.overlay.channels import Channels
from byway.overlay.costs import link_codes, pack_links, pack_paths
from byway.overlay.members import Endpoint, Member
from byway.overlay.seal import Seal
from byway.overlay.wire import encode
from byway.signalling.messages import encode as encode_rein
from byway.tools.decrypting import KeyLog
from byway.tools.dissector import advice_for_root, dissector_path
from byway.tools.packets import mark_frame, probe_in
from byway.tools.pcapng import Interface, header_blocks, packet_block, read_frames
from tests.overlay.test_channels import Pair
from tests.programs import required_program
from tests.report.made_run import ETHERNET, START_NS, probe_packet, triangle, write_capture
from tests.tools.bgp_frames import COMMIT, OFFER, REQUEST, announcement, segments

BROKEN = "_ws.malformed || _ws.lua.error || _ws.expert.group == Malformed"
MALFORMED_GROUP = str(0x07000000)
SENDER = int(IPv4Address("10.7.0.1"))
MEMBER = Member(SENDER, "São Paulo", Endpoint("127.0.0.1", 7651))
LINKS = pack_links(link_codes(np.array([1500, 250_000, np.inf]), np.array([0, 0.1, 0])))
TABLE = messages.LinkStateTable(0, 1, 4, LINKS)
OVERLAY = [
    (messages.LinkProbe(5, 1200), {"clock": "5", "rtt": "1200"}),
    (messages.Reply(5, 30), {"clock": "5", "held_for": "30"}),
    (TABLE, {"first": "4", "rtt": "1500,250000", "loss": "0,3,31"}),
    (messages.LinkStateTable(1, 2, 0, pack_paths(np.array([7, 9]))), {"level": "1", "cost": "7,9"}),
    (
        messages.Advice(0, False, True, bytes([0, 1, 0, 2, 0, 3, 255, 255])),
        {"destination": "1,3", "hop": "2,65535"},
    ),
    (
        messages.Advice(0, True, False, bytes([0, 1, 0, 2, 0, 0, 0, 8, 0, 0, 0, 9])),
        {"cost": "8", "return_cost": "9"},
    ),
    (
        messages.Update(9, 8, 3, 0, 10, 1, b"\0\2", b"\x81\x40", LINKS),
        {"serial": "9", "hop": "2", "loss": "0,3,31"},
    ),
    (messages.Update(9, 8, 3, 0, 0, 1, b"", b"", b""), {"base": "8", "held": "3"}),
    (messages.Relayed(1, 2, TABLE), {"origin": "1", "target": "2", "rtt": "1500,250000"}),
    (messages.Failures(1, 6, bytes([0, 4, 0, 5])), {"serial": "6", "unreachable": "4,5"}),
    (messages.Data(2, 3, bytes(probe_packet(11))), {"hops_left": "2", "layer": "3"}),
    (messages.Presence(1, 2, True, MEMBER), {"view": "2", "leaving": "1", "name": "São Paulo"}),
    (messages.Members(1, 2, 5, 0, (MEMBER, MEMBER)), {"total": "5", "port": "7651,7651"}),
    (messages.Answer(3), {"answer": "3"}),
]


def tshark(path, fields, where=None):
    """The fields of each frame, as tshark reads them with the dissector when it is run as users are told."""
    words = [required_program("tshark"), "-X", f"lua_script:{dissector_path()}", "-r", path]
    options = ["-n", "-Tfields", *(f"-e{field}" for field in fields), *(["-Y", where] if where else [])]
    if advice := advice_for_root():
        command = advice.splitlines()[-1].replace("<lab.pcapng", f"<{shlex.quote(str(path))}")
        words, options = ["sh", "-c", f"{command} {shlex.join(options)}"], []
    done = subprocess.run([*words, *options], capture_output=True, text=True, check=True)
    assert "Lua" not in done.stderr
    return [dict(zip(fields, line.split("\t"), strict=True)) for line in done.stdout.splitlines()]


def capture_of(tmp_path, packets):
    return write_capture(
        tmp_path / "made.pcapng", triangle(), [("A -> B", *each) for each in enumerate(packets)]
    )


def datagram(payload):
    return ETHERNET / IP(src="10.0.0.1", dst="10.0.0.2") / UDP(sport=7651, dport=7651) / payload


def test_probes_and_marks_are_decoded_under_tags_and_labels(tmp_path):
    packets = [
        ETHERNET / Dot1Q(vlan=4) / probe_packet(1020, flow=3),
        ETHERNET / MPLS(label=40, s=0) / MPLS(label=17, s=1) / probe_packet(5),
        mark_frame("repair", "repair São Paulo–東京"),
    ]
    fields = [
        "_ws.col.Info",
        "byway_probe.run",
        "byway_probe.interval",
        "byway_probe.sent",
        "byway_mark.kind",
    ]
    tagged, labelled, mark = tshark(capture_of(tmp_path, packets), fields)
    assert tagged["_ws.col.Info"] == "Flow 3, probe 1020, tag 4"
    assert (tagged["byway_probe.run"], tagged["byway_probe.interval"]) == ("0x00000007", "1000")
    assert "08:00:01.020000000" in tagged["byway_probe.sent"]
    assert labelled["_ws.col.Info"] == "Flow 0, probe 5, label 40, label 17"
    assert (mark["_ws.col.Info"], mark["byway_mark.kind"]) == ("repair São Paulo–東京", "2")


def test_no_other_protocol_takes_a_datagram_that_fits_it_by_chance(tmp_path):
    """Wireshark 4.4 takes for HiPerConTracer's what has a recent time in bytes 8 to 15."""
    time_us = (1_600_000_000 * 10**6).to_bytes(8)
    probe = ETHERNET / IP() / UDP(sport=61001, dport=61000) / (b"BYWP\1\0\0\0" + time_us + bytes(16))
    packets = [probe, datagram(b"BYWO\2\3\0\0" + time_us + bytes(88))]
    other = datagram(b"ELSE\1\0\0\0" + time_us + bytes(16))  # A guess that has once fitted is tried first.
    frames = tshark(capture_of(tmp_path, [other, packets[0], other, packets[1]]), ["frame.protocols"])
    found = frames[1::2]
    assert ["byway_probe" in found[0]["frame.protocols"], "byway_overlay" in found[1]["frame.protocols"]] == [
        True
    ] * 2


def test_the_tag_between_linux_routers_is_read_from_the_address_of_any_frame(tmp_path):
    packets = [
        Ether(src="02:01:00:00:00:01", dst="02:b7:00:00:01:02") / probe_packet(7),
        Ether(src="02:01:00:00:00:01", dst="02:b7:00:00:00:00") / IP(src="10.0.0.1", dst="10.0.0.2"),
        ETHERNET / probe_packet(8),
    ]
    found = tshark(capture_of(tmp_path, packets), ["byway_tag.layer", "_ws.col.Info"])
    assert [each["byway_tag.layer"] for each in found] == ["258", "0", ""]
    assert found[0]["_ws.col.Info"] == "Flow 0, probe 7, tag 258"


def test_every_overlay_message_is_decoded_with_and_without_a_seal(tmp_path):
    assert {type(message) for message, _ in OVERLAY} == set(get_args(messages.Message))
    plain = [encode(message, SENDER) for message, _ in OVERLAY]
    sealed = [Seal(bytes(32), SENDER, 0).close(each, 2, START_NS) for each in plain]
    names = {"kind", "sender", "tag"}.union(*(wanted for _, wanted in OVERLAY))
    fields = ["byway_probe.sequence", *(f"byway_overlay.{name}" for name in names)]
    frames = tshark(capture_of(tmp_path, map(datagram, plain + sealed)), fields, f"!({BROKEN})")
    for at, (frame, (message, wanted)) in enumerate(zip(frames, OVERLAY * 2, strict=True)):
        wanted = wanted | {"kind": str(message.KIND), "sender": "10.7.0.1"}
        assert {name: frame[f"byway_overlay.{name}"] for name in wanted} == wanted
        assert bool(frame["byway_overlay.tag"]) == (at >= len(OVERLAY))
        assert frame["byway_probe.sequence"] == ("11" if isinstance(message, messages.Data) else "")


def test_encrypted_datagrams_are_read_from_the_labs_comments_and_programs_packets_get_none(tmp_path):
    private = messages.Data(2, 0, bytes(IP() / UDP() / b"private"))
    with (tmp_path / "keys").open("w") as log:
        pair = Pair(lambda address: Channels(bytes(32), address, log.write))
        for message in [*(message for message, _ in OVERLAY), private]:
            pair.send(1, encode(message, 1))
            pair.settle()
    keys, path = KeyLog(tmp_path / "keys"), tmp_path / "made.pcapng"
    wire = [bytes(datagram(sealed)) for _, sealed in pair.recorded]
    blocks = [packet_block(0, 0, data, len(data), keys.comment(data)) for data in wire]
    path.write_bytes(header_blocks([Interface("A -> B", "link 0")]) + b"".join(blocks))
    assert not any(text in path.read_bytes() for text in (b"BYWP", b"private", b"private".hex().encode()))

    frames = tshark(
        path, ["byway_overlay.type", "byway_overlay.kind", "byway_probe.sequence"], f"!({BROKEN})"
    )
    # The first message is a probe, which does not wait for the handshake.
    held = [("3", str(each.KIND), "11" * (each.KIND == 8)) for each, _ in OVERLAY[1:]]
    unread = [("1", "", ""), ("2", "", ""), ("3", "", "")]
    assert [tuple(frame.values()) for frame in frames] == [*unread, *held, ("3", "", "")]
    assert [found[0].sequence for frame in read_frames(path) if (found := probe_in(frame.data))] == [11]


def test_reins_attribute_is_decoded_across_segments(tmp_path):
    routes = [encode_rein(message) for message in (REQUEST, OFFER, COMMIT)]
    routes.append(routes[2]._replace(attribute=routes[2].attribute[:-1]))
    # Each message starts a segment: Wireshark 4.4's own BGP dissector loses one whose marker is cut in two.
    updates = list(map(announcement, routes))
    starts = accumulate(map(len, updates), initial=1)
    packets = [each for update, at in zip(updates, starts, strict=False) for each in segments(update, 40, at)]
    names = [
        "kind",
        "start",
        "delay",
        "guaranteed",
        "label",
        "a2",
        "b2",
        "b1",
        "a1",
        "best_effort",
        "srlg",
        "gigabyte_price",
        "path_id",
    ]
    fields = [*(f"byway_rein.{name}" for name in names), "_ws.expert.message"]
    frames = tshark(capture_of(tmp_path, packets), fields, "byway_rein")
    request, offer, commit, torn = ([text for text in frame.values() if text] for frame in frames)
    assert request == ["1", "10.255.0.2,10.255.0.3", "9000", "5000"]
    path_id, srlgs = OFFER.path_id.hex(), ",".join(OFFER.srlgs)
    assert offer == ["2", "1200", "5000", "900001", *OFFER.entry, *OFFER.exit, "700", srlgs, "20", path_id]
    assert commit == ["3", path_id]
    assert torn == ["3", "Cut short or damaged"]


def test_packets_cut_short_are_marked_malformed_and_others_left_alone(tmp_path):
    whole = [bytes(probe_packet(1)[UDP].payload), *(encode(message, SENDER) for message, _ in OVERLAY)]
    packets = [*(datagram(each[:-1]) for each in whole), mark_frame("fail", "text")[:-1], datagram(b"BYW")]
    quoted = ETHERNET / IP() / ICMP(type=3) / bytes(datagram(encode(TABLE, SENDER))[IP])[:-5]
    fields = ["frame.number", "_ws.lua.error", "_ws.expert.group"]
    frames = tshark(capture_of(tmp_path, [*packets, quoted]), fields, BROKEN)
    assert [tuple(frame.values()) for frame in frames] == [
        (str(n), "", MALFORMED_GROUP) for n in range(1, len(packets))
    ]


def test_root_is_told_why_the_dissector_would_not_load(cli, monkeypatch):
    for user, told in ((0, True), (1000, False)):
        monkeypatch.setattr("os.geteuid", lambda user=user: user, raising=False)
        done = cli("capture", "--dissector")
        assert done.stdout == f"{dissector_path()}\n" and ("no Lua script for root" in done.stderr) == told


@pytest.mark.lab
@pytest.mark.parametrize("name", shipped_scenarios())
def test_each_shipped_scenarios_captures_decode_and_bear_out_its_results(
    name, shipped_run, cli, unless_stalled, tmp_path
):
    folder = shipped_run(name)
    results = Results.load(folder / "results.json")
    (capture,) = (folder / each for each in results.captures)
    fields = ["frame.interface_name", "frame.time_epoch", "byway_probe.flow", "byway_mark.text"]
    faults = ["_ws.malformed", "_ws.lua.error", "_ws.expert.group"]
    where = f'{BROKEN} || byway_mark || (byway_probe && frame.interface_description matches "^to host")'
    # tshark uses one core, and takes longer over a capture than the run that made it.
    split = ["editcap", "-c", "30000", capture, tmp_path / "part.pcapng"]
    subprocess.run([required_program(split[0]), *split[1:]], check=True)
    with ThreadPoolExecutor(2) as pool:
        parts = pool.map(lambda part: tshark(part, fields + faults, where), sorted(tmp_path.iterdir()))
        recomputed = json.loads(cli("capture", folder, "--json").stdout)
        frames = [frame for part in parts for frame in part]
    for frame in frames:
        malformed, lua_error, groups = map(frame.get, faults)
        assert not malformed and not lua_error and MALFORMED_GROUP not in groups, frame
    marks = [frame["byway_mark.text"] for frame in frames if frame["byway_mark.text"]]
    assert marks == [phase.event for phase in results.phases[1:]]

    arrivals_ms = defaultdict(list)
    for frame in frames:
        arrivals_ms[frame["byway_probe.flow"], frame["frame.interface_name"]].append(
            1000 * float(frame["frame.time_epoch"])
        )
    recovered = [
        (flow, sorted(arrivals_ms[str(number), f"{flow.destination} -> host {flow.destination}"]))
        for number, flow in enumerate(results.flows)
        if flow.path_after
    ]
    assert recovered and all(len(times) == flow.received + flow.duplicates for flow, times in recovered)
    with unless_stalled("The outage"):  # An overlay's daemon stands between the last wire and the prober.
        for flow, times in recovered:
            longest_ms = max(later - earlier for earlier, later in pairwise(times))
            stray_ms = [end - start - flow.resolution_ms for start, end in flow.stray_gaps_ms]
            reported_ms = max(flow.outage_ms, flow.jitter_ms, *stray_ms)
            assert longest_ms - flow.resolution_ms == pytest.approx(reported_ms, abs=flow.resolution_ms)
        assert recomputed["agrees"]
