"""`byway.loads` and `byway.load_demands`."""

from dataclasses import replace
from typing import Any

from byway.analysis.load.demands import adjusted, demands_for, given_capacities, load_limit
from byway.analysis.load.link_loads import checked_failures, worst_loads
from byway.analysis.load.loads_file import LinkLoads
from byway.analysis.load.metric import LoadMetric
from byway.api.compared import fitting, plan_with
from byway.api.options import LoadsOptions, checked
from byway.api.planning import plan_and_network
from byway.errors import BywayError
from byway.failures.grammar import FailureDomain, failure_sets
from byway.failures.guarantee import Guarantee
from byway.files import name_of
from byway.forwarding.routing_plan import RoutingPlan
from byway.inputs import reading
from byway.messages import Bar, no_bar
from byway.topology.capacities import plannable
from byway.topology.demands import Demands
from byway.topology.network import Network


def load_demands(
    source: Any, network: Any, *, scale: float = 1.0, both_directions: bool = False, **options: Any
) -> Demands:
    """The traffic in a file, a folder or `topohub:NAME`, or that of the `gravity` model.

    It may also be a matrix of Mbit/s in the order of `network.names`, a series of them, or a mapping like
    `{("A", "B"): 40}`. With `both_directions`, each demand also flows back at the same rate. `options`
    are those of `load`.
    """
    with reading(**options):
        found = demands_for(plan_and_network(network)[1], "", source, or_gravity=False)
    return adjusted(found, scale, both_directions)


def loads(
    plan_or_network: Any, demands: Any = None, *, format: str | None = None, bar: Bar = no_bar, **options: Any
) -> LinkLoads:
    """Each link's normal and worst load under a plan, or under `scheme`, which for a network is `ospf`.

    It tries every failure of up to that many `links`, `nodes` and `srlgs` at once, and those that `failures`
    names; by default each link alone. `demands` is what `load_demands` takes, and by default the traffic that
    the network's file or the plan holds. `capacity` is for links that have none.
    """
    given = checked("loads", LoadsOptions, options)
    limit, scheme, seed = (
        load_limit(1.0 if given.max_load is None else given.max_load),
        given.scheme,
        given.seed,
    )
    plan, network = plan_and_network(plan_or_network, format)
    network, assumed, notes = given_capacities(network, given.capacity)
    if given.optimum:
        plannable(network)
    traffic = traffic_of(plan_or_network, plan, network, demands, or_gravity=False)
    traffic = adjusted(traffic, 1.0 if given.scale is None else given.scale, given.both_directions)
    asked = given.guarantee or Guarantee(links=int(not given.failures))
    named = failure_sets(FailureDomain(network, seed=seed), given.failures, samples=given.samples, seed=seed)
    sets = checked_failures(network, asked, named, len(traffic))
    if scheme == "optimal":
        raise BywayError("optimal is no plan that routers could hold. Give --optimum to compare with it.")
    if scheme or plan is None:
        plan = planned_with(network, scheme or "ospf", bar, seed=seed, demands=replace(traffic, notes=()))
        network = replace(network, nodes=plan.network.nodes)
    with bar("Failures") as progress:
        worst = worst_loads(LoadMetric(plan, traffic.mbps, network), asked, sets, progress)
    best, columns = None, worst.columns()
    if given.optimum:
        from byway.analysis.load.any_routing import worst_optimum

        with bar("Optimum") as progress:
            best = worst_optimum(network, traffic, worst.failures, worst.ceilings(), progress)
    if apart := columns.cut_off_mbps[0]:
        notes.append(f"Up to {apart:,.6g} Mbit/s has no path even with nothing down, and loads no link.")
    if worst.left_out.failures:
        notes.append(f"Every failure was checked. The {len(worst.failures):,} smallest and worst are listed.")
    return LinkLoads.model_construct(
        network=network,
        scheme=scheme or plan.scheme,
        checked=[
            each.name + " sampled" * (not each.exhaustive) for each in sets[sets[0].count == 1 :] or sets
        ],
        sampled=not all(each.exhaustive for each in sets),
        assumed_capacities=assumed,
        intervals=list(traffic.labels),
        max_load=limit,
        links=worst.directions(traffic.labels),
        optimum=best,
        notes=[*notes, *traffic.notes],
        columns=columns,
        left_out=worst.left_out,
        map=worst.map(),
    )


def traffic_of(
    source: Any, plan: RoutingPlan | None, network: Network, demands: Any, *, or_gravity: bool
) -> Demands:
    """The `demands`, or else those that the plan or the network's file holds."""
    if demands is None and plan and plan.expected_mbps is not None:
        return Demands(plan.expected_mbps[None], ("0",), ("The demand is the plan's own busiest.",))
    return demands_for(network, "" if plan else name_of(source) or "", demands, or_gravity=or_gravity)


def planned_with(network: Network, scheme: str, bar: Bar, **offered: Any) -> RoutingPlan:
    """The scheme's plan for this very network. It gets those of the `offered` options that it takes."""
    with bar(f"Planning {scheme}") as progress:
        return fitting(plan_with(network, scheme, progress=progress, **offered), network, scheme)
