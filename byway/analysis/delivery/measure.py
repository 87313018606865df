"""One batch of failures, measured for every scheme. A failure's numbers do not depend on its batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from byway.analysis.sweep import Batch
from byway.arrays import Floats, Ints
from byway.failures.domain import FailureDomain
from byway.failures.grammar import Failure
from byway.forwarding.layers.forward import forward
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.rule import rule_of
from byway.forwarding.layers.selection import covering_layer
from byway.forwarding.reconvergence.ideal import (
    WORD,
    Counts,
    Flags,
    Tally,
    empty_tally,
    search_by_hops,
    search_by_weight,
)
from byway.topology.arcs import Arcs, Graph


class Measured(NamedTuple):
    """What one scheme made of a batch."""

    pairs: Counts
    """For each failure, the ordered pairs of nodes that have not failed."""
    connected: Counts
    delivered: Counts
    hops: Counts
    stretch: Floats
    covered: Flags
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
class Bench:
    """All that a worker needs to measure failures."""

    graph: Graph
    spans: Ints
    plans: Sequence[Plan | None]
    """None stands for ideal reconvergence."""
    usual_loads: Sequence[Counts]
    """For each plan, the pairs on each link with nothing down. Empty arrays where traffic is not wanted."""

    @property
    def cells(self) -> int:
        return WORD * len(self.graph.first)

    def measure(self, batch: Batch) -> list[Measured]:
        return measure(self, batch)


def bench_for(domain: FailureDomain, plans: Sequence[Plan | None], *, traffic: bool) -> Bench:
    """The bench on which `plans` are measured."""
    graph = Arcs(domain.network).graph
    # Scaling by a power of two keeps ties and ratios, and no sum of weights up to 1 overflows.
    weights = np.ldexp(graph.weights, -np.frexp(graph.weights.max())[1]).clip(min=1e-200)
    graph = graph._replace(weights=weights)
    bench = Bench(graph, domain.spans, plans, [np.ones(len(graph.ends) * traffic, np.int64)] * len(plans))
    if not traffic:
        return bench
    return Bench(
        graph,
        domain.spans,
        plans,
        [usual.load_sum for usual in measure(bench, Batch([Failure(())], len(graph.ends)))],
    )


def measure(bench: Bench, batch: Batch) -> list[Measured]:
    """What each of the bench's plans makes of `failures`."""
    failures, down = batch.failures, batch.down
    alive = len(bench.graph.first) - 1 - np.array([len(failure.nodes) for failure in failures])
    ideal, tallies = _tallies(bench, failures, down)
    return [
        Measured(
            alive * (alive - 1),
            ideal.delivered,
            tally.delivered,
            tally.hops,
            tally.stretch,
            np.array([_covered(plan, failure) for failure in failures]),
            (tally.loads / np.where(usual > 0, usual, np.inf)).max(axis=1, initial=0),
            tally.lengths,
            tally.loads.sum(axis=0),
            tally.loads.max(axis=0),
            len(failures) - down[:, : len(usual)].sum(axis=0),
        )
        for plan, tally, usual in zip(bench.plans, tallies, bench.usual_loads, strict=True)
    ]


def _tallies(bench: Bench, failures: Sequence[Failure], down: Flags) -> tuple[Tally, list[Tally]]:
    """The tally of ideal reconvergence, which every plan is held against, and that of each plan."""
    graph, spans, nodes = bench.graph, bench.spans, len(bench.graph.first) - 1
    links = len(bench.usual_loads[0])
    ideal = empty_tally(len(failures), links if None in bench.plans else 0)
    tallies = [ideal if plan is None else empty_tally(len(failures), links) for plan in bench.plans]
    walks = [
        (plan.routes, rule_of(plan), _ingress_tags(plan, failures), tally)
        for plan, tally in zip(bench.plans, tallies, strict=True)
        if plan is not None
    ]
    by_hops = (graph.weights == graph.weights[0]).all() and (spans == 1).all()
    distance = np.empty((len(failures) if walks else 0, min(WORD, nodes), nodes))
    for start in range(0, nodes, WORD):
        if by_hops:
            search_by_hops(graph, down, start, ideal, distance)
        else:
            search_by_weight(graph, spans, down, start, ideal, distance)
        for root in range(start, min(start + WORD, nodes)):
            for routes, rule, tags, tally in walks:
                forward(graph, spans, routes[root], rule, root, down, tags, distance, tally)
    ideal.stretch[:] = ideal.delivered
    return ideal, tallies


def _ingress_tags(plan: Plan, failures: Sequence[Failure]) -> Ints:
    """The tag that packets start with under each failure. It is the same for all pairs."""
    return np.array([plan.ingress_tag(failure.links) for failure in failures], np.int32)


def _covered(plan: Plan | None, failure: Failure) -> bool:
    if plan is None or not plan.isolation:
        return False
    return covering_layer(plan.network, plan.isolation, failure.links) is not None
