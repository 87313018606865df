"""Base routing, then detours for every scenario."""

from collections.abc import Sequence

from byway.failures.protected import Scenarios, scenarios_of
from byway.forwarding.paths.diversion import Diversion
from byway.schemes.rein.detours.known_demands import ceilings_of
from byway.schemes.rein.detours.search import DetourSearch
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.te.engineering import BaseRouting, TeOptions, busiest, engineer
from byway.topology.arcs import Arcs
from byway.topology.capacities import plannable
from byway.topology.network import Network


def plan_rein(
    network: Network, options: TeOptions | None = None, failures: Sequence[str] = ("links",)
) -> ReinPlan:
    """The plan for a network that holds its bypasses. `failures` is as for `scenarios_of`."""
    network, options = plannable(network)[0], options or TeOptions()
    scenarios = scenarios_of(network, failures)
    return protect(network, engineer(Arcs(network), options), options, scenarios)


def protect(network: Network, base: BaseRouting, options: TeOptions, scenarios: Scenarios) -> ReinPlan:
    """The plan with robust detours on `base`. Bypasses may have been appended since `base` was made."""
    reroutes, progress = {}, options.solver_limits.counter("Finding detours for each scenario")
    ceilings = ceilings_of(Arcs(network), base.paths) if len(scenarios) > 2 else None
    for done, links in enumerate(scenarios, 1):
        diversion = Diversion.of(Arcs(network, links), base.paths)
        search = DetourSearch(
            diversion, options.limits, options.demands_mbps, options.solver_limits.seconds, ceilings
        )
        reroutes[links] = search.reroute(options.hose)
        progress(done, len(scenarios))
    return ReinPlan(
        network,
        options.algorithm,
        base.paths,
        scenarios,
        reroutes,
        base.ratio.load,
        options.hose,
        base.hose_load.load if base.hose_load else None,
        options.limits,
        None if options.demands_mbps is None else busiest(options.demands_mbps),
    )
