"""`byway plan --demands`: reads the traffic, searches for lanes, and proves the plan that comes of it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from byway.analysis.load.demands import adjusted, demands_for, given_capacities
from byway.analysis.load.link_loads import checked_failures
from byway.analysis.load.proof import with_load_proof
from byway.errors import BywayError
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.selection import Lanes
from byway.forwarding.reconvergence.ecmp import EcmpPlan
from byway.schemes.options import ProvenOptions
from byway.schemes.proven.fit.lanes import LaneRouting
from byway.schemes.proven.fit.objective import FittedFailures, Kind, Objective
from byway.schemes.proven.fit.record import Fit, WorstLoad
from byway.schemes.proven.fit.search import LaneSearch
from byway.topology.arcs import Arcs
from byway.topology.capacities import plannable
from byway.topology.demands import Demands
from byway.topology.network import Network

_DEPTH = 4
_MOST_LANES = 12
"""They split evenly over two, three or four next hops."""
_LANES_TIMES_NODES = 200
"""A larger network has smaller demands, which need fewer lanes."""


def traffic_for(network: Network, options: ProvenOptions) -> tuple[Network, Demands]:
    """The network with a capacity on every link, and the demands. What is assumed is reported."""
    with_capacities, _, notes = given_capacities(network, options.capacity)
    plannable(with_capacities)
    demands = adjusted(
        demands_for(with_capacities, "", options.demands), options.scale, options.both_directions
    )
    if options.max_delay_ms is not None and np.isnan(Arcs(network).delay_ms).any():
        raise BywayError(
            f"{network.name}: some links have no delay. Give them one, or leave out --max-delay."
        )
    for text in (*notes, *demands.notes):
        options.report(text)
    return with_capacities, demands


def fitted(proven: Plan, demands: Demands, options: ProvenOptions) -> Plan:
    """The plan with lanes for the traffic in front, unless none are better, and with what was proved."""
    if (guarantee := proven.guarantee) is None:
        raise BywayError(
            f"--layers {options.layers} is too few for the guarantee. Raise it, or leave it out."
        )
    network, random = proven.network, np.random.default_rng(options.seed)
    checked_failures(network, guarantee, (), len(demands))
    failures = FittedFailures.within(network, guarantee)
    routing = LaneRouting(proven, demands.mbps, _lanes(proven, options), options.max_delay_ms, random)
    objective = Objective(network, failures, demands.mbps, options.margin_share, random)
    search, ended = LaneSearch(routing, objective, options.max_stretch, random), "finished"
    try:
        if routing.roots and not search.run(options.seconds or math.inf, options.progress):
            ended = "out of time"
    except KeyboardInterrupt:
        ended = "interrupted"
        options.report("Interrupted. Proving the best plan so far; interrupt again to give it up.")
    best, bounded = search.best, options.max_delay_ms is not None and bool(routing.roots)
    if bounded and not best:
        raise BywayError("No routing was found within both --max-delay and --max-stretch. Raise one of them.")
    best = best if bounded or search.gains else None
    plan = best.plan() if best else proven
    if not (verdict := plan.check(guarantee)):
        raise AssertionError(f"The lanes broke the guarantee: {verdict}")
    most = replace(demands, mbps=demands.mbps * (1 + options.margin_share))
    fit = Fit(
        ended=ended,
        margin=options.margin_share,
        mean_stretch=best.stretch(best.lengths()) if best else 1.0,
        worst_loads=_worst_loads(plan, failures, most),
    )
    details: dict[str, Any] = {**plan.details, "options": options.fitting(), "fit": fit.model_dump()}
    return with_load_proof(replace(plan, details=details), most, guarantee, options.progress)


def _lanes(proven: Plan, options: ProvenOptions) -> Lanes:
    if (room := options.max_tags - proven.layers) < 1:
        raise BywayError(
            f"The guarantee alone takes {proven.layers} tags, which leaves none for the traffic. "
            f"Raise --max-tags above that."
        )
    depth = min(_DEPTH, max(room // 4, 2), room)
    return Lanes(
        depth, depth * min(room // depth, _MOST_LANES, _LANES_TIMES_NODES // len(proven.network.nodes))
    )


def _worst_loads(plan: Plan, failures: FittedFailures, demands: Demands) -> list[WorstLoad]:
    capacity_mbps = Arcs(plan.network).capacity_mbps
    ours, ecmp = (
        failures.fullest(each.arc_loads, demands.mbps, capacity_mbps).max(axis=1)
        for each in (plan, EcmpPlan(plan.network))
    )
    return [
        WorstLoad(
            failures=kind.name.lower().replace("_", " ").replace("srlg", "SRLG"),
            load=ours[kind],
            ecmp=ecmp[kind],
        )
        for kind in Kind
        if kind in failures.kinds
    ]
