"""One scheme's batches under one set of failures, summed up as a result."""

import math
from collections.abc import Sequence

import numpy as np

from byway.analysis.delivery.measure import Measured
from byway.analysis.delivery.results import Result, TrafficRatios, Worst
from byway.analysis.estimates import probability, ratio
from byway.failures.grammar import Failure, FailureSet
from byway.forwarding.routing_plan import RoutingPlan
from byway.forwarding.tally import LONGEST_COUNTED, Counts

_BY_FAILURE = Measured._fields.index("lengths")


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
