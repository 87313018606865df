"""What the search minimises: the weighted product of the worst loads under each kind of failure.

A product needs no optimum to compare with, since a gain of 1% counts the same at any load. Each worst load
is smoothed to a p-norm over its cases and arcs, so that every move has a price.
"""

from collections.abc import Callable
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

import numpy as np

from byway.analysis.load.splits import splits_and_cut_off
from byway.analysis.sweep import Batch
from byway.arrays import Floats, Ints, Mask
from byway.failures.grammar import failures_up_to
from byway.failures.guarantee import Guarantee
from byway.forwarding.routing_plan import ArcLoads
from byway.topology.arcs import Arcs
from byway.topology.network import Network

Loads = Callable[[Floats, Mask], ArcLoads]
"""A routing's `arc_loads`."""


class Kind(IntEnum):
    NOTHING_DOWN, ONE_LINK, TWO_LINKS, ONE_NODE_OR_SRLG, SPLIT_NETWORK = range(5)


_WEIGHTS = [0.2, 1.0, 0.4, 0.4, 0.05]
_SAMPLES, _WEIGHT_OF_SAMPLES = 24, 2.0
_BATCH_CELLS, _CASE_CELLS = 4_000_000, 20_000_000
"""Bounds on memory, as cases times arcs."""


class FittedFailures(NamedTuple):
    """What a plan is fitted to, beginning with no failure."""

    down: Mask
    kinds: Ints

    @classmethod
    def within(cls, network: Network, guarantee: Guarantee) -> "FittedFailures":
        """Up to two links, one node or one SRLG, as far as the guarantee goes."""
        links = list(failures_up_to(network, Guarantee(links=min(guarantee.links, 2))))
        larger = Guarantee(nodes=min(guarantee.nodes, 1)), Guarantee(srlgs=min(guarantee.srlgs, 1))
        others = [each for each in chain(*(failures_up_to(network, one) for one in larger)) if each.links]
        down, nodes = Batch([*links, *others], len(network.links)).down, len(network.nodes)
        kinds = np.append(down[: len(links)].sum(axis=1), [Kind.ONE_NODE_OR_SRLG] * len(others))
        splits = splits_and_cut_off(
            network, np.zeros((1, nodes, nodes)), down, np.ones(nodes, np.bool_), down[0]
        )[0]
        kinds[splits & [not each.nodes for each in (*links, *others)]] = Kind.SPLIT_NETWORK
        return cls(down, kinds.astype(np.int64))

    def fullest(self, loads: Loads, mbps: Floats, capacity_mbps: Floats) -> Floats:
        """The highest load by kind and interval: 0 for a kind with no failure."""
        worst, step = np.zeros((len(Kind), len(mbps))), _BATCH_CELLS // (len(mbps) * len(capacity_mbps)) + 1
        for start in range(0, len(self.down), step):
            carried = loads(mbps, self.down[start : start + step]).mbps
            np.maximum.at(worst, self.kinds[start : start + step], (carried / capacity_mbps).max(axis=2))
        return worst


class Objective:
    """A case is one matrix under one failure, and a group is the cases that share one worst load.

    The intervals that set the worst loads meet every failure, in a group for each `Kind`. So that the plan
    suits other hours too, some samples of the traffic each form a group under the single failures.
    """

    def __init__(
        self,
        network: Network,
        failures: FittedFailures,
        mbps: Floats,
        margin: float,
        random: np.random.Generator,
    ) -> None:
        self.failures, self.capacity_mbps = failures, Arcs(network).capacity_mbps
        self._series, self._peaks = mbps * (1 + margin), list[int]()
        count = _SAMPLES if margin else min(_SAMPLES, len(mbps)) * (len(mbps) > 1)
        self._samples = mbps[np.linspace(0, len(mbps) - 1, count).round().astype(np.intp)]
        self._samples *= 1 + margin * random.choice([-1, 1], self._samples.shape)
        self._singles = np.flatnonzero(failures.kinds <= Kind.ONE_LINK)
        self.weights = np.append(_WEIGHTS, np.full(count, _WEIGHT_OF_SAMPLES / max(count, 1)))

    def find_peaks(self, loads: Loads, among: Ints) -> bool:
        """Take in the intervals that are worst under these failures. Returns whether any is new."""
        failures = FittedFailures(self.failures.down[among], self.failures.kinds[among])
        worst = failures.fullest(loads, self._series, self.capacity_mbps)[: Kind.SPLIT_NETWORK]
        new = sorted({int(row.argmax()) for row in worst[1:] if row.any()} or {int(worst[0].argmax())})
        new = [interval for interval in new if interval not in self._peaks]
        room = max(_CASE_CELLS // (2 * self.failures.down.size), 1) - len(self._peaks)
        self._peaks += (new := new[:room])
        self.mbps = np.concatenate([self._samples, self._series[self._peaks]])
        samples, every = len(self._samples), np.arange(len(self.failures.down))
        rows = [*[self._singles] * samples, *[every] * len(self._peaks)]
        self.failure = np.concatenate(rows)
        self.matrix = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        self.group = np.where(
            self.matrix < samples, len(Kind) + self.matrix, self.failures.kinds[self.failure]
        )
        return bool(new)

    def carried_mbps(self, loads: Loads) -> Floats:
        """By case and arc."""
        down = self.failures.down
        parts = (self._samples, down[self._singles]), (self._series[self._peaks], down)
        return np.concatenate(
            [row for part in parts if len(part[0]) for row in loads(*part).mbps.swapaxes(0, 1)]
        )

    def worst(self, carried_mbps: Floats) -> Floats:
        """The highest load of each group."""
        worst = np.full(len(self.weights), 1e-300)
        np.maximum.at(worst, self.group, (carried_mbps / self.capacity_mbps).max(axis=1))
        return worst
