"""The scheme `rein`, which stores detours, and section 5's others, which find them when asked for."""

from dataclasses import dataclass, field

import numpy as np

from byway.failures.grammar import NamedFailures, named_failures
from byway.forwarding.paths.diversion import BasePaths, Diversion, Reroute
from byway.forwarding.paths.plan import PathPlan
from byway.schemes.rein.detours import DetourSearch, ceilings_of, cspf_detours
from byway.schemes.rein.options import CspfOptions, ObliviousOptions, ReinOptions, RobustOptions
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.te.engineering import TeOptions, base_paths, engineer
from byway.schemes.rein.te.result import busiest
from byway.topology.arcs import Arcs
from byway.topology.network import Network


def build_rein(network: Network, options: ReinOptions) -> ReinPlan:
    """The plan for a network that holds its bypasses."""
    failures = options.failures(network)
    network, te, notes = options.resolve(network, options.algorithm)
    return protect(network, te, named_failures(network, failures, seed=options.seed), notes)


def protect(
    network: Network, options: TeOptions, failures: NamedFailures, notes: tuple[str, ...] = ()
) -> ReinPlan:
    """The same for a `plannable` network, from options whose files have been read."""
    base = engineer(Arcs(network), options, notes)
    reroutes, progress = {}, options.solver_limits.counter("Finding detours for each failure")
    ceilings = ceilings_of(Arcs(network), base.paths) if len(failures) > 2 else None
    paths = BasePaths(base.paths, options.rejoin)
    for done, links in enumerate(failures, 1):
        reroutes[links] = DetourSearch(paths.diversion(Arcs(network, links)), options, ceilings).reroute()
        progress(done, len(failures))
    return ReinPlan(
        network=network,
        algorithm=options.algorithm,
        paths=base.paths,
        rejoin=options.rejoin,
        failure_names=failures,
        reroutes=reroutes,
        ratio=base.ratio.load,
        hose=options.hose,
        hose_load=base.hose_load.load if base.hose_load else None,
        limits=options.limits,
        expected_mbps=None if options.demands_mbps is None else busiest(options.demands_mbps),
        te=base,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustPlan(PathPlan):
    """Has the detours that a REIN plan with these `options` would store."""

    options: TeOptions = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["rejoin"] = self.options.rejoin

    def find_detours(self, diversion: Diversion) -> Reroute:
        search = DetourSearch(diversion, self.options)
        if self.scheme == "robust" and np.any(self.vpn_share):
            return search.reroute()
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
