"""Counting the pairs that a plan delivers under a batch of failures, and how far they travel."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.arrays import Floats, Ints, Mask
from byway.forwarding.tracing import WeightedRoute
from byway.topology.arcs import Graph

LONGEST_COUNTED = 1024
"""Paths of more hops share the last bin of the histogram."""

Counts = NDArray[Any]
"""Whole numbers, or floats where a plan splits traffic: a route counts as its share of a pair."""


class Tally(NamedTuple):
    """Sums over the delivered pairs, with a row for each failure."""

    delivered: Counts
    hops: Counts
    stretch: Floats
    loads: Counts
    """`[failure, link]`: the pairs whose route crosses the link. No columns where traffic is not wanted."""
    lengths: Counts
    """The pairs by hop count, over all the failures."""


RoutesOf = Callable[[int, int, frozenset[int]], Iterable[WeightedRoute]]
Counter = Callable[[int, Floats, Tally], None]
"""Adds the pairs of one destination to a tally. It gets the shortest way left, by `[failure, source]`."""


@dataclass
class Trial:
    """A batch of failures that several plans meet. `ideal.run_trial` fills the tallies that they ask for.

    So the shortest paths left are searched once for all plans, and held for a few destinations at a time.
    """

    graph: Graph
    spans: Ints
    """The hops that each link counts for."""
    failures: Sequence[Sequence[int]]
    down: Mask
    """The links of the `failures`, as `[failure, link]`."""
    traffic: bool
    counters: list[tuple[Counter, Tally]] = field(default_factory=list)
    ideal_loads: bool = False

    @cached_property
    def ideal(self) -> Tally:
        """The tally of the shortest paths left. It delivers exactly the connected pairs."""
        return self._zeros(np.int64, self.ideal_loads)

    def by_shortest_paths(self) -> Tally:
        """The tally of a plan that reconverges ideally. Plans ask before anything reads `ideal`."""
        self.ideal_loads = self.traffic
        return self.ideal

    def by_destination(self, counter: Counter, *, splits: bool = False) -> Tally:
        """The tally that `counter` will fill."""
        tally = self._zeros(np.float64 if splits else np.int64, self.traffic)
        self.counters.append((counter, tally))
        return tally

    def count_routes(self, routes_of: RoutesOf, destination: int, shortest: Floats, tally: Tally) -> None:
        """A `Counter` by each pair's routes, which defines what every quicker one must give."""
        weights, spans = self.graph.weights.tolist(), self.spans.tolist()
        for failure, down in enumerate(map(frozenset, self.failures)):
            for source in range(shortest.shape[1]):
                if source == destination:
                    continue
                routes = list(routes_of(source, destination, down))
                arrived = [route for route in routes if route.delivered]
                # Shares need not sum to exactly 1, and a rounding error must not pass for a loss.
                tally.delivered[failure] += (
                    sum(r.share for r in arrived) if arrived != routes else bool(routes)
                )
                for arcs, share, _ in arrived:
                    hops = sum(spans[arc >> 1] for arc in arcs)
                    tally.hops[failure] += share * hops
                    tally.lengths[min(hops, LONGEST_COUNTED)] += share
                    tally.stretch[failure] += (
                        share * sum(weights[a] for a in arcs) / shortest[failure, source]
                    )
                    for arc in arcs if self.traffic else ():
                        tally.loads[failure, arc >> 1] += share

    def _zeros(self, kind: type[np.generic], loads: bool) -> Tally:
        failures, links = self.down.shape
        delivered, hops = np.zeros((2, failures), kind)
        by_link, lengths = np.zeros((failures, links * loads), kind), np.zeros(LONGEST_COUNTED + 1, kind)
        return Tally(delivered, hops, np.zeros(failures), by_link, lengths)
