"""Recommendations: their entries, and the routes that a client keeps from them."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from byway.overlay.costs import UNREACHABLE, Costs
from byway.overlay.messages import NO_ROUTE, Advice, require
from byway.overlay.routing.router import RouterContext
from byway.overlay.wire import body_room

PLAIN = np.dtype([("destination", ">u2"), ("hop", ">u2")])
COSTED = np.dtype([*PLAIN.descr, ("costs", ">u4", (2,))])
Entries = NDArray[np.void]


def advice_messages(level: int, entries: Entries, mtu: int, *, extra: bool = False) -> Iterator[Advice]:
    """The entries in as few messages as fit. A whole quorum always fits the first."""
    rows = (body_room(mtu) - Advice.LAYOUT.size) // entries.itemsize
    for first in range(0, len(entries), rows):
        part = entries[first : first + rows].tobytes()
        yield Advice(level, entries.dtype == COSTED, extra or first > 0, part)


class Advised:
    """The latest recommendation for each destination, at one level."""

    def __init__(self, context: RouterContext) -> None:
        self._context = context
        self.hop = np.full(context.size, -1)
        self.heard_at = np.full(context.size, -math.inf)
        self._costs = np.full((context.size, 2), UNREACHABLE, np.int32)
        self.towards = np.arange(context.size)
        """The first hop of each path in the table that this node last sent for the level: the paper's Sec."""

    def take(self, entries: Entries, now: float) -> None:
        """Keep the entries, but for those that lead over a link which has gone down since."""
        destinations, through = entries["destination"].astype(np.intp), entries["hop"].astype(np.intp)
        size, routed = self._context.size, through != NO_ROUTE
        through[~routed] = 0
        require(not len(entries) or max(destinations.max(), through.max()) < size)
        hops = np.where(routed, self.towards[through], -1)
        usable = ~routed | (self._context.monitor.up[hops] & (hops != self._context.me))
        destinations = destinations[usable]
        self.hop[destinations] = hops[usable]
        self.heard_at[destinations] = now
        if entries.dtype == COSTED:
            self._costs[destinations] = np.minimum(entries["costs"][usable], UNREACHABLE)

    def lengthen(self, table: Costs, now: float) -> tuple[Costs, NDArray[np.intp]]:
        """The next level's table and first hops: the recommended paths, or else this level's own."""
        fresh = self.heard_at >= now - self._context.settings.lifetime_s
        usable = fresh & (self.hop >= 0) & self._context.monitor.up[self.hop]
        longer = np.where(fresh[:, None], self._costs[:, : table.shape[1]], table)
        longer[~usable, 0] = table[~usable, 0]
        return longer, np.where(usable, self.hop, self.towards)
