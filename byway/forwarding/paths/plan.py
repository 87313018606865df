"""A plan of weighted base paths, with detours round whatever a failure breaks."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from byway.arrays import Floats, Mask
from byway.errors import BywayError
from byway.forwarding.paths.diversion import BasePaths, Break, Diversion, Rejoin, Reroute, pieces, up_to
from byway.forwarding.paths.paths import Path, Paths, Routing
from byway.forwarding.routing_plan import ArcLoads, RoutingPlan, WeightedRoute
from byway.topology.arcs import Arcs
from byway.topology.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class PathPlan(RoutingPlan):
    """Traffic on a path that no detour can mend is dropped at its source, so it loads nothing."""

    network: Network
    scheme: str
    paths: Routing = field(repr=False)
    reroutes: Mapping[frozenset[int], Reroute] = field(default_factory=dict, repr=False)
    """The detours that are ready in advance, by the links that fail."""
    rejoin: Rejoin = "next"
    vpn_share: Floats | float = 0.0
    """The part of the traffic that takes the VPN detours: a fraction, or a matrix of them by pair."""
    _computed: dict[frozenset[int], Reroute] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if not 0 <= np.min(self.vpn_share) <= np.max(self.vpn_share) <= 1:
            raise BywayError(f"--vpn-share {np.max(self.vpn_share):g} is no fraction. Give one from 0 to 1.")

    @abstractmethod
    def find_detours(self, diversion: Diversion) -> Reroute:
        """The detours of a failure that has none in `reroutes`."""

    @cached_property
    def bypasses(self) -> tuple[int, ...]:
        """The links that a neighbouring network carries."""
        return tuple(number for number, link in enumerate(self.network.links) if link.neighbour is not None)

    def diversion(self, failed: Collection[int]) -> Diversion:
        return self._base.diversion(Arcs(self.network, frozenset(failed)))

    def reroute(self, failed: Collection[int], diversion: Diversion | None = None) -> Reroute:
        """The detours for these failed links: stored, or for a failure outside the plan, computed now."""
        links = frozenset(failed)
        if links in self.reroutes:
            return self.reroutes[links]
        if links not in self._computed:
            diversion = diversion or self.diversion(links)
            self._computed[links] = self.find_detours(diversion) if diversion.breaks else Reroute({}, {})
        return self._computed[links]

    def routes(self, source: str, destination: str, failed: Collection[int] = (), vpn: bool = False) -> Paths:
        """The ways of VPN or other traffic, detours included. There are none where the two are cut apart."""
        pair = self.network.number_of(source), self.network.number_of(destination)
        return self._mended(pair, frozenset(failed), float(vpn))

    def weighted_routes(
        self, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        vpn_share = np.broadcast_to(self.vpn_share, (len(self.network.nodes),) * 2)[source, destination]
        return self.routes_with(float(vpn_share), source, destination, down)

    def routes_with(
        self, vpn_share: float, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        """The `weighted_routes` of traffic with that VPN share."""
        if source == destination:
            return (WeightedRoute((), 1.0),)
        ways = self._mended((source, destination), down, vpn_share)
        routes = [WeightedRoute(way.arcs, way.share) for way in ways]
        if lost := round(1 - sum(way.share for way in ways), 9):
            routes.append(WeightedRoute((), lost, delivered=False))
        return tuple(sorted(routes, key=lambda route: -route.share))

    def arc_loads(self, mbps: Floats, down: Mask) -> ArcLoads:
        loads, lost = np.zeros((len(down), len(mbps), 2 * down.shape[1])), np.zeros((len(down), len(mbps)))
        pairs = ~np.eye(len(self.network.nodes), dtype=bool)
        for failure, flags in enumerate(down):
            diversion = self.diversion(np.flatnonzero(flags).tolist())
            reroute = self.reroute(diversion.arcs.failed, diversion)
            flows = diversion.flows(reroute.detours)
            if np.any(self.vpn_share):
                share = np.asarray(self.vpn_share)[..., None]
                flows = (1 - share) * flows + share * diversion.flows(reroute.detours_for(vpn=True))
            loads[failure] = np.tensordot(mbps, flows, axes=2)
            lost[failure] = np.tensordot(mbps, np.round(1 - diversion.delivered, 9) * pairs, axes=2)
        return ArcLoads(loads, lost)

    @property
    def load_steps(self) -> int:
        """A failure's detours take linear programs with about nodes × arcs² terms."""
        return 1_000 * len(self.network.nodes) * (2 * len(self.network.links)) ** 2

    @cached_property
    def _base(self) -> BasePaths:
        return BasePaths(self.paths, self.rejoin)

    def _mended(self, pair: tuple[int, int], down: frozenset[int], vpn_share: float) -> Paths:
        arcs = Arcs(self.network, down)
        classes = [(vpn, part) for vpn, part in ((False, 1 - vpn_share), (True, vpn_share)) if part]
        shares: dict[tuple[int, ...], float] = {}
        for (vpn, part), path in product(classes, self.paths.get(pair, ())):
            if mended := pieces(arcs, path, self.rejoin):
                choices = [
                    self.reroute(down).detours_for(vpn)[piece]
                    if isinstance(piece, Break)
                    else (Path((piece,), 1),)
                    for piece in mended
                ]
                for steps in product(*choices):
                    way = up_to(arcs, tuple(arc for step in steps for arc in step.arcs), pair[1])
                    shares[way] = shares.get(way, 0) + part * path.share * prod(step.share for step in steps)
        return tuple(Path(way, shares[way]) for way in sorted(shares, key=lambda way: -shares[way]))
