"""The load metric: what one plan does with a series of matrices under a batch of failures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from byway.analysis.load.splits import splits_and_cut_off
from byway.analysis.sweep import Batch, check_work
from byway.arrays import Floats, Ints, Mask
from byway.errors import BywayError
from byway.failures.grammar import FailureSet
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import counted
from byway.topology.arcs import Arcs
from byway.topology.network import Network

MAX_FAILURES = 1_000_000
MAX_RESULTS = 20_000_000
"""Failures × intervals."""
ROUNDING = 1e-9


class MeasuredLoads(NamedTuple):
    """A row for each failure. A load is traffic over capacity."""

    fullest: Floats
    """By interval, the highest load."""
    fullest_arc: Ints
    cut_off_mbps: Floats
    """By interval, the traffic between living nodes that has no path."""
    dropped_mbps: Floats
    """By interval, the traffic that has a path and does not arrive."""
    splits: Mask
    peaks: Floats
    """By arc, its load in its busiest interval."""
    peak_interval: Ints
    handed_mbps: Floats
    """By neighbouring network, the most that its bypasses carry at once."""

    def ceilings(self, network: Network) -> Floats:
        """By interval, a load that the optimum does not pass. Dropping, or crossing a peer, can do better."""
        return np.where((self.dropped_mbps > 0) | network.peers.any(), np.inf, self.fullest)

    def without_arcs(self) -> Self:
        """Without the columns that have a figure for each arc or neighbour, which take most of the room."""
        return self._replace(peaks=np.zeros(0), peak_interval=np.zeros(0, np.int64), handed_mbps=np.zeros(0))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class LoadMetric:
    """The traffic from and to a failed node is gone: it loads nothing, and is not counted as lost."""

    plan: RoutingPlan
    mbps: Floats
    network: Network
    """The plan's network, with a capacity on every link."""
    bypasses: bool = True
    """Whether the network's bypasses may be used."""
    to_failed_nodes: bool = False
    """Whether others go on sending to a failed node after all. That traffic counts as cut off."""

    @cached_property
    def capacity_mbps(self) -> Floats:
        return Arcs(self.network).capacity_mbps

    @cached_property
    def neighbours(self) -> dict[str, Ints]:
        """The arcs that each neighbouring network carries."""
        carriers = [link.neighbour for link in self.network.links for _ in "ab"]
        return {name: np.flatnonzero(np.array(carriers) == name) for name in dict.fromkeys(carriers) if name}

    @property
    def cells(self) -> int:
        """The numbers that one failure takes in memory."""
        return len(self.mbps) * len(self.capacity_mbps)

    def measure(self, batch: Batch) -> MeasuredLoads:
        rows: dict[tuple[int, ...], list[int]] = {}
        for row, failure in enumerate(batch.failures):
            rows.setdefault(() if self.to_failed_nodes else failure.nodes, []).append(row)
        whole = MeasuredLoads.joined([self._measure(batch.down[same], dead) for dead, same in rows.items()])
        if len(rows) == 1:
            return whole
        order = np.argsort(np.concatenate(list(rows.values())))
        return MeasuredLoads._make(column[order] for column in whole)

    def dropped(self, lost_mbps: Floats, cut_off_mbps: Floats) -> Floats:
        """The lost traffic that had a path, without what rounding leaves."""
        dropped = lost_mbps - cut_off_mbps
        return np.where(dropped > ROUNDING * self.mbps.sum(axis=(1, 2)), dropped, 0)

    def _measure(self, down: Mask, dead: tuple[int, ...]) -> MeasuredLoads:
        unused = Arcs(self.network).bypass[::2] & (not self.bypasses)
        alive = ~np.isin(np.arange(len(self.network.nodes)), dead)
        mbps = self.mbps * np.outer(alive, alive) if dead else self.mbps
        carried, lost = self.plan.arc_loads(mbps, down | unused)
        splits, cut_off = splits_and_cut_off(self.network, mbps, down, alive, unused)
        handed = [carried[:, :, arcs].sum(axis=2).max(axis=1) for arcs in self.neighbours.values()]
        loads, series = np.divide(carried, self.capacity_mbps, out=carried), len(mbps) > 1
        fullest = loads.argmax(axis=2)
        return MeasuredLoads(
            np.take_along_axis(loads, fullest[..., None], 2)[..., 0],
            fullest,
            cut_off,
            self.dropped(lost, cut_off),
            splits,
            loads.max(axis=1) if series else loads[:, 0],
            loads.argmax(axis=1) if series else np.broadcast_to(0, loads[:, 0].shape),
            np.reshape(handed, (len(handed), len(down))).T,
        )


def check_size(sets: Sequence[FailureSet], intervals: int, steps: int = 0) -> None:
    """Refuse more failures than the loads are computed for. `steps` are the plan's `load_steps`."""
    network = sets[0].domain.network
    if sum(each.count for each in sets) > (most := min(MAX_FAILURES, MAX_RESULTS // intervals)):
        raise BywayError(
            f"{network.name}: more than the limit of {most:,} failures for {counted(intervals, 'interval')}. "
            "Ask for fewer, or draw a sample, as with --failures links:3."
        )
    check_work(sets, 1, steps=max(steps, intervals * len(network.nodes) * len(network.links)))
