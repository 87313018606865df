"""Every failure of up to two links at once, for plans that need no pass over the traffic for each."""

from typing import NamedTuple

import numpy as np

from byway.analysis.load.loads_file import LISTED, LeftOut, highest
from byway.analysis.load.metric import MAX_FAILURES, ROUNDING, LoadMetric, MeasuredLoads
from byway.analysis.load.splits import splits_and_cut_off
from byway.analysis.sweep import Batch
from byway.arrays import Floats, Ints, Mask
from byway.failures.domain import FailureDomain
from byway.failures.models import Failure
from byway.forwarding.routing_plan import PeakFinder
from byway.messages import Progress
from byway.topology.cuts import cycle_labels

MAX_DOUBLE_FAILURES = 5_000_000
_CUTS_A_BATCH = 2_048


class DoubleLoads(NamedTuple):
    """The failures that are listed, and for each arc its `worst` load, with the row and interval of that."""

    failures: list[Failure]
    measured: MeasuredLoads
    left_out: LeftOut
    worst: Floats
    cause: Ints
    interval: Ints


def double_loads(metric: LoadMetric, find: PeakFinder, progress: Progress) -> DoubleLoads:
    """Of more than `MAX_FAILURES`, only single failures and the worst by each figure are listed."""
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
    interval = np.where(ties, cause, len(splits)).argmin(axis=1)
    worst, cause = (column[np.arange(len(interval)), interval] for column in (worst, cause))

    listed = (first < 0) | (len(splits) <= MAX_FAILURES)
    listed[cause], drops = True, dropped.max(axis=1) > 0
    for values, among in ((fullest, ~splits), (fullest, splits), (cut_off, splits), (dropped, drops)):
        listed[highest(values.max(axis=1), among, LISTED)] = True
    nothing = np.zeros(0, np.int64)
    measured = MeasuredLoads._make(
        [*(column[listed] for column in (fullest, arc, cut_off, dropped, splits)), nothing, nothing, nothing]
    )
    left_out = LeftOut(failures=(~listed).sum(), splits=splits[~listed].sum(), drops=drops[~listed].sum())
    row = np.cumsum(listed) - 1
    return DoubleLoads(
        _failures(first[listed], second[listed]), measured, left_out, worst, row[cause], interval
    )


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
