"""Full-mesh link state, as in RON: every node sends its table to every other."""

import numpy as np
from numpy.typing import NDArray

from byway.overlay.costs import UNREACHABLE, pack_links
from byway.overlay.messages import LinkStateTable, Routing, Unusable
from byway.overlay.routing.router import OverlayRoute, Router, RouterContext
from byway.overlay.routing.tables import Tables


class MeshRouter(Router):
    """Works its routes out from the tables, when they are first needed after a change."""

    def __init__(self, context: RouterContext) -> None:
        super().__init__(context)
        self._tables = Tables(context)
        self._first_hops: NDArray[np.intp] | None = None
        self._heard_at = np.full(context.size, -np.inf)

    def run_round(self, now: float) -> None:
        context = self.context
        self._tables.expire(now)
        self._first_hops = None
        peers = [peer for peer in range(context.size) if peer != context.me]
        for message in self._tables.messages(pack_links(context.monitor.table(now))):
            context.send(peers, message)

    def receive(self, sender: int, message: Routing, now: float) -> None:
        if not isinstance(message, LinkStateTable) or message.level:
            raise Unusable
        self._tables.store(sender, message, now)
        self._first_hops, self._heard_at[sender] = None, now

    def links_changed(self, now: float) -> None:
        self._first_hops = None

    def route(self, destination: int, layer: int | None, now: float) -> OverlayRoute | None:
        if self._first_hops is None:
            self._first_hops = self._solve(now)
        hop = int(self._first_hops[destination])
        table = self._tables.held.get(hop)
        return OverlayRoute(hop, "link state", table.heard_at if table else None) if hop >= 0 else None

    def heard_at(self) -> NDArray[np.float64]:
        """When each member's last table came."""
        return self._heard_at

    def _solve(self, now: float) -> NDArray[np.intp]:
        """The first hop to each member, or -1. Direct routes win ties."""
        context, held = self.context, self._tables.held
        direct = self._tables.link_costs(context.me, context.monitor.table(now))[:, 0]
        members = np.arange(context.size)
        through = np.stack([direct, *(direct[relay] + table.costs[:, 0] for relay, table in held.items())])
        best = through.argmin(axis=0)
        hops = np.where(best == 0, members, np.array([-1, *held])[best])
        return np.where(through[best, members] < UNREACHABLE, hops, -1)
