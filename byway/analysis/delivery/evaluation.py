"""Delivery and stretch of every scheme under every failure, summed up batch by batch."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

import numpy as np

from byway.analysis.delivery.measure import DeliveryMetric, Measured
from byway.analysis.delivery.results import Evaluation, Result, SchemeSize, TrafficRatios, Worst
from byway.analysis.estimates import CONFIDENCE, probability, ratio
from byway.analysis.sweep import check_work, sweep
from byway.analysis.workers import Workers
from byway.errors import BywayError
from byway.failures.grammar import WHOLE, Failure, FailureSet
from byway.forwarding.routing_plan import RoutingPlan
from byway.forwarding.tally import LONGEST_COUNTED, Counts
from byway.messages import Progress, no_progress

MAX_LINK_FIGURES = 5_000_000
"""Sizes × schemes × links, where traffic is wanted."""

TableSize = Callable[[RoutingPlan], tuple[int, int] | None]
_BY_FAILURE = Measured._fields.index("lengths")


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


class Summary:
    """Takes batches in order.

    Where a plan splits traffic, pairs come in fractions. The estimates keep them, and the counts are
    rounded so that no loss is hidden.
    """

    def __init__(self, failures: FailureSet, scheme: str, plan: RoutingPlan, usual_loads: Counts) -> None:
        self._failures, self._scheme, self._plan, self._usual = failures, scheme, plan, usual_loads
        self._by_failure = np.zeros((_BY_FAILURE, len(failures)))
        self._done = 0
        self._lengths = np.zeros(LONGEST_COUNTED + 1)
        self._load_sum, self._load_most, self._times_up = np.zeros((3, len(usual_loads)))
        self._worst: Worst | None = None
        self._most_lost = 0.0

    def add(self, batch: Sequence[Failure], measured: Measured) -> None:
        """Take in the next batch."""
        self._by_failure[:, self._done : self._done + len(batch)] = measured[:_BY_FAILURE]
        self._done += len(batch)
        self._lengths += measured.lengths
        self._load_sum += measured.load_sum
        self._load_most = np.maximum(self._load_most, measured.load_most)
        self._times_up += measured.times_up
        lost = measured.connected - measured.delivered
        if lost.max() > self._most_lost:
            self._most_lost = float(lost.max())
            links, nodes, _ = batch[int(lost.argmax())]
            names = [self._failures.domain.network.names[node] for node in nodes]
            self._worst = Worst(
                failed_links=list(links), failed_nodes=names, lost_pairs=_rounded_up(lost.max())
            )

    def result(self) -> Result:
        """The figures of all the batches."""
        failures, plan, exact = self._failures, self._plan, self._failures.exhaustive
        pairs, connected, delivered, hops, stretch, covered, peak_ratio = self._by_failure
        return Result(
            scheme=self._scheme,
            model=failures.model,
            size=failures.size,
            unit=failures.unit,
            failures=len(failures),
            exhaustive=exact,
            pairs=int(pairs.sum()),
            connected_pairs=int(connected.sum()),
            delivered_pairs=int(connected.sum()) - _rounded_up((connected - delivered).sum()),
            reachability=ratio(delivered, pairs, exact=exact, most=1),
            connected_reachability=ratio(delivered, connected, exact=exact, most=1),
            full_recovery=probability(delivered == connected, exact=exact or plan.reconverges),
            p_safe=probability(covered > 0, exact=exact) if plan.isolates(()) is not None else None,
            path_length=ratio(hops, delivered, exact=exact, least=1),
            stretch=ratio(stretch, delivered, exact=exact, least=1),
            peak_traffic_ratio=ratio(peak_ratio, peak_ratio > 0, exact=exact),
            path_lengths=np.trim_zeros(self._lengths.round().astype(np.int64), "b").tolist(),
            traffic=self._traffic() if len(self._usual) else None,
            worst=self._worst,
        )

    def _traffic(self) -> TrafficRatios:
        def ratios(tops: Counts, bottoms: Counts) -> list[float | None]:
            return [a / b if b else None for a, b in zip(tops.tolist(), bottoms.tolist(), strict=True)]

        return TrafficRatios(
            mean_ratio=ratios(self._load_sum, self._usual * self._times_up),
            max_ratio=ratios(self._load_most, self._usual * (self._times_up > 0)),
        )


def _rounded_up(pairs: float) -> int:
    return max(math.ceil(pairs - 1e-6), int(pairs > 0))
