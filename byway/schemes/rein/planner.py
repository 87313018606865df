"""The scheme `rein`: base routing, then detours for every protected failure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from byway.failures.grammar import named_failures
from byway.forwarding.paths.diversion import BasePaths
from byway.schemes.rein.detours.known_demands import ceilings_of
from byway.schemes.rein.detours.search import DetourSearch
from byway.schemes.rein.options import ReinOptions
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.te.engineering import BaseRouting, TeOptions, busiest, engineer
from byway.schemes.rein.te.result import TeResult
from byway.topology.arcs import Arcs
from byway.topology.capacities import plannable
from byway.topology.network import Network


def build_rein(network: Network, options: ReinOptions) -> ReinPlan:
    """The plan for a network that holds its bypasses."""
    failures = options.failures(network)
    network, te, notes = options.resolve(network, options.algorithm)
    return plan_rein(network, te, failures, options.seed, notes)


def plan_rein(
    network: Network,
    options: TeOptions | None = None,
    failures: Sequence[str] = ("links",),
    seed: int = 0,
    notes: tuple[str, ...] = (),
) -> ReinPlan:
    """The same from options whose files have been read. `failures` are texts of the failure grammar."""
    network, options = plannable(network)[0], options or TeOptions()
    named = named_failures(network, failures, seed=seed)
    base = engineer(Arcs(network), options)
    return replace(protect(network, base, options, named), te=TeResult(network, options, base, notes))


def protect(
    network: Network, base: BaseRouting, options: TeOptions, failures: Mapping[frozenset[int], str]
) -> ReinPlan:
    """The plan with robust detours on `base`. Bypasses may have been appended since `base` was made."""
    reroutes, progress = {}, options.solver_limits.counter("Finding detours for each failure")
    ceilings = ceilings_of(Arcs(network), base.paths) if len(failures) > 2 else None
    paths = BasePaths(base.paths)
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
        scenarios=failures,
        reroutes=reroutes,
        ratio=base.ratio.load,
        hose=options.hose,
        hose_load=base.hose_load.load if base.hose_load else None,
        limits=options.limits,
        expected_mbps=None if options.demands_mbps is None else busiest(options.demands_mbps),
    )
