"""Delivery and stretch of every scheme under every failure."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

from byway.analysis.delivery.measure import bench_for
from byway.analysis.delivery.results import Evaluation, Result, SchemeSize
from byway.analysis.delivery.summary import Summary
from byway.analysis.estimates import CONFIDENCE
from byway.analysis.sweep import check_work, sweep
from byway.analysis.workers import Workers
from byway.errors import BywayError
from byway.failures.grammar import FailureSet
from byway.forwarding.layers.plan import Plan
from byway.messages import Progress

MAX_LINK_FIGURES = 5_000_000
"""Sizes × schemes × links, where traffic is wanted."""


def check_delivery(sets: Sequence[FailureSet], schemes: int, *, traffic: bool, cluster: bool) -> None:
    """Refuse an evaluation that is too large. It needs no plans, so it can come before the planning."""
    check_work(sets, schemes, cluster=cluster)
    network = sets[0].domain.network
    links = len(network.links)
    if traffic and len(sets) * schemes * links > MAX_LINK_FIGURES:
        raise BywayError(
            f"{network.name}: that makes over {MAX_LINK_FIGURES:,} traffic ratios. "
            "List fewer sizes or schemes, or add --no-traffic."
        )


def evaluate(
    plans: Mapping[str, Plan | None],
    sets: Sequence[FailureSet],
    *,
    traffic: bool = True,
    table_size: Callable[[Plan], tuple[int, int]] | None = None,
    workers: Workers | None = None,
    progress: Progress = lambda done, total: None,
) -> Evaluation:
    """The results of the named `plans` under `sets`, which share one domain. None is ideal reconvergence.

    `table_size` counts a plan's flows and groups.
    """
    domain = sets[0].domain
    bench, results = bench_for(domain, list(plans.values()), traffic=traffic), list[Result]()
    batches = sweep(bench, sets, workers=workers, progress=progress)
    for number, of_set in groupby(batches, lambda measured: measured[0].set_number):
        summaries = [
            Summary(sets[number], name, plan, usual)
            for (name, plan), usual in zip(plans.items(), bench.usual_loads, strict=True)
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


def _scheme(name: str, plan: Plan | None, table_size: Callable[[Plan], tuple[int, int]] | None) -> SchemeSize:
    if plan is None:
        return SchemeSize(name=name)
    flows, groups = table_size(plan) if table_size else (None, None)
    return SchemeSize(name=name, layers=plan.layers, flows=flows, groups=groups)
