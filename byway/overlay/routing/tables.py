"""Link-state tables: one's own, those of peers, and the best routes that follow from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from byway.overlay import costs
from byway.overlay.costs import UNREACHABLE, Codes, Costs
from byway.overlay.messages import NO_ROUTE, LinkStateTable, require
from byway.overlay.routing.router import RouterContext
from byway.overlay.wire import body_room


@dataclass(slots=True)
class Held:
    """A member's table. The first column is the cost to each member, and the last the cost from it."""

    costs: Costs
    heard_at: float


class Tables:
    """The tables of one level, by their owners. Level 0 lists links, and the others paths."""

    def __init__(self, context: RouterContext, level: int = 0) -> None:
        self._context, self._level = context, level
        self._columns = 1 + context.settings.asymmetric
        self.held: dict[int, Held] = {}

    def link_costs(self, owner: int, codes: Codes, first: int = 0) -> Costs:
        """The costs of rows of link entries. Each link bears the relay cost, so each relay adds it once."""
        settings = self._context.settings
        values = costs.link_costs(codes, round(settings.relay_cost_ms * 1000), settings.loss_cost_ms)
        if 0 <= owner - first < len(values):
            values[owner - first] = 0
        return values

    def messages(self, entries: bytes) -> Iterator[LinkStateTable]:
        """A whole table's entries, in as few messages as fit."""
        row_bytes = len(entries) // self._context.size
        rows = (body_room(self._context.settings.mtu) - LinkStateTable.LAYOUT.size) // row_bytes
        for first in range(0, self._context.size, rows):
            yield LinkStateTable(
                self._level, self._columns, first, entries[first * row_bytes :][: rows * row_bytes]
            )

    def store(self, owner: int, table: LinkStateTable, now: float) -> bool:
        """Keep a table, or a part of one. Return whether it was the last part."""
        require(table.columns == self._columns)
        if self._level:
            values = costs.unpack_paths(table.entries).reshape(-1, self._columns)
        else:
            codes = costs.unpack_links(table.entries).reshape(-1, self._columns)
            values = self.link_costs(owner, codes, table.first)
        end = table.first + len(values)
        require(end <= self._context.size)
        self.refreshed(owner, now).costs[table.first : end] = values
        return end == self._context.size

    def refreshed(self, owner: int, now: float) -> Held:
        """The owner's table, to be written to. A new one reaches nobody."""
        if owner not in self.held:
            self.held[owner] = Held(np.full((self._context.size, self._columns), UNREACHABLE, np.int32), now)
        self.held[owner].heard_at = now
        return self.held[owner]

    def expire(self, now: float) -> None:
        oldest = now - self._context.settings.lifetime_s
        self.held = {owner: table for owner, table in self.held.items() if table.heard_at >= oldest}

    def best_relay(self, destination: int) -> int | None:
        """The best first hop among the peers whose tables are held, or the destination (section 4.2)."""
        links, held = self._context.monitor.links, self.held
        onward = {
            owner: int(held[owner].costs[destination, 0]) for owner in held if owner != self._context.me
        }
        onward.pop(destination, None)
        loss_us = 1000 * self._context.settings.loss_cost_ms
        totals = {
            hop: links[hop].latency_us + (loss_us and loss_us * costs.loss_weight(links[hop].loss)) + cost
            for hop, cost in {destination: 0, **onward}.items()
            if cost < UNREACHABLE and self._context.monitor.up[hop]
        }
        return min(totals, key=totals.__getitem__, default=None)


def best_hops(owners: Sequence[int], tables: Sequence[Costs]) -> tuple[NDArray[np.intp], Costs]:
    """For each ordered pair of owners, the best member to go through and the cost. Direct routes win ties."""
    inbound = np.stack([table[:, -1] for table in tables])
    rows, ends = np.arange(len(owners)), np.array(owners)
    hops = np.empty((len(owners), len(owners)), np.intp)
    best = np.empty(hops.shape, np.int32)
    for row, (owner, table) in enumerate(zip(owners, tables, strict=True)):
        through = inbound + table[:, 0]
        through[:, owner] = UNREACHABLE  # The direct link is judged by the source's own measurement.
        hops[row] = through.argmin(axis=1)
        best[row] = through[rows, hops[row]]
    direct = np.stack([table[ends, 0] for table in tables])
    hops = np.where(direct <= best, ends, hops)
    best = np.minimum(np.minimum(best, direct), UNREACHABLE)
    hops[best == UNREACHABLE] = NO_ROUTE
    return hops, best
