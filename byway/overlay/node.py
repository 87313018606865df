"""One overlay node, as a state machine: packets and times go in, and packets come out."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from random import Random
from typing import TYPE_CHECKING
from zlib import crc32

from byway.overlay.members import Member, View
from byway.overlay.messages import (
    Answer,
    Data,
    LinkProbe,
    Members,
    Message,
    Presence,
    Reply,
    Unusable,
    is_ipv4,
)
from byway.overlay.monitor import LinkState, Monitor
from byway.overlay.routing.layers import LayerRouter, neighbours
from byway.overlay.routing.lean import LeanRouter
from byway.overlay.routing.mesh import MeshRouter
from byway.overlay.routing.quorum import FROM_TABLES, QuorumRouter
from byway.overlay.routing.router import OverlayRoute, Router, RouterContext
from byway.overlay.settings import Settings
from byway.overlay.wire import encode

if TYPE_CHECKING:
    from byway.forwarding.layers.plan import Plan

_ROUTERS: dict[str, Callable[[RouterContext], Router]] = {
    "full-mesh": MeshRouter,
    "quorum": QuorumRouter,
    "lean": LeanRouter,
}
_HOP_LIMIT = 255
_MOST_CACHED_ROUTES = 10_000


class OverlayNode:
    """Times are seconds on a clock that never goes back. The caller empties `outbox` and `delivered`."""

    def __init__(
        self,
        me: Member,
        view: View,
        settings: Settings,
        random: Random,
        now: float,
        plan: "Plan | None" = None,
    ) -> None:
        self.me, self.settings, self._random, self._plan = me, settings, random, plan
        self.outbox: list[tuple[Member, bytes]] = []
        self.delivered: list[bytes] = []
        self.traffic: Counter[str] = Counter()
        """Programs' packets that were sent, relayed and delivered."""
        self._hops_at_start = 2 if settings.hops == 2 and plan is None else _HOP_LIMIT
        self._settings_digest = crc32(f"{settings.protocol} {settings.hops} {settings.asymmetric:d}".encode())
        self._round_at = now + 2 * settings.probe_timeout_s + random.random() * settings.round_s
        self._routes: dict[tuple[int, int | None], OverlayRoute | None] = {}
        self._inherited: dict[int, OverlayRoute] = {}
        self.view = View(())
        self.set_view(view, now)

    @property
    def wake_at(self) -> float:
        """When `wake` is next needed."""
        # This is read after every packet, and `min` takes several times as long.
        return self._round_at if self._round_at < self.monitor.wake_at else self.monitor.wake_at

    def set_view(self, view: View, now: float) -> None:
        """Move to a view that holds this node. Measurements stay, and so do routes until new ones come."""
        old, self.view = self.view, view
        if old.position == view.position and (self._plan is None or old.members == view.members):
            return
        moved = {
            at: view.position[each.address]
            for at, each in enumerate(old.members)
            if each.address in view.position
        }
        known = {moved[at]: self.monitor.links[at] for at in moved}
        routes = {at: self.route(at, now) for at in moved if at != self.position and self._plan is None}
        self._inherited = {
            moved[at]: OverlayRoute(moved[route.hop], "earlier view", route.learned_at)
            for at, route in routes.items()
            if route and route.hop in moved and route.learned_at is not None
        }
        self._take_context(view, known, now)

    def _take_context(self, view: View, known: dict[int, LinkState], now: float) -> None:
        me, names = view.position[self.me.address], [member.name for member in view.members]
        self.position: int = me
        self.peers = (
            neighbours(self._plan, names, me) if self._plan else [*range(me), *range(me + 1, len(view))]
        )
        self.digest = crc32(b"".join(address.to_bytes(4) for address in view.position), self._settings_digest)
        self.monitor: Monitor = Monitor(self.settings, me, len(view), self.peers, known, self._random, now)
        context = RouterContext(self.settings, me, len(view), self.monitor, self._random, self._send, now)
        self.router: Router = (
            LayerRouter(context, self._plan, names)
            if self._plan
            else _ROUTERS[self.settings.protocol](context)
        )
        self.monitor.changed = bool(self.monitor.down.any())
        self._routes.clear()

    def wake(self, now: float) -> None:
        """Do what is due."""
        if now >= self.monitor.wake_at:
            for peer, probe in self.monitor.probes(now):
                self.outbox.append((self.view.members[peer], encode(probe, self.me.address, self.digest)))
        if self.monitor.changed:
            self.monitor.changed = False
            self.router.links_changed(now)
            self._routes.clear()
        if now >= self._round_at:
            round_s = self.settings.round_s
            self._round_at += round_s * (1 + math.floor((now - self._round_at) / round_s))
            self.router.run_round(now)
            self._routes.clear()

    def receive(self, message: Message, sender: int, digest: int, now: float, waited_s: float = 0.0) -> None:
        """Take in what `wire.decode` gave, which reached the host `waited_s` ago, or raise `Unusable`."""
        peer = self.view.position.get(sender)
        if peer is None or peer == self.position:
            raise Unusable("unknown_sender")
        if type(message) is LinkProbe:
            reply = self.monitor.answer(peer, message, now, waited_s)
            self.outbox.append((self.view.members[peer], encode(reply, self.me.address, self.digest)))
        elif type(message) is Reply:
            self.monitor.record(peer, message, now - waited_s)
        elif type(message) is Data:
            self._pass_on(message, now)
        elif isinstance(message, LinkProbe | Reply | Data | Presence | Members | Answer):
            raise Unusable
        elif digest != self.digest:
            raise Unusable("other_view")
        else:
            self.router.receive(peer, message, now)
            self._routes.clear()

    def send(self, packet: bytes, now: float) -> None:
        """Start a program's packet on its way, or raise `Unusable`."""
        if not is_ipv4(packet):
            raise Unusable("not_ipv4")
        self._forward(packet, self._hops_at_start, None, now)
        self.traffic["sent"] += 1

    def route(self, destination: int, now: float, layer: int | None = None) -> OverlayRoute | None:
        """The route to the member at that position, for a packet that starts here or arrived on `layer`."""
        route = self.router.route(destination, layer, now)
        if self._plan or (route and route.basis != FROM_TABLES and route.learned_at is not None):
            return route
        earlier = self._inherited.get(destination)
        if (
            earlier
            and self.monitor.up[earlier.hop]
            and now < self.router.context.since + self.settings.lifetime_s
        ):
            return earlier
        return route or (
            None if self.monitor.down[destination] else OverlayRoute(destination, "not yet measured")
        )

    def _pass_on(self, data: Data, now: float) -> None:
        if int.from_bytes(data.packet[16:20]) == self.me.address:
            self.delivered.append(data.packet)
            self.traffic["delivered"] += 1
        elif data.hops_left == 1:
            raise Unusable("hop_limit")
        else:
            self._forward(data.packet, data.hops_left - 1, data.layer, now)
            self.traffic["relayed"] += 1

    def _forward(self, packet: bytes, hops_left: int, layer: int | None, now: float) -> None:
        destination = self.view.position.get(int.from_bytes(packet[16:20]))
        if destination is None or destination == self.position:
            raise Unusable("no_route")
        if hops_left == 1 and self._plan is None:
            route: OverlayRoute | None = OverlayRoute(destination, "last hop")
        elif (key := (destination, layer)) in self._routes:
            route = self._routes[key]
        else:
            if len(self._routes) >= _MOST_CACHED_ROUTES:
                self._routes.clear()
            route = self._routes[key] = self.route(destination, now, layer)
        if route is None:
            raise Unusable("no_route")
        datagram = encode(Data(hops_left, route.layer, packet), self.me.address, self.digest)
        self.outbox.append((self.view.members[route.hop], datagram))

    def _send(self, peers: Iterable[int], message: Message) -> None:
        datagram, members = encode(message, self.me.address, self.digest), self.view.members
        self.outbox.extend([(members[peer], datagram) for peer in peers])
