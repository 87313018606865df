"""What a base routing is judged by: its oblivious ratio, its load by VPNs, and by the expected demands.

Each criterion is the worst load over a set of demands. It can bound that in a program, measure it for a
routing, and turn any solver's row prices, however rough, into evidence that no routing does better.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from byway.arrays import Floats, Ints
from byway.forwarding.paths.paths import flow_of, quickest
from byway.linear_program import Program
from byway.messages import Progress
from byway.schemes.rein.te.blocks import Shares, bound_load, bound_worst_case_load, provision_hose
from byway.schemes.rein.te.worst_case import Adversary, WorstCase, worst_case
from byway.topology.arcs import Arcs
from byway.topology.demands import Hose


class Evidence(NamedTuple):
    """For every routing, the sum of its shares times `tolls` is at most `weight` times its worst load."""

    tolls: Floats
    weight: float


class Criterion(ABC):
    """`evidence`, `room` and `refine` speak of the program that `bound` last added to."""

    name: str
    symmetric: bool
    gives_room = False

    def __init__(self, arcs: Arcs) -> None:
        self.arcs = arcs

    @abstractmethod
    def bound(self, program: Program, shares: Shares, level: Ints) -> None:
        """Add rows that keep the worst load within the variable `level`."""

    @abstractmethod
    def measure(self, flows: Floats, progress: Progress | None = None) -> WorstCase: ...

    @abstractmethod
    def evidence(self, prices: Floats) -> Evidence: ...

    def room(self, values: Floats) -> Floats | float:
        """Shares up to which each pair alone may use each arc and keep the level."""
        return 0.0

    def refine(self, flows: Floats, level: float) -> bool:
        """Add rows that were left out and that `flows` breaks, and say whether there were any."""
        return False


class ObliviousRatio(Criterion):
    name, symmetric, gives_room = "oblivious ratio", True, True

    def bound(self, program: Program, shares: Shares, level: Ints) -> None:
        self._metric, self._triangle = bound_worst_case_load(program, self.arcs, shares, level)

    def measure(self, flows: Floats, progress: Progress | None = None) -> WorstCase:
        return worst_case(Adversary.routable(self.arcs), self.arcs, flows, progress)

    def evidence(self, prices: Floats) -> Evidence:
        arcs = self.arcs
        flow = np.maximum(prices[self._triangle], 0)
        node = np.arange(arcs.nodes)[:, None]
        arriving = ((arcs.head == node) * 1.0 - (arcs.tail == node)) @ flow * arcs.joined[:, :, None]
        # Where rough prices make flow out of nothing, the source supplies it.
        congestion = flow.sum(axis=0) + np.tensordot(
            self._supply, np.maximum(-arriving, 0), axes=((0, 1), (0, 1))
        )
        weights = (congestion / arcs.capacity[:, None]).max(axis=0) * arcs.capacity
        return Evidence(np.maximum(arriving, 0), float(weights.sum()))

    def room(self, values: Floats) -> Floats:
        room = np.zeros((self.arcs.nodes, self.arcs.nodes, self.arcs.count))
        for arc, metric in enumerate(self._metric.T):
            if (metric >= 0).any():
                room[:, :, arc] = self.arcs.distances(values[metric])
            else:
                room[:, :, arc] = room[:, :, arc - 1].T * self.arcs.up[arc]
        return room

    @cached_property
    def _supply(self) -> Floats:
        arcs = self.arcs
        supply = np.zeros((arcs.nodes, arcs.nodes, arcs.count))
        for source, node in np.argwhere(arcs.joined).tolist():
            supply[source, node] = flow_of(arcs, [quickest(arcs, source, node, 1 / arcs.capacity)])
        return supply


class HoseLoad(Criterion):
    name, gives_room = "load by VPN traffic", True

    def __init__(self, arcs: Arcs, hose: Hose) -> None:
        super().__init__(arcs)
        self.hose, self.symmetric = hose, hose.ecr_mbps == hose.icr_mbps

    def bound(self, program: Program, shares: Shares, level: Ints) -> None:
        self._priced, self._mu, self._nu = provision_hose(program, self.arcs, shares, self.hose, level)

    def measure(self, flows: Floats, progress: Progress | None = None) -> WorstCase:
        return worst_case(Adversary.within_hose(self.arcs, self.hose), self.arcs, flows, progress)

    def evidence(self, prices: Floats) -> Evidence:
        ecr, icr = np.array(self.hose.ecr_mbps)[:, None], np.array(self.hose.icr_mbps)[:, None]
        tolls = np.maximum(prices[self._priced], 0) * (ecr * icr.T > 0)[:, :, None]
        sent, received = tolls.sum(axis=1) / np.maximum(ecr, 1e-9), tolls.sum(axis=0) / np.maximum(icr, 1e-9)
        return Evidence(tolls, float(np.maximum(sent, received).max(axis=0) @ self.arcs.capacity_mbps))

    def room(self, values: Floats) -> Floats:
        room = values[self._mu][:, None] + values[self._nu][None]
        mirrored = (self._mu < 0).all(axis=0)
        room[:, :, mirrored] = room.transpose(1, 0, 2)[:, :, np.flatnonzero(mirrored) ^ 1]
        return room


class ExpectedLoad(Criterion):
    """The worst load over some matrices. Only those that decide an arc's load become rows."""

    name, symmetric = "load by the given demands", False

    def __init__(self, arcs: Arcs, mbps: Floats) -> None:
        super().__init__(arcs)
        self.mbps = mbps * arcs.joined

    def bound(self, program: Program, shares: Shares, level: Ints) -> None:
        self._target = program, shares, level
        self._rows: list[tuple[Ints, Ints]] = []
        for part in np.array_split(np.arange(len(self.mbps)), min(len(self.mbps), 4)):
            self._add(np.full(self.arcs.count, part[self.mbps[part].sum(axis=(1, 2)).argmax()]))

    def measure(self, flows: Floats, progress: Progress | None = None) -> WorstCase:
        loads = self._loads(flows).max(axis=0)
        return WorstCase(float(loads.max()), int(loads.argmax()))

    def evidence(self, prices: Floats) -> Evidence:
        weights = [np.maximum(prices[rows], 0) for rows, _ in self._rows]
        tolls = sum(
            self._demands(chosen) * weight for weight, (_, chosen) in zip(weights, self._rows, strict=True)
        )
        return Evidence(tolls / self.arcs.capacity_mbps, float(np.sum(weights)))

    def refine(self, flows: Floats, level: float) -> bool:
        loads = self._loads(flows)
        worst = loads.argmax(axis=0)
        known = np.any([chosen == worst for _, chosen in self._rows], axis=0)
        wanted = ~known & (loads.max(axis=0) > level * (1 + 1e-7))
        if wanted.any():
            self._add(np.where(wanted, worst, -1))
        return bool(wanted.any())

    def _add(self, chosen: Ints) -> None:
        program, shares, level = self._target
        self._rows.append((bound_load(program, self.arcs, shares, self._demands(chosen), level), chosen))

    def _demands(self, chosen: Ints) -> Floats:
        """For each arc, the matrix with the number `chosen` for it, or none for -1."""
        return np.moveaxis(self.mbps[chosen], 0, -1) * (chosen >= 0)

    def _loads(self, flows: Floats) -> Floats:
        return np.tensordot(self.mbps, flows, axes=2) / self.arcs.capacity_mbps
