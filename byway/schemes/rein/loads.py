"""Link loads over a demand series under one failure, for each way of routing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from byway.arrays import Floats
from byway.forwarding.paths.diversion import Diversion
from byway.forwarding.paths.paths import Routing
from byway.schemes.rein.detours.search import DetourSearch, Reroute, cspf_detours
from byway.schemes.rein.te.engineering import TeOptions
from byway.topology.arcs import Arcs

Rerouter = Callable[[Diversion], Reroute]


@dataclass(frozen=True)
class Traffic:
    """A matrix for each interval, and the part of each pair's traffic that belongs to VPNs."""

    mbps: Floats
    vpn_share: Floats | float = 0.0

    @property
    def has_vpn(self) -> bool:
        return bool(np.any(self.vpn_share))


@dataclass(frozen=True)
class Loads:
    arcs: Arcs
    mbps: Floats
    """For each interval and arc."""
    lost_mbps: Floats
    """For each interval, the traffic that is not delivered."""

    @property
    def relative(self) -> Floats:
        """For each interval and arc, load over capacity."""
        return self.mbps / self.arcs.capacity_mbps


def loads_under(arcs: Arcs, paths: Routing, rerouter: Rerouter, traffic: Traffic) -> Loads:
    """What the traffic does on these base paths and their detours, with `arcs.failed` down."""
    diversion = Diversion.of(arcs, paths)
    reroute = rerouter(diversion) if diversion.breaks else Reroute({})
    flows = diversion.flows(reroute.detours)
    if traffic.has_vpn:
        share = np.asarray(traffic.vpn_share)[..., None]
        flows = (1 - share) * flows + share * diversion.flows(reroute.detours_for(vpn=True))
    lost = np.tensordot(traffic.mbps, np.round(1 - diversion.delivered, 9), axes=2)
    return Loads(arcs, np.tensordot(traffic.mbps, flows, axes=2), lost)


def robust_rerouter(options: TeOptions, with_vpn: bool) -> Rerouter:
    """The detours that a plan made by `options` would hold."""

    def reroute(diversion: Diversion) -> Reroute:
        search = DetourSearch(diversion, options.limits, options.demands_mbps, options.solver_limits.seconds)
        return search.reroute(options.hose) if with_vpn else Reroute(search.detours(diversion.arcs)[0])

    return reroute


def cspf_rerouter(diversion: Diversion) -> Reroute:
    return Reroute(cspf_detours(diversion))
