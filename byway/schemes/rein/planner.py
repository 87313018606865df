"""The scheme `rein`: base routing, then detours for every protected failure."""

from byway.failures.grammar import NamedFailures, named_failures
from byway.forwarding.paths.diversion import BasePaths
from byway.schemes.rein.detours.known_demands import ceilings_of
from byway.schemes.rein.detours.search import DetourSearch
from byway.schemes.rein.options import ReinOptions
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.te.engineering import TeOptions, busiest, engineer
from byway.schemes.rein.te.result import TeResult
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
    base = engineer(Arcs(network), options)
    reroutes, progress = {}, options.solver_limits.counter("Finding detours for each failure")
    ceilings = ceilings_of(Arcs(network), base.paths) if len(failures) > 2 else None
    paths = BasePaths(base.paths, options.rejoin)
    for done, links in enumerate(failures, 1):
        diversion = paths.diversion(Arcs(network, links))
        search = DetourSearch(
            diversion, options.limits, options.demands_mbps, options.solver_limits.seconds, ceilings
        )
        reroutes[links] = search.reroute(options.hose)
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
        te=TeResult(network, options, base, notes),
    )
