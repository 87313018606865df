"""Delivery and stretch of every scheme under every failure."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

from byway.analysis.delivery.measure import DeliveryMetric
from byway.analysis.delivery.results import Evaluation, Result, SchemeSize
from byway.analysis.delivery.summary import Summary
from byway.analysis.estimates import CONFIDENCE
from byway.analysis.sweep import check_work, sweep
from byway.analysis.workers import Workers
from byway.errors import BywayError
from byway.failures.grammar import WHOLE, FailureSet
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import Progress, no_progress

MAX_LINK_FIGURES = 5_000_000
"""Sizes × schemes × links, where traffic is wanted."""

TableSize = Callable[[RoutingPlan], tuple[int, int] | None]


def check_delivery(sets: Sequence[FailureSet], schemes: int, *, traffic: bool, cluster: bool) -> None:
    """Refuse an evaluation that is too large. It needs no plans, so it can come before the planning."""
    check_work(sets, schemes, cluster=cluster)
    network = sets[0].domain.network
    links = len(network.links)
    _in_curves(sets)
    if traffic and len(sets) * schemes * links > MAX_LINK_FIGURES:
        raise BywayError(
            f"{network.name}: that makes over {MAX_LINK_FIGURES:,} traffic ratios. "
            "List fewer sizes or schemes, or add --no-traffic."
        )


def evaluate_plans(
    plans: Mapping[str, RoutingPlan],
    sets: Sequence[FailureSet],
    *,
    traffic: bool = True,
    table_size: TableSize = lambda plan: None,
    workers: Workers | None = None,
    progress: Progress = no_progress,
) -> Evaluation:
    """The results of the named `plans` under `sets`, which share one domain.

    `table_size` counts a plan's flows and groups.
    """
    domain, sets = sets[0].domain, _in_curves(sets)
    metric, results = DeliveryMetric.of(domain, list(plans.values()), traffic=traffic), list[Result]()
    batches = sweep(metric, sets, workers=workers, progress=progress)
    for number, of_set in groupby(batches, lambda measured: measured[0].set_number):
        summaries = [
            Summary(sets[number], name, plan, usual)
            for (name, plan), usual in zip(plans.items(), metric.usual_loads, strict=True)
        ]
        for batch, by_scheme in of_set:
            for summary, measured in zip(summaries, by_scheme, strict=True):
                summary.add(batch.failures, measured)
        results += [summary.result() for summary in summaries]
    return Evaluation(
        network=domain.network.name,
        nodes=len(domain.network.nodes),
        links=[(link.a, link.b) for link in domain.network.links],
        underlay=domain.underlay.name if domain.overlay else None,
        seed=domain.seed,
        confidence=CONFIDENCE,
        schemes=[_scheme(name, plan, table_size) for name, plan in plans.items()],
        results=results,
    )


def _in_curves(sets: Sequence[FailureSet]) -> list[FailureSet]:
    """The sets by model and ascending size. `links` and `all-links:1` are one point of a curve."""
    curves: dict[str, dict[int, FailureSet]] = {}
    for each in sets:
        if not each.count:
            raise BywayError(
                f"{each.domain.network.name} has too few {each.unit} for {each.name}. Fail others."
            )
        curve = curves.setdefault(each.model, {})
        if curve and each.unit == WHOLE:
            raise BywayError(f"{each.name}: another file of failures has this name too. Rename one.")
        curve.setdefault(each.size, each)
    return [curve[size] for curve in curves.values() for size in sorted(curve)]


def _scheme(name: str, plan: RoutingPlan, table_size: TableSize) -> SchemeSize:
    if plan.reconverges:
        return SchemeSize(name=name)
    flows, groups = table_size(plan) or (None, None)
    return SchemeSize(name=name, layers=plan.layers, flows=flows, groups=groups)
