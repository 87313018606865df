"""Do the links hold? Each direction's worst load over many failures, for any plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from byway.analysis.load.loads_file import LISTED, DirectionLoad, FailureColumns, LeftOut, MapLoads, highest
from byway.analysis.load.metric import (
    MAX_FAILURES,
    MAX_RESULTS,
    ROUNDING,
    LoadMetric,
    MeasuredLoads,
    check_size,
)
from byway.analysis.load.splits import splits_and_cut_off
from byway.analysis.sweep import Batch, sweep
from byway.arrays import Floats, Ints, Mask
from byway.failures.grammar import Failure, FailureDomain, FailureSet, failures_up_to, listed_set
from byway.failures.guarantee import Guarantee
from byway.forwarding.routing_plan import PeakFinder
from byway.messages import Progress
from byway.topology.arcs import Arcs
from byway.topology.cuts import cycle_labels
from byway.topology.network import Network

MAX_MAP_LOADS = 1_000_000
"""Failures × directions that the map holds, besides the worst failures."""
_WORST_ON_MAP = 20
_TWO_LINKS = Guarantee(links=2)
MAX_DOUBLE_FAILURES = 5_000_000
_CUTS_A_BATCH = 2_048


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
        worst.start_with(find, progress)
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

    def start_with(self, find: PeakFinder, progress: Progress) -> None:
        """Take in every failure of up to two links at once, with no pass over the traffic for each.

        Of more than `MAX_FAILURES`, only single failures and the worst by each figure are listed.
        """
        metric = self.metric
        links = np.array(FailureDomain(metric.network).own_links, np.int64)
        lower, higher = np.triu_indices(len(links), 1)
        first = np.concatenate([np.full(1 + len(links), -1), links[lower]])
        second = np.concatenate([[-1], links, links[higher]])
        splits, cut_off = _splits(metric, first, second)
        found = []
        for matrix in metric.mbps:
            found.append(find(matrix, metric.capacity_mbps, links, ~splits))
            progress(len(found), len(metric.mbps))
        fullest, arc, lost, worst, cause = (np.column_stack(column) for column in zip(*found, strict=True))
        dropped = metric.dropped(lost, cut_off)
        ties = worst >= worst.max(axis=1, keepdims=True) * (1 - ROUNDING)
        self._interval = np.where(ties, cause, len(splits)).argmin(axis=1)
        worst, cause = (column[np.arange(len(column)), self._interval] for column in (worst, cause))

        listed = (first < 0) | (len(splits) <= MAX_FAILURES)
        listed[cause], drops = True, dropped.max(axis=1) > 0
        for values, among in ((fullest, ~splits), (fullest, splits), (cut_off, splits), (dropped, drops)):
            listed[highest(values.max(axis=1), among, LISTED)] = True
        columns = [column[listed] for column in (fullest, arc, cut_off, dropped, splits)]
        self._parts = [MeasuredLoads._make([*columns, *np.zeros((3, 0), np.int64)])]
        self.left_out = LeftOut(
            failures=(~listed).sum(), splits=splits[~listed].sum(), drops=drops[~listed].sum()
        )
        self.failures, self._cause = _failures(first[listed], second[listed]), np.cumsum(listed)[cause] - 1
        self._normal = metric.measure(Batch(self.failures[:1], len(metric.network.links))).peaks[0].tolist()
        self._worst = np.where(self._cause > 0, worst, self._normal)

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


def _splits(metric: LoadMetric, first: Ints, second: Ints) -> tuple[Mask, Floats]:
    """As `splits_and_cut_off`, which is asked only of the failures whose cycle labels allow a new cut.

    A bridge has the label 0, and two links of any other cut have the same label. Any other failure parts
    what its bridge alone does, or nothing.
    """
    network, numbers = metric.network, {0: 0}
    label = np.array([numbers.setdefault(each, len(numbers)) for each in cycle_labels(network)] + [0])
    alone = np.zeros(len(label), np.int64)
    alone[second[first < 0]] = np.flatnonzero(first < 0)
    like = np.where(label[first] == 0, alone[first], 0) + np.where(label[second] == 0, alone[second], 0)
    like = np.where(label[first] == label[second], np.arange(len(first)), like)
    rows, like = np.unique(like, return_inverse=True)
    alive, unused = np.ones(len(network.nodes), np.bool_), np.zeros(len(network.links), np.bool_)
    batches = (
        Batch(_failures(first[part], second[part]), len(unused))
        for part in np.split(rows, range(_CUTS_A_BATCH, len(rows), _CUTS_A_BATCH))
    )
    found = [splits_and_cut_off(network, metric.mbps, batch.down, alive, unused) for batch in batches]
    splits, cut_off = map(np.concatenate, zip(*found, strict=True))
    return splits[like], cut_off[like]


def _failures(first: Ints, second: Ints) -> list[Failure]:
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    return [Failure(pair[pair.count(-1) :]) for pair in pairs]
