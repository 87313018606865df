"""Sends one probe between each of many pairs, and sees which way each goes."""

import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import count

from byway.emulation.drivers.route import LabRoute, Pair
from byway.emulation.measuring.judging import route_of
from byway.tools.lab_map import LabMap
from byway.tools.packets import PROBE_FIELDS, PROBE_STAMP, PROBE_STAMP_OFFSET, Probe
from byway.tools.pcapng import Frame
from byway.tools.prober import open_udp
from byway.tools.sightings import capture_interfaces, probe_sightings
from byway.tools.tap import Tap

_BURST = 120  # A userspace switch queues about twice as many packets on a port.
_TAP_LAG_MS = 4
_MOST_TRANSITS = 30  # A probe that loops never stops moving.


class Sweeper:
    """Works inside the lab. `transit_ms` is how long the wires must be still for a probe to count as lost."""

    def __init__(self, lab: LabMap, transit_ms: float) -> None:
        self._lab, self._transit_s = lab, transit_ms / 1000
        self._sockets = [open_udp(lab.host_namespace(node)) for node in range(len(lab.network.nodes))]
        self._targets = [
            (at, udp.getsockname()[1]) for at, udp in zip(lab.addresses, self._sockets, strict=False)
        ]
        self._tap, self._interfaces = Tap(_TAP_LAG_MS), capture_interfaces(lab.network)
        self._run, self._numbers = secrets.randbits(32), count()
        self._probe = bytearray(bytes(Probe(run=self._run)))

    def routes(self, pairs: Sequence[Pair]) -> dict[Pair, LabRoute | None]:
        """The route of each pair's probe, or None where the destination's host did not receive it."""
        found: dict[Pair, LabRoute | None] = {}
        for start in range(0, len(pairs), _BURST):
            found |= self._burst(pairs[start : start + _BURST])
        return found

    def _burst(self, pairs: Sequence[Pair]) -> dict[Pair, LabRoute | None]:
        sent = {next(self._numbers): pair for pair in pairs}
        for number, (source, destination) in sent.items():
            PROBE_STAMP.pack_into(self._probe, PROBE_STAMP_OFFSET, number, time.time_ns())
            with suppress(OSError):
                self._sockets[source].sendto(self._probe, self._targets[destination])
        awaited, network = {(number, end) for number, (_, end) in sent.items()}, self._lab.network
        frames, arrived = self._watch(awaited)
        for _ in range(_MOST_TRANSITS):
            sightings = probe_sightings(frames, network, self._run)
            ends = {
                (n, network.index[each.crossing.receiver]) for n in sent for each in sightings.get((0, n), ())
            }
            if arrived & awaited <= ends:
                break
            # On a busy machine, the tap hands frames over well after the probes have arrived.
            later, also_arrived = self._watch(awaited)
            frames, arrived = frames + later, arrived | also_arrived
        return {
            pair: route_of(sightings.get((0, number), ())) if (number, pair[1]) in arrived else None
            for number, pair in sent.items()
        }

    def _watch(self, awaited: set[tuple[int, int]]) -> tuple[list[Frame], set[tuple[int, int]]]:
        """The probes' frames and each (number, node) that arrived, once the rest have stopped moving."""
        frames, arrived, run = list[Frame](), set[tuple[int, int]](), self._run.to_bytes(4)
        moved_s = began_s = time.monotonic()
        while time.monotonic() < began_s + _MOST_TRANSITS * self._transit_s:
            all_arrived = awaited <= arrived
            read = [
                frame
                for frame in self._tap.read(2 * _TAP_LAG_MS / 1000)
                if run in frame[2] and frame[0] in self._interfaces
            ]
            frames += [Frame(self._interfaces[index], at_ns, data, size) for index, at_ns, data, size in read]
            arrived |= {
                (number, node) for node in {node for _, node in awaited} for number in self._received(node)
            }
            if read:
                moved_s = time.monotonic()
            elif all_arrived or time.monotonic() > moved_s + self._transit_s:
                break
        return frames, arrived

    def _received(self, node: int) -> list[int]:
        numbers = []
        with suppress(BlockingIOError):
            while True:
                numbers.append(PROBE_FIELDS.unpack_from(self._sockets[node].recv(2048))[5])
        return numbers
