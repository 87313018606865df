"""The two-round quorum routing of Sontag et al. (2009)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.overlay.costs import Codes, pack_links, pack_paths
from byway.overlay.grid import quorums
from byway.overlay.messages import Advice, LinkStateTable, Relayed, Routing, Unusable, require
from byway.overlay.routing.advice import COSTED, PLAIN, Advised, Entries, advice_messages
from byway.overlay.routing.failover import Failover
from byway.overlay.routing.router import OverlayRoute, Router, RouterContext
from byway.overlay.routing.tables import Tables, best_hops

FROM_TABLES = "neighbours' tables"
_GUEST_ROUNDS = 1.5  # A guest that has gone back to its own servers must not be advised from an old table.


class _Guest(NamedTuple):
    """A client that is not a partner, or whose link is down. Advice goes back to it by `hop`."""

    hop: int
    heard_at: float


class QuorumRouter(Router):
    """Sends its table to its partners in the grid, and tells each of them its best hop to each other one."""

    def __init__(self, context: RouterContext) -> None:
        super().__init__(context)
        self.partners: list[int] = [
            peer for peer in quorums(context.size)[context.me].tolist() if peer != context.me
        ]
        self.failover = Failover(context)
        self._tables = [Tables(context, level) for level in range(context.settings.levels)]
        self._advised = [Advised(context) for _ in self._tables]
        self._guests: dict[int, _Guest] = {}

    def run_round(self, now: float) -> None:
        oldest = now - _GUEST_ROUNDS * self.context.settings.round_s
        self._guests = {peer: guest for peer, guest in self._guests.items() if guest.heard_at >= oldest}
        for tables in self._tables:
            tables.expire(now)
        codes = self.context.monitor.table(now)
        messages = self._own_tables(codes, now)
        for level in range(len(self._tables)):
            advice = self._advise(level, now)
            self._take(self.context.me, level, advice.pop(self.context.me), now)
            if level == 0:
                self.failover.review(now, self._tables[0].best_relay)
            up = self.context.monitor.up
            for_partners = {peer: advice.pop(peer) for peer in self.partners if peer in advice and up[peer]}
            self._tell_partners(level, codes, messages[level], for_partners)
            for guest, entries in advice.items():
                self._tell_guest(guest, level, entries)
            for message in messages[level]:
                self.context.send(self.failover.recruits, message)
                for destination, hop in self.failover.asked.items():
                    self._send_by(hop, destination, message)

    def receive(self, sender: int, message: Routing, now: float) -> None:
        hop = sender
        if isinstance(message, Relayed):
            require(
                max(message.origin, message.target) < self.context.size and message.origin != self.context.me
            )
            if message.target != self.context.me:
                require(message.origin == sender)
                self.context.send([message.target], message)
                return
            sender, message = message.origin, message.message
        if not isinstance(message, LinkStateTable | Advice) or message.level >= len(self._tables):
            raise Unusable
        if isinstance(message, LinkStateTable):
            self._receive_table(sender, hop, message, now)
        else:
            entries = np.frombuffer(message.entries, COSTED if message.costed else PLAIN)
            self._take(sender, message.level, entries, now, extra=message.extra)

    def links_changed(self, now: float) -> None:
        if recruits := self.failover.review(now, self._tables[0].best_relay):
            for messages in self._own_tables(self.context.monitor.table(now), now):
                for message in messages:
                    self.context.send(recruits, message)

    def route(self, destination: int, layer: int | None, now: float) -> OverlayRoute | None:
        for advised in reversed(self._advised):
            hop, heard_at = int(advised.hop[destination]), float(advised.heard_at[destination])
            if (
                hop >= 0
                and self.context.monitor.up[hop]
                and now - heard_at <= self.context.settings.lifetime_s
            ):
                return OverlayRoute(hop, "recommended", heard_at)
        for tables in self._tables:
            if (relay := tables.best_relay(destination)) is not None:
                return OverlayRoute(
                    relay, FROM_TABLES, None if relay == destination else tables.held[relay].heard_at
                )
        return None

    def heard_at(self) -> NDArray[np.float64]:
        """When the last recommendation for each destination came."""
        return self._advised[0].heard_at

    def _own_tables(self, codes: Codes, now: float) -> list[list[LinkStateTable]]:
        """Bring this node's table of each level up to date, and return the messages that carry each."""
        me = self.context.me
        table = self._tables[0].refreshed(me, now).costs = self._tables[0].link_costs(me, codes)
        messages = [list(self._tables[0].messages(pack_links(codes)))]
        for level, tables in enumerate(self._tables[1:], start=1):
            table, self._advised[level].towards = self._advised[level - 1].lengthen(table, now)
            tables.refreshed(me, now).costs = table
            messages.append(list(tables.messages(pack_paths(table))))
        return messages

    def _advise(self, level: int, now: float) -> dict[int, Entries]:
        """The recommendations for each client and for this node. Those about guests come last."""
        held, up = self._tables[level].held, self.context.monitor.up
        regular = [peer for peer in (self.context.me, *self.partners) if peer in held and up[peer]]
        clients = list(dict.fromkeys([*regular, *(guest for guest in self._guests if guest in held)]))
        hops, costs = best_hops(clients, [held[client].costs for client in clients])
        entries = np.empty(hops.shape, COSTED if level + 1 < len(self._tables) else PLAIN)
        entries["destination"], entries["hop"] = clients, hops
        if entries.dtype == COSTED:
            entries["costs"] = np.stack([costs, costs.T], axis=-1)
        others = entries[~np.eye(len(clients), dtype=np.bool_)].reshape(len(clients), -1)
        return dict(zip(clients, others, strict=True))

    def _tell_partners(
        self, level: int, codes: Codes, table: list[LinkStateTable], advice: dict[int, Entries]
    ) -> None:
        for part in table:
            self.context.send(self.partners, part)
        for partner, entries in advice.items():
            for message in advice_messages(level, entries, self.context.settings.mtu):
                self.context.send([partner], message)

    def _tell_guest(self, guest: int, level: int, entries: Entries) -> None:
        for message in advice_messages(level, entries, self.context.settings.mtu):
            self._send_by(self._guests[guest].hop, guest, message)

    def _send_by(self, hop: int, target: int, message: LinkStateTable | Advice) -> None:
        self.context.send([hop], message if hop == target else Relayed(self.context.me, target, message))

    def _receive_table(self, owner: int, hop: int, table: LinkStateTable, now: float) -> None:
        whole = self._tables[table.level].store(owner, table, now)
        if whole and table.level == 0 and (hop != owner or owner not in self.partners):
            new = owner not in self._guests
            self._guests[owner] = _Guest(hop, now)
            if new:
                self._tell_guest(owner, 0, self._advise(0, now)[owner])

    def _take(self, server: int, level: int, entries: Entries, now: float, *, extra: bool = False) -> None:
        self._advised[level].take(entries, now)
        if level == 0 and not extra:
            dropped = self.failover.note_service(server, entries["destination"], now)
            if dropped and server != self.context.me:
                self.links_changed(now)
