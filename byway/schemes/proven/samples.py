"""Lost packets drawn from large random failures, on which a layer budget is spent."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Ints
from byway.failures.risks import LINK, NODE, SRLG, Risks
from byway.forwarding.layers.explore import FAILED, SOURCE, SWITCH
from byway.topology.arcs import Graph
from byway.topology.kernels import joined

SHARE_DOWN = 0.3
MOST_FAILURES_MET = 16
_KINDS = (LINK, LINK, LINK, LINK, LINK, LINK, NODE, SRLG)


def large_failures(risks: Risks, random: np.random.Generator) -> Ints:
    """Random failures that each take down `SHARE_DOWN` of the links, mostly singly, some by node or SRLG.

    `[failure, link]` is 0 where the link is up, or else 1 more than the risk that took it down.
    """
    links = len(risks.first_threat) - 1
    pools = [pool for kind in _KINDS if len(pool := np.flatnonzero(risks.kinds == kind))]
    failures = np.zeros((max(64, min(4096, 8_000_000 // (links + 1))), links), np.int32)
    for number, failure in enumerate(failures):
        order = random.permutation(pools[number % len(pools)])
        _fail_in_order(risks, order, round(links * SHARE_DOWN), failure)
    return failures


@njit(cache=True, nogil=True)
def _fail_in_order(risks: Risks, order: NDArray[np.int64], links_wanted: int, failure: Ints) -> None:
    for risk in order:
        for at in range(risks.first_link[risk], risks.first_link[risk + 1]):
            links_wanted -= not failure[risks.links[at]]
            failure[risks.links[at]] = risk + 1
        if links_wanted <= 0:
            break


@njit(cache=True, nogil=True)
def lost_samples(
    graph: Graph, next_links: Ints, root: int, failures: Ints, packets: NDArray[np.int64], wanted: int
) -> tuple[Ints, NDArray[np.int64]]:
    """The first `wanted` cases among `packets` that are lost with a path left, and the packets still open.

    A packet is its failure × nodes + its source. A case lists only the risks that the packet met, so that
    it stands for every failure that would treat the packet alike. `packets` is overwritten.
    """
    ends, (layers, nodes) = graph.ends, next_links.shape
    cases, count = np.empty((wanted, FAILED + MOST_FAILURES_MET), np.int32), 0
    scratch = np.zeros((3, nodes), np.int32)
    tried = 0
    while tried < len(packets) and count < wanted:
        failure, source = divmod(packets[tried], nodes)
        switch, layer, column = source, 0, FAILED
        while switch != root and layer < layers:
            link = next_links[layer, switch]
            if link >= 0 and not failures[failure, link]:
                switch = ends[link, 0] + ends[link, 1] - switch
                continue
            layer += 1
            new = link >= 0 and column < cases.shape[1]
            for earlier in range(FAILED, column if new else 0):
                new &= cases[count, earlier] != failures[failure, link] - 1
            if new:
                cases[count, column] = failures[failure, link] - 1
                column += 1
        if switch != root and joined(graph, failures[failure], switch, root, scratch)[0]:
            cases[count, SOURCE], cases[count, SWITCH] = source, switch
            for unused in range(column, cases.shape[1]):
                cases[count, unused] = -1
            packets[count] = packets[tried]
            count += 1
        tried += 1
    for at in range(count - 1, -1, -1):
        packets[tried - count + at] = packets[at]
    return cases[:count], packets[tried - count :]
