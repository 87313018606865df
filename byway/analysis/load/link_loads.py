"""Do the links hold? Each direction's worst load over many failures, for any plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from byway.analysis.load.double_failures import MAX_DOUBLE_FAILURES, DoubleLoads, double_loads
from byway.analysis.load.loads_file import DirectionLoad, FailureColumns, LeftOut, MapLoads, highest
from byway.analysis.load.metric import MAX_RESULTS, ROUNDING, LoadMetric, MeasuredLoads, check_size
from byway.analysis.sweep import Batch, sweep
from byway.arrays import Floats, Ints
from byway.failures.grammar import Failure, FailureDomain, FailureSet, failures_up_to, listed_set
from byway.failures.guarantee import Guarantee
from byway.messages import Progress
from byway.topology.arcs import Arcs
from byway.topology.network import Network

MAX_MAP_LOADS = 1_000_000
"""Failures × directions that the map holds, besides the worst failures."""
_WORST_ON_MAP = 20
_TWO_LINKS = Guarantee(links=2)


def checked_failures(
    network: Network, guarantee: Guarantee, more: Sequence[FailureSet], intervals: int
) -> list[FailureSet]:
    """The guarantee's failures, from none on, and `more`. Refuses what would be too many for every plan."""
    sets = [failures_up_to(network, guarantee, MAX_DOUBLE_FAILURES), *more]
    if guarantee != _TWO_LINKS or sum(map(len, sets)) * intervals > MAX_RESULTS:
        check_size(sets, intervals)
    return sets


def worst_loads(
    metric: LoadMetric, guarantee: Guarantee, sets: Sequence[FailureSet], progress: Progress
) -> "WorstLoads":
    """The loads under `sets`, which are the guarantee's `checked_failures`."""
    worst, plan = WorstLoads(metric), metric.plan
    find = plan.double_failures() if guarantee == _TWO_LINKS and not plan.network.peers.any() else None
    if sets := sets[bool(find) :]:
        check_size(sets, len(metric.mbps), plan.load_steps)
    if find:
        worst.start_with(double_loads(metric, find, progress))
    for batch, measured in sweep(metric, sets, progress=progress):
        worst.add(batch, measured)
    return worst


@dataclass
class WorstLoads:
    """Takes in a sweep's measurements, batch by batch. The first failure is none."""

    metric: LoadMetric
    failures: list[Failure] = field(default_factory=list)
    left_out: LeftOut = field(default_factory=LeftOut)
    _parts: list[MeasuredLoads] = field(default_factory=list)
    _mapped: list[Floats] = field(default_factory=list)

    def __post_init__(self) -> None:
        arcs = len(self.metric.capacity_mbps)
        self._worst = np.zeros(arcs)
        self._cause: Ints = np.zeros(arcs, np.int64)
        self._interval: Ints = np.zeros(arcs, np.int64)

    def start_with(self, found: DoubleLoads) -> None:
        nothing_down = Batch(found.failures[:1], len(self.metric.network.links))
        self._normal = self.metric.measure(nothing_down).peaks[0].tolist()
        self.failures, self._parts, self.left_out = found.failures, [found.measured], found.left_out
        self._worst = np.where(found.cause > 0, found.worst, self._normal)
        self._cause, self._interval = found.cause, found.interval

    def add(self, batch: Batch, measured: MeasuredLoads) -> None:
        peaks, counts, seen = measured.peaks, ~measured.splits[:, None], len(self.failures)
        most = peaks.max(axis=0, where=counts, initial=0)
        # Rounding must not make a later, larger failure the cause of what a smaller one does too.
        arcs = np.flatnonzero(most > self._worst * (1 + ROUNDING))
        rows = ((peaks >= most * (1 - ROUNDING)) & counts).argmax(axis=0)[arcs]
        self._worst[arcs], self._cause[arcs] = peaks[rows, arcs], seen + rows
        self._interval[arcs] = measured.peak_interval[rows, arcs]
        if not seen:
            self._normal = peaks[0].tolist()
        if (room := MAX_MAP_LOADS // len(most) - seen) > 0 and (self._mapped or not seen):
            self._mapped.append(peaks[:room].astype("<f4", order="C"))
        self.failures += batch.failures
        self._parts.append(measured.without_arcs())

    def directions(self, intervals: Sequence[str]) -> list[DirectionLoad]:
        network, arcs = self.metric.network, Arcs(self.metric.network)
        causes = [self.failures[row] for row in self._cause]
        names = {failure: failure.label(network) for failure in set(causes)}
        return [
            DirectionLoad(
                link=arc // 2,
                source=network.names[arcs.tail[arc]],
                destination=network.names[arcs.head[arc]],
                capacity_mbps=self.metric.capacity_mbps[arc],
                normal=self._normal[arc],
                worst=self._worst[arc],
                failure=names[cause],
                failed_links=list(cause.links),
                failed_nodes=[network.names[node] for node in cause.nodes],
                interval=intervals[self._interval[arc]],
            )
            for arc, cause in enumerate(causes)
        ]

    def columns(self) -> FailureColumns:
        whole = self.whole()
        busiest = np.arange(len(self.failures)), whole.fullest.argmax(axis=1)
        return FailureColumns.model_construct(
            failures=self.failures,
            load=whole.fullest[busiest].tolist(),
            arc=whole.fullest_arc[busiest].tolist(),
            interval=busiest[1].tolist(),
            splits=whole.splits.tolist(),
            cut_off_mbps=whole.cut_off_mbps.max(axis=1).tolist(),
            dropped_mbps=whole.dropped_mbps.max(axis=1).tolist(),
        )

    def map(self) -> MapLoads:
        """The first failures, as many as fit, and the worst of the rest."""
        loads, kept, whole = list(self._mapped), sum(map(len, self._mapped)), self.whole()
        rankings = (
            (whole.fullest, ~whole.splits),
            (whole.cut_off_mbps, whole.splits),
            (whole.dropped_mbps, whole.dropped_mbps.any(axis=1)),
        )
        worst = (highest(values.max(axis=1), among, _WORST_ON_MAP) for values, among in rankings)
        first = range(min(len(self.failures), MAX_MAP_LOADS // len(self._worst)))
        more = sorted({row for rows in (first, *worst) for row in rows if row >= kept})
        rest = listed_set(FailureDomain(self.metric.network), [self.failures[row] for row in more])
        loads += [measured.peaks.astype("<f4", order="C") for _, measured in sweep(self.metric, [rest])]
        return MapLoads(failures=[*range(kept), *more], loads=b"".join(part.data for part in loads))

    def ceilings(self) -> Floats:
        """By failure and interval, a load that the optimum does not pass, or 0 where the network splits."""
        whole = self.whole()
        return np.where(whole.splits[:, None], 0, whole.ceilings(self.metric.network))

    def whole(self) -> MeasuredLoads:
        """The measurements of all the `failures`."""
        self._parts = [MeasuredLoads.joined(self._parts)]
        return self._parts[0]
