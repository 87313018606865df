"""The sweep: a metric, measured under every failure of some sets, batch by batch."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Protocol, TypeVar

import numpy as np

from byway.analysis.workers import Workers, local_workers
from byway.arrays import Mask
from byway.errors import BywayError
from byway.failures.grammar import Failure, FailureSet
from byway.messages import Progress, counted, no_progress

MAX_WORK = 10**12
"""In steps. One scheme under one failure usually takes nodes × (nodes + links)."""
MAX_WORK_ON_CLUSTER = 10**15
_CELLS_A_BATCH = 1 << 22
_LARGEST_BATCH = 2048
_SMALLEST_SPLIT = 16

Measured = TypeVar("Measured", covariant=True)


@dataclass(frozen=True)
class Batch:
    """The `failures` from place `start` of the set `set_number`, on a network with that many `links`."""

    failures: Sequence[Failure]
    links: int
    set_number: int = 0
    start: int = 0

    @cached_property
    def down(self) -> Mask:
        """`[failure, link]`."""
        down, links = np.zeros((len(self.failures), self.links), np.bool_), [f.links for f in self.failures]
        rows = np.repeat(np.arange(len(links)), list(map(len, links)))
        down[rows, np.fromiter(chain.from_iterable(links), np.intp)] = True
        return down


class Metric(Protocol[Measured]):
    """Something to measure under failures. Threads share it, and a cluster's workers each get a copy."""

    @property
    def cells(self) -> int:
        """How many numbers it holds for each failure of a batch. The more, the smaller the batches."""

    def measure(self, batch: Batch) -> Measured:
        """What is found under the batch's failures."""


def sweep(
    metric: Metric[Measured],
    sets: Sequence[FailureSet],
    *,
    workers: Workers | None = None,
    progress: Progress = no_progress,
) -> Iterator[tuple[Batch, Measured]]:
    """Each batch of `sets` with what `metric` measured, in order. Only a few are under way at a time."""
    done, total = 0, sum(map(len, sets))
    progress(done, total)
    with nullcontext(workers) if workers else local_workers() as running:
        placed = running.place(metric)
        batches = _batches(sets, metric.cells, total // (2 * running.threads))
        jobs = ((batch, running.submit(type(metric).measure, placed, batch)) for batch in batches)
        waiting = deque(islice(jobs, 2 * running.threads))
        while waiting:
            waiting.extend(islice(jobs, 1))
            batch, future = waiting.popleft()
            yield batch, future.result()
            progress(done := done + len(batch.failures), total)


def check_work(
    sets: Sequence[FailureSet], schemes: int, *, cluster: bool = False, steps: int | None = None
) -> None:
    """Refuse a sweep that is too large. `steps` is for one scheme under one failure, if not the usual."""
    network = sets[0].domain.network
    nodes, failures = len(network.nodes), sum(map(len, sets))
    steps = steps or nodes * (nodes + len(network.links))
    if failures > (most := (MAX_WORK_ON_CLUSTER if cluster else MAX_WORK) // (schemes * steps)):
        raise BywayError(
            f"{network.name}: {failures:,} failures are too many. The limit for a network of this size with "
            f"{counted(schemes, 'scheme')} is {most:,}. "
            f"Ask for fewer{'' if cluster else ', or use a cluster with --scheduler'}."
        )


def _batches(sets: Sequence[FailureSet], cells: int, fair_share: int) -> Iterator[Batch]:
    """Even batches. Large ones unpack a plan less often; small ones save memory and keep all threads busy."""
    for number, failures in enumerate(sets):
        links, left = len(failures.domain.network.links), iter(failures)
        fitting = _CELLS_A_BATCH // max(cells, links)
        largest = max(1, min(fitting, _LARGEST_BATCH, max(fair_share, _SMALLEST_SPLIT)))
        size = -(-len(failures) // -(-len(failures) // largest)) if failures else 1
        for start in range(0, len(failures), size):
            yield Batch(list(islice(left, size)), links, number, start)
