"""The verifier: exact for any plan, over all failures up to a size."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from byway.arrays import Ints
from byway.failures.guarantee import Guarantee, Verdict
from byway.failures.limits import (
    MAX_STATIC_FAILURES,
    MAX_STEPS,
    MAX_STEPS_PER_DESTINATION,
    TooMuchWork,
    check_forecast,
    check_steps,
)
from byway.failures.risks import Risks, links_of, risk_sets, risks_of, witness_of
from byway.forwarding.layers.explore import (
    CUT_OFF_LOOP,
    FAILED,
    SOURCE,
    SWITCH,
    DestinationLayers,
    explore,
    unfailed_cases,
)
from byway.forwarding.layers.rule import layers_from
from byway.forwarding.layers.table import LayerTable
from byway.messages import Progress, no_progress
from byway.topology.arcs import Arcs
from byway.topology.cuts import cut_labels

_Explorer = Callable[..., tuple[Ints, int]]
_Cases = Iterator[tuple[int, Ints]]


def verify(plan: LayerTable, guarantee: Guarantee, progress: Progress = no_progress) -> Verdict:
    """Whether `plan` holds `guarantee`. A witness has as few failures as any.

    A packet that loops while no path is left is a witness too, but only where there is no other.
    """
    risks, cut_off_loop = risks_of(plan.network, guarantee), None
    explorer = partial(explore, Arcs(plan.network).graph, cut_labels(plan.network), risks)
    search = _search_static if plan.selection.static else _search_dynamic
    for destination, case in search(plan, explorer, risks, progress):
        witness = witness_of(plan.network, risks, case[SOURCE], destination, case[FAILED:])
        if case[SWITCH] != CUT_OFF_LOOP:
            return Verdict(guarantee=guarantee, witness=witness)
        cut_off_loop = cut_off_loop or witness
    return Verdict(guarantee=guarantee, witness=cut_off_loop)


def _search_dynamic(plan: LayerTable, explorer: _Explorer, risks: Risks, progress: Progress) -> _Cases:
    """The cases that lose a packet, by rising size, each after its destination."""
    nodes, steps_before = np.arange(len(plan.network.nodes), dtype=np.int32), -1
    for size in range(int(risks.allowed.sum()) + 1):
        all_steps = 0
        for destination in range(len(nodes)):
            next_links, steps = plan.routes[destination], 0
            for tag, shares in plan.entry_shares(destination).items():
                # A packet never goes back to an earlier layer, so its entry is as good as layer 0.
                layers = next_links[layers_from(plan.lanes, tag, len(next_links))]
                table = DestinationLayers(destination, layers, plan.admits, plan.rule.retags)
                seeds, left = unfailed_cases(nodes[shares > 0], size), MAX_STEPS_PER_DESTINATION - steps
                cases, taken = explorer(table, seeds, 0, 1, left)
                steps += taken
                yield from ((destination, case) for case in cases)
            all_steps += steps
            check_steps(plan.network, size, steps)
            check_forecast(plan.network, size, all_steps, destination + 1)
            progress(destination + 1, len(nodes))
        if size > 1 and all_steps == steps_before:
            return  # No packet can meet this many failures, so more change nothing.
        steps_before = all_steps


def _search_static(plan: LayerTable, explorer: _Explorer, risks: Risks, progress: Progress) -> _Cases:
    """As `_search_dynamic`. The ingress tag depends on links off the packet's way, so every set is tried."""
    nodes = np.arange(len(plan.network.nodes), dtype=np.int32)
    for size in range(int(risks.allowed.sum()) + 1):
        by_tag: dict[int, list[tuple[int, ...]]] = {}
        for failed in _failures(plan, risks, size):
            by_tag.setdefault(plan.ingress_tag(links_of(risks, failed)), []).append(failed)
        batches = [
            (tag, np.array(failures[start : start + 1000], np.int32))
            for tag, failures in by_tag.items()
            for start in range(0, len(failures), 1000)
        ]
        for destination in range(len(nodes)):
            next_links = plan.routes[destination]
            for tag, batch in batches:
                seeds = unfailed_cases(np.tile(nodes, len(batch)), size)
                seeds[:, FAILED:] = np.repeat(batch, len(nodes), axis=0)
                table = DestinationLayers(destination, next_links[tag : tag + 1], plan.admits, True)
                yield from ((destination, case) for case in explorer(table, seeds, 0, 1, 1 << 62)[0])
            progress(destination + 1, len(nodes))


def _failures(plan: LayerTable, risks: Risks, size: int) -> Iterator[tuple[int, ...]]:
    """Every allowed set of exactly `size` risks."""
    by_kind = [np.flatnonzero(risks.kinds == kind).tolist() for kind in range(len(risks.allowed))]
    count, sets = risk_sets(by_kind, risks.allowed.tolist(), size)
    most = min(MAX_STATIC_FAILURES, MAX_STEPS // 10 // max(len(plan.network.nodes), 1) ** 2)
    if count > most:
        raise TooMuchWork(plan.network, size, f"{most:,} failure sets for static selection on this network")
    return sets
