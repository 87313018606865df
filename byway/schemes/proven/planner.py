"""Plans every destination, on all cores, within the limits."""

from dataclasses import asdict, replace

import numpy as np

from byway.arrays import Ints
from byway.failures.guarantee import Guarantee
from byway.failures.limits import MAX_LAYERS, TooMuchWork, check_forecast
from byway.failures.risks import risks_of
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import MAX_ENTRIES_PER_DESTINATION, Routes, check_nodes, each_destination
from byway.messages import Progress
from byway.schemes.options import ProvenOptions
from byway.schemes.proven.destination import Destination, Problem
from byway.schemes.proven.samples import large_failures
from byway.topology.arcs import Arcs, Graph
from byway.topology.cuts import CutLabels, cut_labels
from byway.topology.network import Network


def build(network: Network, options: ProvenOptions) -> Plan:
    if options.demands is None:
        return _layers(network, options)
    from byway.schemes.proven.fit.planner import fitted, traffic_for

    network, demands = traffic_for(network, options)
    return fitted(_layers(network, options), demands, options)


def _layers(network: Network, options: ProvenOptions) -> Plan:
    """A plan that delivers every packet with a path left, under all failures up to the given size.

    Where the budget of `layers` proves too small for that, the plan's `guarantee` is None.
    """
    links = 2 if options.survive_links is None else options.survive_links
    guarantee, layers, seed = replace(options.asked or Guarantee(), links=links), options.layers, options.seed
    check_nodes(network)
    risks = risks_of(network, guarantee)
    budget = min(layers or MAX_LAYERS, MAX_ENTRIES_PER_DESTINATION // len(network.nodes))
    samples = large_failures(risks, np.random.default_rng(seed)) if layers else None
    problem = Problem(network, *_graphs(network), risks, budget, samples, seed)
    routes, holds = _routes(problem, options.progress)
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
