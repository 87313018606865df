"""The exact search for lost packets: follow a packet, and branch only on the links that it tries.

A packet's fate depends only on the links that it tries. So every failure that loses it contains one that
this search visits, with the same walk and at least as many paths left.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from byway.arrays import Ints, Mask
from byway.failures.risks import Risks
from byway.forwarding.layers.compiled_rule import may_try
from byway.topology.arcs import Graph
from byway.topology.cuts import CutLabels, Labels
from byway.topology.kernels import arc_from, joined

SOURCE, SWITCH, FAILED = range(3)
"""The columns of a case: where the packet starts, where it is lost, and from there on the failed risks."""
CUT_OFF_LOOP = -1
"""Stands for the switch in a case whose packet loops while no path is left."""


class DestinationLayers(NamedTuple):
    """The part of a plan that serves one destination."""

    destination: int
    next_links: Ints
    admits: Mask
    retags: bool


def unfailed_cases(sources: Ints, most_failures: int) -> Ints:
    """A case for each source, with nothing failed yet and room for `most_failures` risks."""
    cases = np.full((len(sources), FAILED + most_failures), -1, np.int32)
    cases[:, SOURCE] = cases[:, SWITCH] = sources
    return cases


@njit(cache=True, nogil=True)
def explore(
    graph: Graph,
    cuts: CutLabels,
    risks: Risks,
    table: DestinationLayers,
    seeds: Ints,
    from_layer: int,
    max_cases: int,
    max_steps: int,
) -> tuple[Ints, int]:
    """The cases that lose a packet, and the steps taken. It stops early at `max_cases` or past `max_steps`.

    Each of the `seeds` is replayed, and gains failures only on the links that it tries from `from_layer` on.
    Unless that is 0, the seeds are cases that the earlier layers lost, so each is known to leave a path.

    The search is depth first. `failed[:depth]` are the risks chosen so far, and `forks` holds the packet's
    state at each choice, to resume from with that risk up. `trail` lists the links crossed, which must stay
    up. `blocked` is the last arc found down, or -1.
    """
    destination, next_links, admits, retags = table
    first_link, risk_links, first_threat, threats, kinds, allowed = risks
    ends, (layers, nodes), room = graph.ends, next_links.shape, seeds.shape[1] - FAILED
    down, crossed = np.zeros(len(ends), np.int32), np.zeros(len(ends), np.int32)
    trail, scratch = np.zeros(len(ends), np.int32), np.zeros((3, nodes), np.int32)
    failed, forks, left = np.zeros(room + 1, np.int32), np.zeros((room + 1, 7), np.int64), allowed.copy()
    cases, count, steps, cut_off_loops = np.empty((64, FAILED + room), np.int32), 0, 0, 0
    basis, seeded = np.zeros((64, 2), np.uint64), np.zeros(nodes, np.bool_)
    for seed in range(len(seeds)):
        seeded[seeds[seed, SOURCE]] = True
    for seed in range(len(seeds)):
        # Take the seed's own failures down.
        depth = 0
        while depth < room and seeds[seed, FAILED + depth] >= 0:
            failed[depth] = seeds[seed, FAILED + depth]
            left[kinds[failed[depth]]] -= 1
            add_risk(first_link, risk_links, failed[depth], down, 1)
            depth += 1
        given, switch = depth, int(np.int64(seeds[seed, SOURCE]))
        tag = layer = hops = trail_length = threat = 0
        blocked = -1
        while True:
            # Walk until the packet arrives, runs out of layers, or has made enough hops to be looping.
            while switch != destination and layer < layers and hops < nodes:
                steps += 1
                link = next_links[layer, switch]
                if not may_try(admits, layer, link, tag, blocked):
                    layer += 1
                    continue
                if not down[link] and not crossed[link] and depth < room and layer >= from_layer:
                    # Fork: fail the next risk that holds this link. With none left, the link is up.
                    while first_threat[link] + threat < first_threat[link + 1] and not down[link]:
                        risk = threats[first_threat[link] + threat]
                        threat += 1
                        if left[kinds[risk]] and _spares(first_link, risk_links, risk, crossed):
                            fork = forks[depth]
                            fork[0], fork[1], fork[2], fork[3] = switch, tag, layer, blocked
                            fork[4], fork[5], fork[6] = hops, trail_length, threat
                            failed[depth] = risk
                            left[kinds[risk]] -= 1
                            add_risk(first_link, risk_links, risk, down, 1)
                            depth += 1
                    threat = 0
                if down[link]:
                    blocked = arc_from(ends, link, switch)
                    layer += 1
                    continue
                if not crossed[link]:
                    crossed[link], trail[trail_length] = 1, link
                    trail_length += 1
                switch = ends[link, 0] + ends[link, 1] - switch
                hops = 0 if retags and layer > tag else hops + 1
                tag = layer = layer if retags else 0
                blocked = -1
                if depth == 0 and tag == 0 and room and seeded[switch]:
                    # From here on the packet is like one that starts at this switch, which has its own seed.
                    switch = destination
            if switch != destination:
                # The packet is lost. That is a case if a path is left, or if it is the first to loop.
                stranded = (from_layer > 0 and depth == given) or not may_part(
                    cuts, first_link, risk_links, failed[:depth], switch, destination, basis
                )
                if not stranded and not cuts.exact:
                    stranded, searched = joined(graph, down, switch, destination, scratch)
                    steps += searched
                if stranded or (hops >= nodes and not cut_off_loops):
                    if count == len(cases):
                        cases = np.concatenate((cases, cases))
                    cases[count, SOURCE] = seeds[seed, SOURCE]
                    cases[count, SWITCH] = switch if stranded else CUT_OFF_LOOP
                    for at in range(room):
                        cases[count, FAILED + at] = failed[at] if at < depth else -1
                    count += 1
                    cut_off_loops += not stranded
            if count - cut_off_loops >= max_cases or steps > max_steps:
                return cases[:count], steps
            # Go back to the latest fork, or with none left, clear up for the next seed.
            finished = depth == given
            while trail_length > (0 if finished else forks[depth - 1, 5]):
                trail_length -= 1
                crossed[trail[trail_length]] = 0
            for _ in range(depth if finished else 1):
                depth -= 1
                left[kinds[failed[depth]]] += 1
                add_risk(first_link, risk_links, failed[depth], down, -1)
            if finished:
                break
            switch, tag, layer, blocked = forks[depth, 0], forks[depth, 1], forks[depth, 2], forks[depth, 3]
            hops, threat = forks[depth, 4], forks[depth, 6]
    return cases[:count], steps


@njit(cache=True, nogil=True, inline="always")
def may_part(
    cuts: CutLabels, first_link: Ints, links: Ints, failed: Ints, a: int, b: int, basis: Labels
) -> bool:
    """False only if the `failed` risks leave a path from `a` to `b`, and then surely if labels are exact.

    It looks for a subset of the failed links that is a cut between the two. `basis` is 64 × 2 of scratch.
    """
    labels, below, places, components, _ = cuts
    rank = 0
    for risk in failed:
        for at in range(first_link[risk], first_link[risk + 1]):
            label, low, high = labels[links[at]], below[links[at], 0], below[links[at], 1]
            odd = np.uint64((low <= places[a] < high) != (low <= places[b] < high))
            for row in range(rank):
                if label ^ basis[row, 0] < label:
                    label, odd = label ^ basis[row, 0], odd ^ basis[row, 1]
            if label:
                basis[rank, 0], basis[rank, 1] = label, odd
                rank += 1
            elif odd:
                return True
    return bool(components[a] != components[b])


@njit(cache=True, nogil=True, inline="always")
def add_risk(first_link: Ints, links: Ints, risk: int, down: Ints, times: int) -> None:
    """Count `risk` in, or with -1 out of, the reasons for which each link is down."""
    for at in range(first_link[risk], first_link[risk + 1]):
        down[links[at]] += times


@njit(cache=True, nogil=True, inline="always")
def _spares(first_link: Ints, links: Ints, risk: int, crossed: Ints) -> bool:
    hits = 0
    for at in range(first_link[risk], first_link[risk + 1]):
        hits += crossed[links[at]]
    return hits == 0
