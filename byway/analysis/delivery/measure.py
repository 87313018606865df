"""Delivery and stretch as a metric. A failure's numbers do not depend on its batch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from byway.analysis.sweep import Batch
from byway.arrays import Floats, Ints, Mask
from byway.failures.grammar import Failure, FailureDomain
from byway.forwarding.reconvergence.ideal import WORD, run_trial
from byway.forwarding.routing_plan import RoutingPlan
from byway.forwarding.tally import Counts, Trial
from byway.topology.arcs import Arcs, Graph


class Measured(NamedTuple):
    """What one scheme made of a batch."""

    pairs: Counts
    """For each failure, the ordered pairs of nodes that have not failed."""
    connected: Counts
    delivered: Counts
    hops: Counts
    stretch: Floats
    covered: Mask
    """Whether one layer isolates the whole failure."""
    peak_ratio: Floats
    """The highest traffic ratio of any link."""
    lengths: Counts
    """The delivered pairs by hop count, over the batch."""
    load_sum: Counts
    """For each link, the pairs that it carried, over the batch."""
    load_most: Counts
    times_up: Counts


@dataclass(frozen=True)
class DeliveryMetric:
    """Measures each of the `plans` against the shortest paths that a failure leaves."""

    graph: Graph
    spans: Ints
    plans: Sequence[RoutingPlan]
    usual_loads: Sequence[Counts]
    """For each plan, the pairs on each link with nothing down. Empty arrays where traffic is not wanted."""

    @classmethod
    def of(cls, domain: FailureDomain, plans: Sequence[RoutingPlan], *, traffic: bool) -> Self:
        graph, links = Arcs(domain.network).graph, len(domain.network.links)
        # Scaling by a power of two keeps ties and ratios, and no sum of weights up to 1 overflows.
        weights = np.ldexp(graph.weights, -np.frexp(graph.weights.max())[1]).clip(min=1e-200)
        metric = cls(
            graph._replace(weights=weights), domain.spans, plans, [np.ones(links * traffic)] * len(plans)
        )
        if not traffic:
            return metric
        return replace(
            metric, usual_loads=[each.load_sum for each in metric.measure(Batch([Failure(())], links))]
        )

    @property
    def cells(self) -> int:
        return WORD * (len(self.graph.first) - 1)

    def measure(self, batch: Batch) -> list[Measured]:
        failed, links = [failure.links for failure in batch.failures], len(self.usual_loads[0])
        trial = Trial(self.graph, self.spans, failed, batch.down, traffic=links > 0)
        tallies = [plan.tally(trial) for plan in self.plans]
        run_trial(trial)
        alive = len(self.graph.first) - 1 - np.array([len(failure.nodes) for failure in batch.failures])
        return [
            Measured(
                alive * (alive - 1),
                trial.ideal.delivered,
                tally.delivered,
                tally.hops,
                tally.stretch,
                np.array([bool(plan.isolates(each)) for each in failed]),
                (tally.loads / np.where(usual > 0, usual, np.inf)).max(axis=1, initial=0),
                tally.lengths,
                tally.loads.sum(axis=0),
                tally.loads.max(axis=0),
                len(failed) - batch.down[:, :links].sum(axis=0),
            )
            for plan, tally, usual in zip(self.plans, tallies, self.usual_loads, strict=True)
        ]
