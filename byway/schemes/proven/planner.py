"""Plans every destination, on all cores, within the limits."""

from dataclasses import asdict

import numpy as np

from byway.arrays import Ints
from byway.failures.guarantee import Guarantee
from byway.failures.limits import MAX_LAYERS, TooMuchWork, check_forecast
from byway.failures.risks import risks_of
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import MAX_ENTRIES_PER_DESTINATION, Routes, check_nodes, each_destination
from byway.messages import Progress, no_progress
from byway.schemes.options import FITTING, ProvenOptions
from byway.schemes.proven.destination import Destination, Problem
from byway.schemes.proven.samples import large_failures
from byway.topology.arcs import Arcs, Graph
from byway.topology.cuts import CutLabels, cut_labels
from byway.topology.network import Network


def build(network: Network, options: ProvenOptions) -> Plan:
    given = options.model_dump(exclude={"overlay", *FITTING}, exclude_none=True)
    if options.demands is None:
        return plan_proven(network, **given, progress=options.progress)
    from byway.schemes.proven.fit.planner import fitted, traffic_for

    network, demands = traffic_for(network, options)
    return fitted(plan_proven(network, **given, progress=options.progress), demands, options)


def plan_proven(
    network: Network,
    *,
    survive_links: int = 2,
    survive_nodes: int = 0,
    survive_srlgs: int = 0,
    layers: int | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Plan:
    """A plan that delivers every packet with a path left, under all failures up to the given size.

    Where the budget of `layers` proves too small for that, the plan's `guarantee` is None.
    """
    guarantee = Guarantee(links=survive_links, nodes=survive_nodes, srlgs=survive_srlgs)
    check_nodes(network)
    risks = risks_of(network, guarantee)
    budget = min(layers or MAX_LAYERS, MAX_ENTRIES_PER_DESTINATION // len(network.nodes))
    samples = large_failures(risks, np.random.default_rng(seed)) if layers else None
    routes, holds = _routes(Problem(network, *_graphs(network), risks, budget, samples, seed), progress)
    details = {"layers": layers, "seed": seed, "asked": asdict(guarantee)}
    return Plan(network, "proven", routes, guarantee=guarantee if holds else None, details=details)


def _graphs(network: Network) -> tuple[Graph, Graph, CutLabels, CutLabels]:
    """The network without and with its bypasses, and the cut labels of each."""
    whole = Arcs(network)
    own = whole.own() if whole.bypass.any() else whole
    return own.planning_graph, whole.planning_graph, cut_labels(network, own.failed), cut_labels(network)


def _routes(problem: Problem, progress: Progress) -> tuple[Routes, bool]:
    """Every destination's layers, and whether all hold the guarantee."""

    def plan(root: int) -> tuple[Ints, bool, int]:
        destination = Destination(problem, root)
        return *destination.plan(), destination.steps

    network, failures = problem.network, int(problem.risks.allowed.sum())
    routes, all_hold, all_steps = Routes(network), True, 0
    with each_destination(network, plan) as results:
        for next_links, holds, steps in results:
            if not holds and problem.large_failures is None:
                raise TooMuchWork(network, failures, f"{problem.budget:,} layers")
            routes.append(next_links)
            all_hold, all_steps = all_hold and holds, all_steps + steps
            check_forecast(network, failures, all_steps, len(routes))
            progress(len(routes), len(network.nodes))
    return routes, all_hold
