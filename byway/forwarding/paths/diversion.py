"""What a failure does to the base paths: which stretches need a detour, and what goes on as before."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from byway.arrays import Floats
from byway.forwarding.paths.paths import Path, Paths, Routing, flow_of
from byway.topology.arcs import Arcs

Rejoin = Literal["next", "anywhere"]
"""Where a detour ends. `next` is the paper's rule: at the failed link's far end, or where no path leads
there, at the next node of the base path that one does. With `anywhere` it is planned up to the destination,
and so follows the rest of the base path only from where that serves."""


class Break(NamedTuple):
    """Traffic that is blocked at the failed `arc` and rejoins its base path at the node `merge`."""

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
    """The oblivious ratio of `detours`, against the best routing over the links and bypasses that are up.

    As in the paper, the figures here follow each detour to its end. A packet that meets its destination on
    the way goes no further, so the true ones may be lower.
    """
    lower_bound: float | None = None
    """No detours on these base paths have a lower ratio."""
    vpn_ratio: float | None = None
    hose_load: float | None = None
    """The highest load over capacity that VPN traffic within the hose rates can cause."""

    def detours_for(self, vpn: bool) -> Detours:
        return self.vpn_detours if vpn and self.vpn_detours is not None else self.detours


def up_to(arcs: Arcs, way: tuple[int, ...], destination: int) -> tuple[int, ...]:
    """The arcs that a packet takes of `way`. It is delivered as soon as it reaches its destination."""
    return next((way[:hops] for hops, arc in enumerate(way, 1) if arcs.head[arc] == destination), way)


def pieces(arcs: Arcs, path: Path, rejoin: Rejoin) -> list[int | Break] | None:
    """The path's arcs with a `Break` for each stretch that is down, or None where it cannot be mended."""
    found: list[int | Break] = []
    blocked = None
    for arc in path.arcs:
        if blocked is None and arc // 2 not in arcs.failed:
            found.append(arc)
            continue
        blocked = arc if blocked is None else blocked
        may_rejoin = rejoin == "next" or arc == path.arcs[-1]
        if may_rejoin and arcs.joined[arcs.tail[blocked], arcs.head[arc]]:
            found.append(Break(blocked, int(arcs.head[arc])))
            blocked = None
    return found if blocked is None else None


def breaks_of(arcs: Arcs, routing: Routing, rejoin: Rejoin) -> set[Break]:
    """The breaks that need a detour."""
    down = {arc for link in arcs.failed for arc in (2 * link, 2 * link + 1)}
    hit = (path for paths in routing.values() for path in paths if not down.isdisjoint(path.arcs))
    return {piece for path in hit for piece in pieces(arcs, path, rejoin) or () if isinstance(piece, Break)}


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
    mended: tuple[tuple[tuple[int, int], float, list[int | Break]], ...]
    """The pair, the share and the `pieces` of each base path that rejoins short of its destination."""

    def detour_flows(self, detours: Detours) -> Floats:
        """For each break and arc, the share of the diverted traffic that crosses it."""
        return np.array([flow_of(self.arcs, detours[key]) for key in self.breaks]).reshape(
            -1, self.arcs.count
        )

    def flows(self, detours: Detours) -> Floats:
        """For each source, destination and arc, the share that crosses it, detours included."""
        flows = self.rest + np.tensordot(self.through, self.detour_flows(detours), axes=(0, 0))

        @cache
        def steps(piece: int | Break, destination: int) -> list[tuple[Path, int]]:
            ways = detours[piece] if isinstance(piece, Break) else [Path((piece,), 1)]
            return [(way, len(up_to(self.arcs, way.arcs, destination))) for way in ways]

        # Take off what would go on from its destination.
        for pair, share, mended in self.mended:
            arrived, flow = 0.0, flows[pair]
            for piece in mended:
                before = arrived
                for way, hops in steps(piece, pair[1]) if before or isinstance(piece, Break) else ():
                    for hop, arc in enumerate(way.arcs):
                        flow[arc] -= way.share * (before if hop < hops else share)
                    arrived += (share - before) * way.share * (hops < len(way.arcs))
        return np.maximum(flows, 0, out=flows)


class BasePaths:
    """A routing laid out flat, so that a failure takes a walk along only the paths that it breaks."""

    def __init__(self, routing: Routing, rejoin: Rejoin) -> None:
        self._rejoin = rejoin
        self._paths = [path for paths in routing.values() for path in paths]
        pairs = np.array([pair for pair, paths in routing.items() for _ in paths], np.int64).reshape(-1, 2)
        self._pairs, self._shares = pairs, np.array([path.share for path in self._paths])
        self._arc = np.array([arc for path in self._paths for arc in path.arcs], np.int64)
        self._path = np.repeat(np.arange(len(pairs)), [len(path.arcs) for path in self._paths])
        self._first = np.searchsorted(self._path, np.arange(len(pairs))).tolist()

    def diversion(self, arcs: Arcs) -> Diversion:
        square = arcs.nodes, arcs.nodes
        staying, arriving = self._shares[self._path], self._shares.copy()
        through: dict[Break, Floats] = defaultdict(lambda: np.zeros(square))
        rejoining = []
        for number in np.unique(self._path[~arcs.up[self._arc]]).tolist():
            path, first = self._paths[number], self._first[number]
            mended, pair = pieces(arcs, path, self._rejoin) or [], tuple(self._pairs[number].tolist())
            if any(isinstance(piece, Break) for piece in mended[:-1]):
                rejoining.append((pair, path.share, mended))
            arriving[number] *= bool(mended)
            staying[first : first + len(path.arcs)] *= [arc in mended for arc in path.arcs]
            for piece in mended:
                if isinstance(piece, Break):
                    through[piece][pair] += path.share
        cell, breaks = self._pairs @ [arcs.nodes, 1], tuple(sorted(through))
        crossing = np.bincount(cell[self._path] * arcs.count + self._arc, staying, arcs.nodes**2 * arcs.count)
        stacked = np.array([through[key] for key in breaks]).reshape(-1, *square)
        arrived = np.bincount(cell, arriving, arcs.nodes**2).reshape(square)
        rest, delivered = np.asarray(crossing, float).reshape(*square, -1), np.asarray(arrived, float)
        return Diversion(arcs, rest, breaks, stacked, delivered, tuple(rejoining))
