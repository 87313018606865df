"""Section 5's schemes `robust`, `oblivious` and `cspf`, whose detours are found when asked for."""

from dataclasses import dataclass, field

import numpy as np

from byway.forwarding.paths.diversion import Diversion, Reroute
from byway.forwarding.paths.plan import PathPlan
from byway.schemes.rein.detours.search import DetourSearch, cspf_detours
from byway.schemes.rein.options import CspfOptions, ObliviousOptions, RobustOptions
from byway.schemes.rein.te.engineering import TeOptions, base_paths
from byway.topology.arcs import Arcs
from byway.topology.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustPlan(PathPlan):
    """Has the detours that a REIN plan with these `options` would store."""

    options: TeOptions = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["rejoin"] = self.options.rejoin

    def find_detours(self, diversion: Diversion) -> Reroute:
        options = self.options
        search = DetourSearch(diversion, options.limits, options.demands_mbps, options.solver_limits.seconds)
        if self.scheme == "robust" and np.any(self.vpn_share):
            return search.reroute(options.hose)
        return Reroute(search.detours(diversion.arcs)[0])


class CspfPlan(PathPlan):
    def find_detours(self, diversion: Diversion) -> Reroute:
        return Reroute(cspf_detours(diversion))


def build_robust(network: Network, options: RobustOptions) -> RobustPlan:
    """COPE, trained on the demands, with robust detours."""
    network, te, _ = options.resolve(network, "cope")
    paths = base_paths(Arcs(network), te)
    return RobustPlan(network=network, scheme="robust", paths=paths, vpn_share=options.vpn_share, options=te)


def build_oblivious(network: Network, options: ObliviousOptions) -> RobustPlan:
    """Oblivious routing and detours, which know no demands, VPNs or limits on paths."""
    network = options.plannable(network)[0]
    te = TeOptions(solver_limits=options.solver_limits())
    return RobustPlan(network=network, scheme="oblivious", paths=base_paths(Arcs(network), te), options=te)


def build_cspf(network: Network, options: CspfOptions) -> CspfPlan:
    """OSPF's paths, and the shortest detour round each break."""
    network = options.plannable(network)[0]
    return CspfPlan(network=network, scheme="cspf", paths=base_paths(Arcs(network), TeOptions("ospf")))
