"""Forwarding by a plan of routing layers (Hasegawa, Horie and Murata, section 3.3)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from byway.errors import BywayError
from byway.forwarding.layers.selection import Selection
from byway.overlay.messages import Failures, Routing, Unusable, require
from byway.overlay.routing.router import OverlayRoute, Router, RouterContext

if TYPE_CHECKING:
    from byway.forwarding.layers.plan import Plan


class _Report(NamedTuple):
    serial: int
    links: frozenset[int]
    heard_at: float


def with_selection(plan: "Plan", selection: str | None) -> "Plan":
    """The plan with `static` or `dynamic` selection. With None it keeps its own."""
    if plan.reconverges:
        raise BywayError(f"a plan of the scheme {plan.scheme} has no layers. Plan with --scheme overlay.")
    if selection is None or plan.needs_controller == (selection == "static"):
        return plan
    if not plan.isolation:
        raise BywayError(
            f"{plan.scheme} cannot select statically. Plan with --scheme overlay, or select dynamically."
        )
    return replace(plan, selection=Selection.STATIC_OR_MOST if selection == "static" else Selection.LATER)


def neighbours(plan: "Plan", names: Sequence[str], me: int) -> list[int]:
    """The positions, among `names`, of the nodes that the plan links to this one."""
    network = plan.network
    linked = {network.links[link].other(names[me]) for link in network.incident[network.index[names[me]]]}
    return [peer for peer, name in enumerate(names) if name in linked]


class LayerRouter(Router):
    """Takes the plan's first choice whose link is up. Only static selection needs any message.

    `names` are the members' names by position. The plan's links to nodes that are not members count as down.
    """

    def __init__(self, context: RouterContext, plan: "Plan", names: Sequence[str]) -> None:
        super().__init__(context)
        self._plan, network = plan, plan.network
        self._nodes = [network.index.get(name) for name in names]
        self._switch = network.index[names[context.me]]
        position = {name: peer for peer, name in enumerate(names)}
        self._ends = [(position.get(link.a, -1), position.get(link.b, -1)) for link in network.links]
        self._peers = neighbours(plan, names, context.me)
        self._next_links: dict[int, list[int]] = {}
        self._reports: dict[int, _Report] = {}
        self._serial = 0

    def run_round(self, now: float) -> None:
        oldest = now - self.context.settings.lifetime_s
        self._reports = {origin: each for origin, each in self._reports.items() if each.heard_at >= oldest}
        if self.context.me in self._reports and self._reports[self.context.me].links:
            self.links_changed(now)

    def links_changed(self, now: float) -> None:
        unreached = np.flatnonzero(self.context.monitor.down).astype(">u2")
        if self._plan.needs_controller and (len(unreached) or self.context.me in self._reports):
            self._serial += 1
            self.receive(self.context.me, Failures(self.context.me, self._serial, unreached.tobytes()), now)

    def receive(self, sender: int, message: Routing, now: float) -> None:
        if not isinstance(message, Failures):
            raise Unusable
        origin, known = message.origin, self._reports.get(message.origin)
        require(origin < self.context.size)
        if (known and known.serial >= message.serial) or (origin == self.context.me != sender):
            return
        unreached = set(np.frombuffer(message.peers, ">u2").tolist())
        links = (
            link for link, (a, b) in enumerate(self._ends) if origin in (a, b) and a + b - origin in unreached
        )
        self._reports[origin] = _Report(message.serial, frozenset(links), now)
        self.context.send([peer for peer in self._peers if peer not in (sender, origin)], message)

    def route(self, destination: int, layer: int | None, now: float) -> OverlayRoute | None:
        node = self._nodes[destination]
        if node is None:
            return None
        if node not in self._next_links:
            self._next_links[node] = self._plan.routes[node][:, self._switch].tolist()
        if layer is None:
            layer = self._plan.ingress_tag(self._known_down())
        for link, tag in self._plan.choices(self._next_links[node], self._switch, layer):
            peer = sum(self._ends[link]) - self.context.me
            if peer >= 0 and not self.context.monitor.down[peer]:
                return OverlayRoute(peer, f"layer {tag}", layer=tag)
        return None

    def _known_down(self) -> set[int]:
        absent = {link for link, ends in enumerate(self._ends) if -1 in ends}
        return absent.union(*(report.links for report in self._reports.values()))
