"""The longest way that a plan sends a packet which it delivers."""

from typing import NamedTuple

import numpy as np
from numba import njit

from byway.arrays import Ints
from byway.forwarding.layers.compiled_rule import next_choice
from byway.forwarding.layers.selection import Rule
from byway.forwarding.layers.table import LayerTable

MAX_STEPS = 500_000_000


class LongestWalk(NamedTuple):
    """A witness. Nodes and links are numbers."""

    hops: int
    source: int
    destination: int
    failed: tuple[int, ...]
    searched: int
    """It is the longest under all sets of up to this many failed links."""


def longest_walk(plan: LayerTable, failures: int, most_steps: int = MAX_STEPS) -> LongestWalk:
    """The search takes larger and larger sets of links, up to `failures`, for as long as its steps last."""
    longest, rule = LongestWalk(0, 0, 0, (), 0), plan.rule
    for size in range(1 if rule.static else failures + 1):
        for root in range(len(plan.network.nodes)):
            starts, failed = np.array(plan.entry_states(root), np.int64), np.full(size, -1, np.int32)
            hops, source, steps = _search(
                plan.routes[root], plan.network.ends, rule, starts, root, failed, most_steps
            )
            if hops > longest.hops:
                longest = LongestWalk(hops, source, root, tuple(failed[failed >= 0].tolist()), 0)
            if (most_steps := most_steps - steps) < 0:
                return longest._replace(searched=max(0, size - 1))
    return longest._replace(searched=failures)


@njit(cache=True)
def _search(
    next_links: Ints, ends: Ints, rule: Rule, starts: Ints, root: int, witness: Ints, most_steps: int
) -> tuple[int, int, int]:
    """The most hops, their source and the steps taken. `witness` gets the failed links.

    Only a link on a packet's way can change that way, so each failure is of a link at or after the last.
    """
    size, longest, source, steps = len(witness), 0, 0, 0
    down, failed = np.zeros(len(ends), np.bool_), np.full(size, -1, np.int32)
    ways = np.zeros((size + 1, next_links.size), np.int32)
    lengths, places = np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64)
    for start in starts:
        depth, places[0] = 0, 0
        while depth >= 0 and steps <= most_steps:
            switch, tag, hops = int(start[0]), int(start[1]), 0
            while switch != root and hops < next_links.size:
                link, tag = next_choice(next_links, ends, rule, down, switch, tag)
                if link < 0:
                    break
                ways[depth, hops], switch, hops = link, ends[link, 0] + ends[link, 1] - switch, hops + 1
            if switch == root and hops > longest:
                longest, source, witness[:] = hops, start[0], failed
            lengths[depth], steps = hops, steps + hops + 1
            while depth >= 0 and (depth == size or places[depth] >= lengths[depth]):
                depth -= 1
                if depth >= 0:
                    down[failed[depth]], failed[depth] = False, -1
                    places[depth] += 1
            if depth >= 0:
                failed[depth] = ways[depth, places[depth]]
                down[failed[depth]], places[depth + 1] = True, places[depth]
                depth += 1
    return longest, source, steps
