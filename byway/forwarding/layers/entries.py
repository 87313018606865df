"""The tags that packets start with, where the ingress splits a pair's flows over several."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from byway.arrays import Floats

MAX_WEIGHT = 255
"""The most that a Linux multipath route takes."""


class Entry(NamedTuple):
    """The ingress hashes a pair's flows over its entries, in proportion to their weights."""

    tag: int
    weight: int


Entries = Mapping[tuple[int, int], tuple[Entry, ...]]
"""By (source, destination), as node numbers. A pair that is not listed has `UNTAGGED`."""
UNTAGGED = (Entry(0, 1),)


def check_entries(entries: Entries, layer_counts: Sequence[int]) -> None:
    """Raise `ValueError` unless each pair has distinct tags of its destination, and weights in range."""
    for (source, destination), listed in entries.items():
        if source == destination or not all(0 <= end < len(layer_counts) for end in (source, destination)):
            raise ValueError("an entry is not for two nodes of the network")
        if not 0 < len(listed) == len({tag for tag, _ in listed if 0 <= tag < layer_counts[destination]}):
            raise ValueError("the entry tags of a pair are not distinct layers of its destination")
        if not all(1 <= weight <= MAX_WEIGHT for _, weight in listed):
            raise ValueError(f"the weight of an entry is not from 1 to {MAX_WEIGHT}")


def shares_by_tag(by_source: Iterable[Sequence[Entry]], nodes: int) -> dict[int, Floats]:
    """For each tag, the share of each source's traffic that starts with it."""
    shares: dict[int, Floats] = {}
    for source, listed in enumerate(by_source):
        total = sum(weight for _, weight in listed)
        for tag, weight in listed:
            if tag not in shares:
                shares[tag] = np.zeros(nodes)
            shares[tag][source] = weight / total
    return dict(sorted(shares.items()))
