"""What a failure does to the base paths: which stretches need a detour, and what goes on as before."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from byway.arrays import Floats
from byway.forwarding.paths.paths import Path, Paths, Routing, flow_of
from byway.topology.arcs import Arcs


class Break(NamedTuple):
    """Traffic that is blocked at the failed `arc` and rejoins its base path at the node `merge`.

    That is the arc's far end, or where no path leads there, the next node of the base path that one does.
    """

    arc: int
    merge: int


Detours = Mapping[Break, Paths]


@dataclass(frozen=True)
class Reroute:
    """The detours for one set of failed links."""

    detours: Detours
    vpn_detours: Detours | None = None
    """On the network's own links and within the hose guarantee (problem 9), or None where VPN traffic
    shares `detours` (problem 11)."""
    ratio: float | None = None
    """The oblivious ratio of `detours`, against the best routing over the links and bypasses that are up."""
    lower_bound: float | None = None
    """No detours on these base paths have a lower ratio."""
    vpn_ratio: float | None = None
    hose_load: float | None = None
    """The highest load over capacity that VPN traffic within the hose rates can cause."""

    def detours_for(self, vpn: bool) -> Detours:
        return self.vpn_detours if vpn and self.vpn_detours is not None else self.detours


def pieces(arcs: Arcs, path: Path) -> list[int | Break] | None:
    """The path's arcs with a `Break` for each stretch that is down, or None where it cannot be mended."""
    found: list[int | Break] = []
    blocked = None
    for arc in path.arcs:
        if blocked is None and arc // 2 not in arcs.failed:
            found.append(arc)
            continue
        blocked = arc if blocked is None else blocked
        if arcs.joined[arcs.tail[blocked], arcs.head[arc]]:
            found.append(Break(blocked, int(arcs.head[arc])))
            blocked = None
    return found if blocked is None else None


def breaks_of(arcs: Arcs, routing: Routing) -> set[Break]:
    """The breaks that need a detour."""
    down = {arc for link in arcs.failed for arc in (2 * link, 2 * link + 1)}
    hit = (path for paths in routing.values() for path in paths if not down.isdisjoint(path.arcs))
    return {piece for path in hit for piece in pieces(arcs, path) or () if isinstance(piece, Break)}


@dataclass(frozen=True)
class Diversion:
    """The base routing under a failure. Traffic that no detour can deliver loads nothing."""

    arcs: Arcs
    rest: Floats
    """For each source, destination and arc, the share that crosses it on a base path."""
    breaks: tuple[Break, ...]
    through: Floats
    """For each break, source and destination, the share that needs the detour."""
    delivered: Floats

    @classmethod
    def of(cls, arcs: Arcs, routing: Routing) -> "Diversion":
        rest = np.zeros((arcs.nodes, arcs.nodes, arcs.count))
        delivered = np.zeros(rest.shape[:2])
        through: dict[Break, Floats] = defaultdict(lambda: np.zeros_like(delivered))
        for pair, paths in routing.items():
            for path in paths:
                mended = pieces(arcs, path) or []
                delivered[pair] += path.share * bool(mended)
                for piece in mended:
                    if isinstance(piece, Break):
                        through[piece][pair] += path.share
                    else:
                        rest[(*pair, piece)] += path.share
        breaks = tuple(sorted(through))
        stacked = np.array([through[key] for key in breaks]).reshape(-1, *delivered.shape)
        return cls(arcs, rest, breaks, stacked, delivered)

    def detour_flows(self, detours: Detours) -> Floats:
        """For each break and arc, the share of the diverted traffic that crosses it."""
        return np.array([flow_of(self.arcs, detours[key]) for key in self.breaks]).reshape(
            -1, self.arcs.count
        )

    def flows(self, detours: Detours) -> Floats:
        """For each source, destination and arc, the share that crosses it, detours included."""
        return self.rest + np.tensordot(self.through, self.detour_flows(detours), axes=(0, 0))
