"""A run whose every figure is known: on a triangle, A–B is cut at 20 ms and five probes to B are lost."""

from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Dot1Q, Ether

import byway
from byway import Link, Network, Node
from byway.emulation.results import FlowEvent, FlowPhase, FlowResult, LinkLoad, Phase, Results
from byway.tools.packets import Probe, mark_frame
from byway.tools.pcapng import header_blocks, packet_block
from byway.tools.sightings import capture_interfaces
from byway.topology.stored import network_to_data

START_NS, MS, RUN = 1_800_000_000_000_000_000, 1_000_000, 7
PROBES, LOST = 100, range(20, 25)
ETHERNET = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")


def triangle(names="ABC"):
    a, b, c = names
    links = (Link(a, b, capacity_mbps=2), Link(a, c, capacity_mbps=2), Link(c, b, capacity_mbps=1))
    return Network("triangle", tuple(map(Node, names)), links)


def probe_packet(sequence, flow=0):
    probe = Probe(flow=flow, run=RUN, sequence=sequence, sent_ns=START_NS + sequence * MS)
    return IP(src="10.0.0.1", dst="10.0.0.2") / UDP(sport=61000, dport=61001) / probe


def write_capture(path, network, frames):
    """Write frames, each (interface name, ms since the start, packet)."""
    interfaces = list(capture_interfaces(network).values())
    position = {each.name: at for at, each in enumerate(interfaces)}
    packed = [(position[name], START_NS + round(ms * MS), bytes(packet)) for name, ms, packet in frames]
    blocks = [
        packet_block(at, time_ns, data, len(data)) for at, time_ns, data in sorted(packed, key=lambda f: f[1])
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header_blocks(interfaces) + b"".join(blocks))
    return path


def recovery_frames(names="ABC", lost=LOST):
    a, b, c = names
    yield "events", 19.9, mark_frame("fail", f"fail {a}–{b}")
    for sequence in range(PROBES):
        packet = probe_packet(sequence)
        plain = bytes(ETHERNET / packet)
        yield f"host {a} -> {a}", sequence, plain
        if sequence in lost:
            continue
        if sequence < LOST.start:
            yield f"{a} -> {b}", sequence + 0.1, plain
        else:
            tagged = bytes(ETHERNET / Dot1Q(vlan=1) / packet)
            yield f"{a} -> {c}", sequence + 0.1, tagged
            yield f"{c} -> {b}", sequence + 0.2, tagged
        yield f"{b} -> host {b}", sequence + 0.3, plain


def made_results(names="ABC", **changes):
    a, b, c = names
    before = FlowPhase(path=[a, b], predicted_path=[a, b], links=[0], tags=[0], connected=True, sent=9)
    after = FlowPhase(
        path=[a, c, b], predicted_path=[a, c, b], links=[1, 2], tags=[1, 1], connected=True, sent=9
    )
    flow = FlowResult(
        source=a,
        destination=b,
        sent=PROBES,
        received=PROBES - len(LOST),
        reordered=0,
        duplicates=0,
        outage_ms=5,
        resolution_ms=1,
        gaps_ms=[(19.3, 25.3)],
        path_before=before.path,
        path_after=after.path,
        predicted_path_before=before.path,
        predicted_path_after=after.path,
        phases=[before, after],
        events=[FlowEvent(outage_ms=5, lost=len(LOST), gaps_ms=[(19.3, 25.3)])],
        stray_lost=0,
        jitter_ms=0,
    )
    phases = [
        Phase(start_ms=0, end_ms=20, event=None, down_links=[], checked=True),
        Phase(start_ms=20, end_ms=100, event=f"fail {a}–{b}", down_links=[0], checked=True, settled_ms=40),
    ]
    loads = [
        LinkLoad(link=0, sender=a, receiver=b, mbps=[1, 0]),
        LinkLoad(link=1, sender=c, receiver=a, mbps=[0, 0]),
        LinkLoad(link=2, sender=c, receiver=b, mbps=[0, 1]),
    ]
    return Results(
        verdict="passed",
        name="made",
        scheme="proven",
        differences=[],
        disturbances=[],
        flows=[flow],
        phases=phases,
        link_loads=loads,
        signalling=[],
        details={},
        started_ns=START_NS,
        probe_run=RUN,
        startup_s=1,
        captures=["captures/lab.pcapng"],
        plan="plan.json",
        scenario={"network": "triangle.csv"},
        network=network_to_data(triangle(names)),
    ).model_copy(update=changes)


def write_run(folder, results=None, frames=None):
    """Write a run's folder. It has a capture only where `frames` are given."""
    results = results or made_results()
    network = triangle([node["name"] for node in results.network["nodes"]])
    results.save(folder / "results.json")
    if results.plan:
        byway.plan(network).save(folder / "plan.json")
    if frames is not None:
        write_capture(folder / "captures" / "lab.pcapng", network, frames)
    return folder
