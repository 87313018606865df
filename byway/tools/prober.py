"""Sends numbered UDP probes between the lab's hosts, and notes when each arrives."""

import errno
import gc
import heapq
import random
import secrets
import socket
import struct
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field

from byway.errors import BywayError
from byway.tools.child import Child, Parent
from byway.tools.lab_map import LabMap
from byway.tools.namespaces import entered
from byway.tools.packets import PROBE_FIELDS, PROBE_STAMP, PROBE_STAMP_OFFSET, Probe
from byway.tools.priority import processors_awake, real_time

MAX_STREAMS = 2000
MAX_PROBES = 2_000_000
MAX_PROBES_PER_S = 30_000

_FIRST_PORT = 61_000  # Above Linux's ephemeral ports, and no protocol that Wireshark knows uses these.
_SPARE_ADDRESSES = 0x0AC00000  # 10.192.0.0/10: within the hosts' prefix, and no host's own.
_IP_PKTINFO = 8
_SO_RCVBUFFORCE = 33
_SO_TIMESTAMPNS = 35
_TIMESPEC = struct.Struct("@ll")
_COLLECT_EVERY_MS = 5.0
_PATIENCE_S = 0.5


@dataclass(frozen=True)
class Stream:
    """Probes from the host in one namespace to an address of the host in another."""

    source_namespace: str
    destination_namespace: str
    address: str
    interval_ms: float
    size_bytes: int = 32
    dscp: int = 0
    senders: int = 1
    """How many source addresses the probes take in turn, for switches that split traffic by a hash."""

    @classmethod
    def between(
        cls, lab: LabMap, source: str, destination: str, interval_ms: float, **options: int
    ) -> "Stream":
        """The stream between two hosts, each named as `Denver` or `Denver.2`."""
        start, end = lab.host(source), lab.host(destination)
        return cls(
            lab.host_namespace(start),
            lab.host_namespace(end),
            lab.addresses[end],
            interval_ms,
            **options,
        )


@dataclass
class Record:
    """What happened to one stream. Times are nanoseconds since the epoch."""

    sent_ns: list[int] = field(default_factory=list)
    """By sequence number."""
    sequences: list[int] = field(default_factory=list)
    """In order of arrival."""
    arrived_ns: list[int] = field(default_factory=list)
    """The kernel's timestamps, beside `sequences`."""

    def awaits_last(self) -> bool:
        """Whether the last probe that was sent has yet to arrive."""
        return max(self.sequences, default=-1) < len(self.sent_ns) - 1


class Prober:
    """The streams, sent from a process of their own so that nothing else can delay them."""

    def __init__(self, streams: Sequence[Stream] | None = None) -> None:
        """With no streams, `aim` must follow. The process can then start while the lab does."""
        self.run = secrets.randbits(32)
        """Tells these probes from those of another prober in the same capture."""
        self._child = Child(_probe, self.run, name="the prober")
        if streams is not None:
            self.aim(streams)

    def aim(self, streams: Sequence[Stream]) -> None:
        self._child.send([asdict(stream) for stream in streams])

    def start(self) -> int:
        """Start sending, and return the instant of the first probes."""
        self._child.receive()
        self._child.send("start")
        return int(self._child.receive())

    def stop(self, linger_ms: float) -> list[Record]:
        """Stop sending, wait that long for probes on their way, and return a record for each stream.

        While a stream's last probe is missing it waits longer, so that a late one is not called lost.
        """
        self._child.send(linger_ms)
        try:
            return [Record(**fields) for fields in self._child.receive()]
        finally:
            self._child.close()


def check_load(intervals_ms: Sequence[float], duration_ms: float) -> None:
    """Refuse streams that would be too many, too fast or too long."""
    per_s = sum(1000 / interval for interval in intervals_ms)
    if len(intervals_ms) > MAX_STREAMS or per_s > MAX_PROBES_PER_S:
        raise BywayError(
            f"{len(intervals_ms)} flows would send {per_s:,.0f} probes a second, and the limit is "
            f"{MAX_STREAMS} flows and {MAX_PROBES_PER_S:,} probes a second. "
            "Name fewer flows, or lengthen the probe interval."
        )
    if not per_s * duration_ms / 1000 <= MAX_PROBES:
        raise BywayError(
            f"the run would send more than the limit of {MAX_PROBES:,} probes. "
            "Shorten it, name fewer flows, or lengthen the probe interval."
        )


def _probe(parent: Parent, run: int) -> list[dict[str, list[int]]]:
    streams = [Stream(**stream) for stream in parent.receive()]
    records = [Record() for _ in streams]
    receivers = {name: open_udp(name) for name in dict.fromkeys(s.destination_namespace for s in streams)}
    senders = [
        _Sender(
            stream, number, run, receivers[stream.destination_namespace].getsockname()[1], records[number]
        )
        for number, stream in enumerate(streams)
    ]

    def collect() -> None:
        for receiver in receivers.values():
            _collect(receiver, run, records)

    gc.disable()
    parent.send("ready")
    parent.receive()
    with processors_awake(), real_time():
        # Probes leave together, to spare the switches wake-ups. Bulk traffic is scattered: in a fixed
        # order, the same stream would take each place that comes free in a full queue.
        jobs = [
            (sender.send, stream.interval_ms, stream.senders > 1)
            for sender, stream in zip(senders, streams, strict=True)
        ]
        parent.send(time.time_ns())
        _repeat([*jobs, (collect, _COLLECT_EVERY_MS, False)], until=parent.has_message)
    time.sleep(parent.receive() / 1000)
    collect()
    given_up_s = time.monotonic() + _PATIENCE_S
    while any(record.awaits_last() for record in records) and time.monotonic() < given_up_s:
        time.sleep(_COLLECT_EVERY_MS / 1000)
        collect()
    return [vars(record) for record in records]


def _repeat(jobs: Sequence[tuple[Callable[[], None], float, bool]], until: Callable[[], bool]) -> None:
    """Do each (job, interval in ms, scattered) once an interval, from now on. A late one catches up.

    A job is due at the start of its interval, or if it is scattered at a random moment in it.
    """
    draw, began_ns = random.Random(0).randrange, time.monotonic_ns()

    def turn(number: int, count: int) -> tuple[int, int, int]:
        step_ns = round(jobs[number][1] * 1e6)
        return began_ns + count * step_ns + (draw(step_ns) if jobs[number][2] else 0), number, count

    turns = sorted(turn(number, 0) for number in range(len(jobs)))
    while True:
        now_ns = time.monotonic_ns()
        while turns[0][0] <= now_ns:
            _, number, count = turns[0]
            heapq.heapreplace(turns, turn(number, count + 1))
            jobs[number][0]()
        time.sleep(max(0, turns[0][0] - time.monotonic_ns()) / 1e9)
        if until():
            return


def open_udp(namespace: str) -> socket.socket:
    """A UDP socket of that host which never blocks, and stamps what it receives."""
    with entered(namespace):
        udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setblocking(False)
    udp.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 8 << 20)
    udp.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    port = _FIRST_PORT
    while True:
        try:
            udp.bind(("", port))  # The namespace holds only the lab host's own addresses.
            return udp
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
            port += 1


class _Sender:
    def __init__(self, stream: Stream, number: int, run: int, port: int, record: Record) -> None:
        self._socket, self._target = open_udp(stream.source_namespace), (stream.address, port)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, stream.dscp << 2)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_TRANSPARENT, stream.senders > 1)
        probe = Probe(flow=number, run=run, interval_us=round(stream.interval_ms * 1000))
        self._payload = bytearray(bytes(probe).ljust(stream.size_bytes, b"\0"))
        self._number, self._senders, self._sent_ns = number, stream.senders, record.sent_ns

    def send(self) -> None:
        sequence, now_ns, options = len(self._sent_ns), time.time_ns(), []
        PROBE_STAMP.pack_into(self._payload, PROBE_STAMP_OFFSET, sequence, now_ns)
        self._sent_ns.append(now_ns)
        if self._senders > 1:
            source = _SPARE_ADDRESSES + (self._number * 4099 + sequence % self._senders) % 2**22
            options.append((socket.IPPROTO_IP, _IP_PKTINFO, struct.pack("!4xI4x", source)))
        with suppress(OSError):  # A probe that the host cannot send is a lost probe.
            self._socket.sendmsg([self._payload], options, 0, self._target)


def _collect(receiver: socket.socket, run: int, records: list[Record]) -> None:
    with suppress(BlockingIOError):
        while True:
            payload, stamps, _, _ = receiver.recvmsg(PROBE_FIELDS.size, 64)
            if len(payload) < PROBE_FIELDS.size:
                continue
            _, _, flow, their_run, _, sequence, _ = PROBE_FIELDS.unpack(payload)
            if their_run == run:
                seconds, nanoseconds = _TIMESPEC.unpack(stamps[0][2])
                records[flow].sequences.append(sequence)
                records[flow].arrived_ns.append(seconds * 1_000_000_000 + nanoseconds)
