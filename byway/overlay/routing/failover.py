"""Rendezvous failures and the failover from them (Sontag et al., section 4.1)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.overlay.grid import quorums
from byway.overlay.routing.router import RouterContext

_GRACE_ROUNDS = 3.5  # In a new view, the time until all servers have had all tables and have answered.


class _Service(NamedTuple):
    destinations: frozenset[int]
    heard_at: float


class Failover:
    """Watches which destinations each server still advises on, and recruits servers for those left over."""

    def __init__(self, context: RouterContext) -> None:
        self._context = context
        self._quorums = quorums(context.size)
        self._defaults: list[int] = self._quorums[context.me].tolist()
        self._services: dict[int, _Service] = {}
        self._tried: dict[int, set[int]] = {}
        self.recruits: dict[int, float] = {}
        """The failover servers, each with the time when it was recruited."""
        self.asked: dict[int, int] = {}
        """The destinations that are asked to be their own server, each with the hop that leads to it."""

    def note_service(self, server: int, destinations: NDArray[np.intp], now: float) -> bool:
        """Record what a server has just advised on. Return whether it has dropped one of its own clients."""
        served = frozenset(destinations.tolist()).intersection(self._quorums[server].tolist())
        before = self._services.get(server)
        self._services[server] = _Service(served, now)
        return bool(before and before.destinations - served)

    def double_failures(self, now: float) -> set[int]:
        """The destinations that no default server advises on, through a proximal or a remote failure."""
        lost = set(range(self._context.size)) - {self._context.me}
        patient = now < self._context.since + _GRACE_ROUNDS * self._context.settings.round_s
        for server in self._defaults:
            if patient and not self._context.monitor.down[server]:
                lost.difference_update(self._quorums[server].tolist())
            else:
                lost -= self._served_by(server, now)
        return lost

    def review(self, now: float, hop_towards: Callable[[int], int | None]) -> list[int]:
        """Keep the failover servers that are needed, recruit more, and return the new ones.

        `hop_towards` gives None for a destination that neither this node nor any of its clients can reach.
        """
        lost = self.double_failures(now)
        self._tried = {destination: self._tried.get(destination, set()) for destination in lost}
        earlier, self.recruits, self.asked = self.recruits, {}, {}
        for server, recruited_at in earlier.items():
            if useful := lost & self._hoped_for(server, recruited_at, now):
                self.recruits[server] = recruited_at
                lost -= useful
        new = []
        for destination in sorted(lost):
            if destination in lost and (recruit := self._recruit(destination, hop_towards)) is not None:
                new.append(recruit)
                self.recruits[recruit] = now
                self._services.pop(recruit, None)
                for covered in lost.intersection(self._quorums[recruit].tolist()):
                    self._tried[covered].add(recruit)
                    lost.remove(covered)
        return new

    def _recruit(self, destination: int, hop_towards: Callable[[int], int | None]) -> int | None:
        tried, up = self._tried[destination], self._context.monitor.up
        excluded = {*tried, *self._defaults, *self.recruits, destination}
        candidates = [
            each for each in self._quorums[destination].tolist() if up[each] and each not in excluded
        ]
        if tried or not candidates:
            if (hop := hop_towards(destination)) is None:
                return None
            self.asked[destination] = hop
        return self._context.random.choice(candidates) if candidates else None

    def _hoped_for(self, server: int, recruited_at: float, now: float) -> frozenset[int]:
        """What a failover server advises on, or may once its first answer is in."""
        waiting = server not in self._services and now < recruited_at + self._context.settings.round_s
        if waiting and self._context.monitor.up[server]:
            return frozenset(self._quorums[server].tolist())
        return self._served_by(server, now)

    def _served_by(self, server: int, now: float) -> frozenset[int]:
        service = self._services.get(server)
        if (
            service
            and self._context.monitor.up[server]
            and now < service.heard_at + self._context.settings.lifetime_s
        ):
            return service.destinations
        return frozenset()
