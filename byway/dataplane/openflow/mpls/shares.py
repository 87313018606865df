"""Shares as whole numbers of hash slots and traffic classes.

A switch cannot hash the addresses under a label. So the ingress, which can, chooses both the path and one
of the eight values of the label's traffic class, `tc`. A detour's share is a number of classes.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import add

from byway.forwarding.paths.paths import Path, Paths

SLOTS = 64
"""The most that Open vSwitch divides a select group into."""
CLASSES = 8
PHASES = 4
"""The ways in which a base path can round the detours' shares, so that the errors of several cancel."""


def ingress_slots(paths: Paths, turn: int) -> list[tuple[int, int, int]]:
    """The buckets of a select group, each as the position of a path, a class and a weight."""
    # A stride of three keeps the few classes of a small path apart.
    counts = Counter((_at(paths, (slot + 0.5) / SLOTS), (3 * slot + turn) % CLASSES) for slot in range(SLOTS))
    buckets = [(path, tc, weight) for (path, tc), weight in counts.items()]
    if len(set(counts.values())) > 1 and min(counts.values()) > 1:
        # Open vSwitch takes just enough slots for the lightest bucket, and would round the others.
        path, tc, weight = buckets.pop()
        buckets += [(path, tc, weight - 1), (path, tc, 1)]
    return buckets


def detour_of(detours: Paths, tc: int, phase: int) -> Path:
    """The detour that a class takes."""
    return detours[_at(detours, (tc + (phase + 0.5) / PHASES) / CLASSES)]


def balanced_phases(detours: Paths, loads: Sequence[Sequence[float]]) -> list[int]:
    """A phase for each base path, given its load in each class. The heaviest choose first, and each takes the
    phase that brings the detours' loads so far nearest to their shares."""
    taken = [
        [detours.index(detour_of(detours, tc, phase)) for tc in range(CLASSES)] for phase in range(PHASES)
    ]
    excess, phases = [0.0] * len(detours), [0] * len(loads)
    totals = [reduce(add, each) for each in loads]  # From Python 3.12 on, `sum` would break ties otherwise.
    for path in sorted(range(len(loads)), key=lambda path: -totals[path]) if len(detours) > 1 else ():
        owed = [before - detour.share * totals[path] for before, detour in zip(excess, detours, strict=True)]
        outcomes = [list(owed) for _ in range(PHASES)]
        for outcome, positions in zip(outcomes, taken, strict=True):
            for position, load in zip(positions, loads[path], strict=True):
                outcome[position] += load
        excess = min(outcomes, key=lambda outcome: math.hypot(*outcome))
        phases[path] = outcomes.index(excess)
    return phases


def _at(paths: Sequence[Path], point: float) -> int:
    return min(bisect_right(list(accumulate(path.share for path in paths)), point), len(paths) - 1)
