"""What a lab capture shows, from its packets alone: marks, signalling, outage, and a probe's way."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from byway.errors import BywayError
from byway.tools.decoding_bgp import BgpSessions
from byway.tools.decoding_frames import Headers, Place, headers_of, mark_of, places_of
from byway.tools.outage import Delivery, EventSpan, delivery, sending_lag_ms, tolerated_lag_ms
from byway.tools.packets import ProbeId, probe_in
from byway.tools.pcapng import Interface, read_frames
from byway.tools.prober import MAX_PROBES

MAX_CAPTURED_PROBES = 2 * MAX_PROBES


class CapturedHop(NamedTuple):
    """One frame of a probe. Frames count from 1, as in Wireshark."""

    frame: int
    time_ns: int
    place: Place
    headers: Headers


class CapturedMark(NamedTuple):
    frame: int
    time_ns: int
    kind: str
    text: str


class CapturedSignal(NamedTuple):
    """A REIN message, at the frame that carried its last byte over a link."""

    frame: int
    time_ns: int
    interface: Interface
    text: str


@dataclass
class CapturedFlow:
    """The probes of one flow, as the wires of the hosts showed them."""

    run: int
    number: int
    interval_ms: float
    source: str
    stamps_ns: dict[int, int] = field(default_factory=dict)
    """The time of sending that each probe carries, by sequence number."""
    inbound: dict[str, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))
    """For each host, the sequence number and the time of every probe that reached it."""
    outbound: Counter[str] = field(default_factory=Counter)
    routes: Counter[int] = field(default_factory=Counter)
    """By sequence number, a hash of the links that the probe crossed."""

    @cached_property
    def destination(self) -> str | None:
        """The host that kept most probes. Any other that saw them is a relay of the overlay."""
        kept = {host: len(seen) - self.outbound[host] for host, seen in self.inbound.items()}
        host = max(kept, key=kept.__getitem__, default=None)
        return host if host is not None and kept[host] > 0 else None

    @cached_property
    def arrivals(self) -> list[tuple[int, int]]:
        """The sequence number and the time of each arrival, in order of time."""
        seen = [] if self.destination is None else self.inbound[self.destination]
        return sorted(seen, key=lambda arrival: arrival[1])

    @cached_property
    def sequences(self) -> range:
        """From the first probe in the capture to the last."""
        return range(min(self.stamps_ns), max(self.stamps_ns) + 1)

    @cached_property
    def sent_ns(self) -> list[int]:
        """Beside `sequences`. A probe that never left its host is taken to have been sent on schedule."""
        first, step_ns = self.sequences[0], round(self.interval_ms * 1e6)
        return [self.stamps_ns.get(n, self.stamps_ns[first] + (n - first) * step_ns) for n in self.sequences]

    def delivery(self, events: Sequence[EventSpan] | None) -> Delivery:
        positions = [sequence - self.sequences[0] for sequence, _ in self.arrivals]
        routes = [self.routes[sequence] for sequence, _ in self.arrivals]
        arrived_ns = [time_ns for _, time_ns in self.arrivals]
        return delivery(self.sent_ns, positions, arrived_ns, self.interval_ms, events, routes)

    @property
    def late_ms(self) -> float:
        """The most that a probe was sent behind its schedule, or 0 where that cannot pass for an outage."""
        lag_ms = sending_lag_ms(self.sent_ns, self.interval_ms)
        return lag_ms if lag_ms > tolerated_lag_ms(self.interval_ms) else 0.0

    def longest_loss(self) -> range:
        """The longest run of probes that never arrived. It may be empty."""
        arrived = sorted({sequence for sequence, _ in self.arrivals})
        starts, stops = [self.sequences.start, *(n + 1 for n in arrived)], [*arrived, self.sequences.stop]
        return max(map(range, starts, stops), key=len)

    def telling_probes(self) -> list[int]:
        """The probes around the longest loss: the last to arrive, the first lost, and the first back."""
        lost = self.longest_loss()
        around = (lost.start - 1, lost.start, lost.stop) if lost else (self.sequences[-1],)
        return [sequence for sequence in around if sequence in self.sequences]


@dataclass(frozen=True)
class Capture:
    path: Path
    frames: int
    started_ns: int
    """When the first probe was sent, or else the time of the first frame."""
    marks: list[CapturedMark]
    signals: list[CapturedSignal]
    flows: list[CapturedFlow]
    places: dict[Interface, Place]

    def follow(self, probes: Sequence[ProbeId]) -> dict[ProbeId, list[CapturedHop]]:
        """Every frame of these probes, in order of time."""
        steps: dict[ProbeId, list[CapturedHop]] = {probe: [] for probe in probes}
        for number, frame in enumerate(read_frames(self.path), 1):
            if (fields := probe_in(frame.data)) and fields[0] in steps:
                place = self.places[frame.interface]
                steps[fields[0]].append(CapturedHop(number, frame.time_ns, place, headers_of(frame.data)))
        return {probe: sorted(seen, key=lambda step: step.time_ns) for probe, seen in steps.items()}


def read_capture(path: Path) -> Capture:
    """The capture at `path`, which is a whole one of the lab's, or a part that Wireshark saved."""
    marks: list[CapturedMark] = []
    signals: list[CapturedSignal] = []
    flows: dict[tuple[int, int], CapturedFlow] = {}
    places: dict[Interface, Place] = {}
    routes: defaultdict[tuple[int, int], Counter[int]] = defaultdict(Counter)
    sessions, number, first_ns = BgpSessions(), 0, 0
    for number, (interface, time_ns, data, _) in enumerate(read_frames(path), 1):
        first_ns = first_ns or time_ns
        place = places.get(interface) or places.setdefault(interface, places_of([interface])[interface])
        if place.host is not None:
            _count_probe(flows, place.host, place.inbound, time_ns, data)
        elif place.link is not None and (fields := probe_in(data)):
            routes[fields[0].run, fields[0].flow][fields[0].sequence] += hash((place.link,))
        elif place.link is not None:
            signals += [CapturedSignal(number, time_ns, interface, text) for text in sessions.messages(data)]
        elif mark := mark_of(data):
            marks.append(CapturedMark(number, time_ns, *mark))
    if sum(len(flow.sequences) for flow in flows.values()) > MAX_CAPTURED_PROBES:
        raise BywayError(
            f"{path}: damaged, or past the limit of {MAX_CAPTURED_PROBES:,} probes. Name a smaller capture."
        )
    started_ns = min((min(flow.stamps_ns.values()) for flow in flows.values()), default=first_ns)
    in_order = [replace(flows[key], routes=routes[key]) for key in sorted(flows)]
    return Capture(path, number, started_ns, marks, signals, in_order, places_of(places))


def _count_probe(
    flows: dict[tuple[int, int], CapturedFlow], host: str, inbound: bool, time_ns: int, data: bytes
) -> None:
    """Note a frame on a host's wire, if it holds a probe. A flow starts at the first host that sends one."""
    if not (fields := probe_in(data)):
        return
    (run, number, sequence), interval_us, sent_ns = fields
    if (flow := flows.get((run, number))) is None:
        if inbound:
            return
        flow = flows[run, number] = CapturedFlow(run, number, interval_us / 1000, host)
    flow.stamps_ns[sequence] = sent_ns
    if inbound:
        flow.inbound[host].append((sequence, time_ns))
    else:
        flow.outbound[host] += 1
