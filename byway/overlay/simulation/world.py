"""Nodes that exchange encoded datagrams under a virtual clock."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from itertools import count
from random import Random
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from byway.overlay.members import Endpoint, Member, View
from byway.overlay.messages import Data, LinkProbe, Reply, Unusable
from byway.overlay.node import OverlayNode
from byway.overlay.settings import Settings
from byway.overlay.simulation.latencies import Latencies
from byway.overlay.wire import KIND_AT, decode

if TYPE_CHECKING:
    from byway.forwarding.layers.plan import Plan

HEADER_BYTES = 46
"""What Ethernet, IPv4 and UDP add to each datagram."""
FIRST_ADDRESS = 0x0A4D0001


class World:
    """A node for each row of the matrix. `loss` is each datagram's chance to be lost.

    `jitter` delays each datagram by an exponential time whose mean is that share of the path's delay.
    `link_loss` replaces `loss` from one node to another. Each matrix of a series lasts `slice_s`.
    """

    def __init__(
        self,
        latencies: Latencies,
        settings: Settings,
        *,
        loss: float = 0.0,
        jitter: float = 0.0,
        link_loss: Mapping[tuple[int, int], float] | None = None,
        slice_s: float = 30.0,
        seed: int = 0,
        plan: "Plan | None" = None,
    ) -> None:
        self.latencies, self.settings, self.now = latencies, settings, 0.0
        self.slice_s, self._jitter, self._random = slice_s, jitter, Random(seed)
        size = len(latencies.names)
        self.loss = [[loss] * size for _ in range(size)]
        for (source, target), share in (link_loss or {}).items():
            self.loss[source][target] = share
        members = [
            Member(FIRST_ADDRESS + n, name, Endpoint("::1", 1)) for n, name in enumerate(latencies.names)
        ]
        view = View.of(members)
        self.nodes = [
            OverlayNode(each, view, settings, Random(self._random.random()), 0.0, plan) for each in members
        ]
        self.routing_bytes, self.probe_bytes = [0] * size, [0] * size
        """By node: sent plus received, with headers."""
        self.datagrams = [0, 0]
        """Of routing and of probing, counted at both ends."""
        self.dropped: Counter[str] = Counter()
        self._cuts: dict[tuple[int, int], int] = {}
        self.set_latencies(latencies.rtt_ms)
        self._events: list[tuple[float, int, int, bytes | None]] = []
        self._order = count()
        self._alarms = [math.inf] * size
        for number in range(size):
            self.flush(number)

    def set_latencies(self, rtt_ms: NDArray[np.float64]) -> None:
        self._rtt_ms = rtt_ms
        self._probe_delays_s: list[list[float]] = (rtt_ms / 2000).tolist()

    def change(self, pairs: Iterable[tuple[int, int]], step: int) -> None:
        """Fail (`step` 1) or repair (-1) the links between pairs of nodes. Overlapping failures add up."""
        for a, b in pairs:
            for link in ((a, b), (b, a)):
                self._cuts[link] = self._cuts.get(link, 0) + step
                if not self._cuts[link]:
                    del self._cuts[link]

    def rtt_ms(self) -> NDArray[np.float64]:
        """The true round-trip times as they are now."""
        rtt_ms = self._rtt_ms.copy()
        for link in self._cuts:
            rtt_ms[link] = math.inf
        return rtt_ms

    def run_until(self, end: float) -> None:
        events, nodes = self._events, self.nodes
        while events and events[0][0] <= end:
            now, _, number, datagram = heappop(events)
            self.now, node = now, nodes[number]
            if datagram is not None:
                try:
                    node.receive(*decode(datagram), now)
                except Unusable as drop:
                    self.dropped[drop.reason] += 1
            elif now == self._alarms[number]:
                self._alarms[number] = math.inf
                node.wake(now)
            self.flush(number)
        self.now = end

    def flush(self, source: int) -> None:
        """Put what a node has to send on its way, and set the node's alarm."""
        node = self.nodes[source]
        if node.outbox:
            for member, datagram in node.outbox:
                self._transmit(source, member.address - FIRST_ADDRESS, datagram)
            node.outbox.clear()
        if (wake_at := node.wake_at) < self._alarms[source]:
            self._alarms[source] = wake_at
            heappush(self._events, (wake_at, next(self._order), source, None))

    def _transmit(self, source: int, target: int, datagram: bytes) -> None:
        kind, delays_s = datagram[KIND_AT], self._probe_delays_s
        # A reply takes as long as its probe did, so that each node measures its own row of the matrix.
        delay_s = delays_s[target][source] if kind == Reply.KIND else delays_s[source][target]
        if delay_s == math.inf and kind != LinkProbe.KIND:
            delay_s = delays_s[target][source]
        size = 0 if kind == Data.KIND else len(datagram) + HEADER_BYTES
        probing = 1 if kind <= Reply.KIND else 0  # A list is indexed faster by a number than by a bool.
        counted = self.probe_bytes if probing else self.routing_bytes
        counted[source] += size
        if (
            delay_s == math.inf
            or (self._cuts and (source, target) in self._cuts)
            or ((loss := self.loss[source][target]) and self._random.random() < loss)
        ):
            self.datagrams[probing] += size > 0
            return
        if self._jitter:
            delay_s *= 1 + self._jitter * self._random.expovariate(1.0)
        counted[target] += size
        self.datagrams[probing] += 2 if size else 0
        heappush(self._events, (self.now + delay_s, next(self._order), target, datagram))
