"""A REIN plan: weighted base paths, detours for each scenario, and the bypasses that they may use."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from byway.arrays import Floats
from byway.failures.protected import Scenarios
from byway.forwarding.paths.diversion import Break, Diversion, pieces
from byway.forwarding.paths.paths import NO_LIMITS, Path, PathLimits, Paths, Routing
from byway.schemes.rein.detours.search import DetourSearch, Reroute
from byway.topology.arcs import Arcs
from byway.topology.demands import Hose
from byway.topology.network import Network


@dataclass(frozen=True, eq=False)
class ReinPlan:
    """Links are numbers of `network`, whose bypasses are the links with a `neighbour`."""

    network: Network
    algorithm: str
    paths: Routing
    scenarios: Scenarios
    reroutes: Mapping[frozenset[int], Reroute]
    ratio: float
    """The oblivious ratio of the base paths on the network's own links."""
    hose: Hose | None = None
    hose_load: float | None = None
    limits: PathLimits = NO_LIMITS
    expected_mbps: Floats | None = None
    """The busiest demand matrix that the plan was made for."""
    _recomputed: dict[frozenset[int], Reroute] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def bypasses(self) -> tuple[int, ...]:
        return tuple(number for number, link in enumerate(self.network.links) if link.neighbour is not None)

    def diversion(self, failed: Collection[int]) -> Diversion:
        return Diversion.of(Arcs(self.network, frozenset(failed)), self.paths)

    def reroute(self, failed: Collection[int]) -> Reroute:
        """The detours for these failed links: stored, or for a failure outside the plan, computed now."""
        links = frozenset(failed)
        if links in self.reroutes:
            return self.reroutes[links]
        if not links:
            return Reroute({}, {})
        if links not in self._recomputed:
            expected = None if self.expected_mbps is None else self.expected_mbps[None]
            self._recomputed[links] = DetourSearch(self.diversion(links), self.limits, expected).reroute(
                self.hose
            )
        return self._recomputed[links]

    def routes(self, source: str, destination: str, failed: Collection[int] = (), vpn: bool = False) -> Paths:
        """The ways from end to end, detours included. There are none where the two are cut apart."""
        arcs, detours = Arcs(self.network, frozenset(failed)), self.reroute(failed).detours_for(vpn)
        shares: dict[tuple[int, ...], float] = {}
        for path in self.paths.get((self.network.number_of(source), self.network.number_of(destination)), ()):
            if mended := pieces(arcs, path):
                choices = [
                    detours[part] if isinstance(part, Break) else (Path((part,), 1),) for part in mended
                ]
                for parts in product(*choices):
                    way = tuple(arc for part in parts for arc in part.arcs)
                    shares[way] = shares.get(way, 0) + path.share * prod(part.share for part in parts)
        return tuple(Path(way, shares[way]) for way in sorted(shares, key=lambda way: -shares[way]))

    def link_loads(
        self, mbps: Floats, failed: Collection[int] = (), vpn_mbps: Floats | None = None
    ) -> Floats:
        """For each link, the Mbit/s offered from `a` to `b` and back, by matrices of other and VPN traffic.

        Traffic between nodes that the failure cuts apart loads nothing.
        """
        diversion, reroute = self.diversion(failed), self.reroute(failed)
        loads = np.tensordot(mbps, diversion.flows(reroute.detours), axes=2)
        if vpn_mbps is not None:
            loads += np.tensordot(vpn_mbps, diversion.flows(reroute.detours_for(vpn=True)), axes=2)
        return loads.reshape(-1, 2)
