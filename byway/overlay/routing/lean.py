"""`lean`: the paper's quorums, routes and failover, with less said between partners.

Both rounds share one message. The advice in it leaves the destinations out, since both sides know the grid.
The table in it holds only what has changed since the version that the partner has acknowledged.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from byway.overlay.costs import DOWN_CODE, LINK_BYTES, Codes, link_costs, pack_links, unpack_links
from byway.overlay.grid import quorums
from byway.overlay.messages import NOT_SERVED, LinkStateTable, Routing, Update, require
from byway.overlay.routing.advice import PLAIN, Entries, advice_messages
from byway.overlay.routing.quorum import QuorumRouter
from byway.overlay.routing.router import RouterContext
from byway.overlay.wire import body_room

TOLERANCE = 0.02
"""The share by which a link's cost may move before that is told at once."""
REFRESH_ROUNDS = 16
"""Every entry is sent, changed or not, once in so many rounds."""


@dataclass
class _Exchange:
    """How far this node and one partner have each other's tables."""

    acknowledged: int = 0
    held: int = 0
    arriving: int = 0
    parts: dict[int, int] = field(default_factory=dict)
    """The sizes of the parts of `arriving` that have come, by their first positions."""


class LeanRouter(QuorumRouter):
    """Failover and the longer paths of multi-hop routing use the paper's messages."""

    def __init__(self, context: RouterContext) -> None:
        super().__init__(context)
        self._quorums = quorums(context.size)
        self._exchanges = {partner: _Exchange() for partner in self.partners}
        # A random start keeps acknowledgements from before a restart out of the range that is believed.
        self._first_serial = self._serial = context.random.randrange(1, 1 << 31)
        self._told = np.full((context.size, 1 + context.settings.asymmetric), DOWN_CODE, np.uint32)
        self._changed_in = np.full(context.size, self._serial)

    def receive(self, sender: int, message: Routing, now: float) -> None:
        if not isinstance(message, Update):
            super().receive(sender, message, now)
            return
        require(sender in self._exchanges and message.columns == self._told.shape[1])
        require(message.first + message.count <= self.context.size)
        if message.hops:
            self._take(sender, 0, self._explicit(sender, message.hops), now)
        exchange = self._exchanges[sender]
        exchange.acknowledged = message.held if self._first_serial < message.held <= self._serial else 0
        if message.base == 0 or message.base <= exchange.held <= message.serial:
            self._apply(sender, exchange, message, now)

    def _explicit(self, server: int, packed_hops: bytes) -> Entries:
        require(len(packed_hops) == 2 * len(self._quorums[server]))
        entries = np.empty(len(self._quorums[server]), PLAIN)
        entries["destination"], entries["hop"] = self._quorums[server], np.frombuffer(packed_hops, ">u2")
        served: Entries = entries[entries["hop"] != NOT_SERVED]
        return served

    def _apply(self, owner: int, exchange: _Exchange, update: Update, now: float) -> None:
        rows = update.first + np.flatnonzero(np.unpackbits(np.frombuffer(update.changed, np.uint8)))
        table = self._tables[0].refreshed(owner, now).costs
        table[rows] = self._tables[0].link_costs(-1, unpack_links(update.entries).reshape(-1, update.columns))
        table[owner] = 0
        if exchange.arriving != update.serial:
            exchange.arriving, exchange.parts = update.serial, {}
        exchange.parts[update.first] = update.count
        if sum(exchange.parts.values()) >= self.context.size:
            exchange.held = update.serial

    def _tell_partners(
        self, level: int, codes: Codes, table: list[LinkStateTable], advice: dict[int, Entries]
    ) -> None:
        if level:
            super()._tell_partners(level, codes, table, advice)
            return
        self._note_changes(codes)
        for partner in self._exchanges.keys() - self._tables[0].held.keys():
            self._exchanges[partner].held = 0
        quorum = self._quorums[self.context.me]
        slots = np.full(self.context.size, -1)
        slots[quorum] = np.arange(len(quorum))
        for partner in self.partners:
            if self.context.monitor.down[partner]:
                continue
            entries = advice.get(partner, np.empty(0, PLAIN))
            places = slots[entries["destination"]]
            # Costs for the next level have no place in an update, so such advice goes the paper's way.
            implicit = (places >= 0) & (entries.dtype == PLAIN)
            hops = np.full(len(quorum), NOT_SERVED, ">u2")
            hops[places[implicit]] = entries["hop"][implicit]
            for update in self._updates(self._exchanges[partner], hops.tobytes() if implicit.any() else b""):
                self.context.send([partner], update)
            rest = entries[~implicit]
            for message in advice_messages(0, rest, self.context.settings.mtu, extra=bool(implicit.any())):
                self.context.send([partner], message)

    def _note_changes(self, codes: Codes) -> None:
        self._serial += 1
        told, measured = (
            link_costs(each, 0, self.context.settings.loss_cost_ms) for each in (self._told, codes)
        )
        changed = (np.abs(measured - told) > TOLERANCE * np.minimum(told, measured)).any(axis=1)
        changed[self._serial % REFRESH_ROUNDS :: REFRESH_ROUNDS] = True
        self._told[changed], self._changed_in[changed] = codes[changed], self._serial

    def _updates(self, exchange: _Exchange, hops: bytes) -> Iterator[Update]:
        size, columns = self._told.shape
        base = exchange.acknowledged
        changed: NDArray[np.bool_] = self._changed_in > base
        room = body_room(self.context.settings.mtu) - Update.LAYOUT.size - len(hops) - (size + 7) // 8
        rows = room // (columns * LINK_BYTES)
        cuts = [0, *np.flatnonzero(changed)[rows::rows].tolist(), size]
        for first, end in pairwise(cuts):
            bits, entries = np.packbits(changed[first:end]), self._told[first:end][changed[first:end]]
            fields = self._serial, base, exchange.held, first, end - first, columns
            yield Update(*fields, b"" if first else hops, bits.tobytes(), pack_links(entries))
