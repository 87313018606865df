"""The highest optimal load over many failures, with a linear program only for those that can set it."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from byway.analysis.load.loads_file import OptimalLoad
from byway.analysis.load.optimal import Optimum
from byway.arrays import Floats
from byway.failures.models import Failure
from byway.forwarding.paths.paths import quickest
from byway.messages import Progress
from byway.topology.arcs import Arcs
from byway.topology.demands import Demands
from byway.topology.network import Network

_SLACK = 1 + 1e-7


def worst_optimum(
    network: Network,
    demands: Demands,
    failures: Sequence[Failure],
    ceilings: Floats,
    progress: Progress,
    floor: float = 0.0,
) -> OptimalLoad:
    """`ceilings[failure, interval]` is the load of some routing that delivers all, or 0 to leave one out.

    A failure is passed over where that routing, or the optimum of the intact network with detours round the
    failed links, is no worse than the highest optimum so far. The first of `failures` is none.
    Where no optimum is over `floor`, that is the peak.
    """
    arcs = Arcs(network)
    intact = Optimum(arcs)

    @cache
    def carried(interval: int) -> Floats:
        return intact.carried_mbps(demands.mbps[interval])

    peak, cause, solved = floor, (0, 0), 0
    for done, row in enumerate(np.argsort(-ceilings.max(axis=1), kind="stable").tolist()):
        failure, optimum = failures[row], None
        for interval in np.argsort(-ceilings[row], kind="stable").tolist():
            if ceilings[row, interval] <= peak * _SLACK:
                break
            if peak and _has_detours(arcs, failure, carried(interval), peak * _SLACK):
                continue
            optimum = optimum or Optimum(arcs.without(failure.links))
            if (load := optimum.load(demands.mbps[interval])) > peak * _SLACK:
                peak, cause = load, (row, interval)
        solved += optimum is not None
        progress(done + 1, len(failures))
    return OptimalLoad(
        peak=peak,
        failure=failures[cause[0]].label(network),
        failed_links=list(failures[cause[0]].links),
        interval=demands.labels[cause[1]],
        solved=solved,
    )


def _has_detours(arcs: Arcs, failure: Failure, carried_mbps: Floats, load: float) -> bool:
    """Whether a greedy search fits the traffic of the failed arcs on detours, with no arc over `load`."""
    room = load * arcs.capacity_mbps - carried_mbps
    failed = [2 * link + back for link in failure.links for back in (0, 1)]
    room[failed] = 0
    if room.min() < 0:
        return False
    for arc in failed:
        left = carried_mbps[arc]
        while left > 0:
            hops = np.where(room > 0, 1.0, np.inf)
            if not (path := list(quickest(arcs, int(arcs.tail[arc]), int(arcs.head[arc]), hops).arcs)):
                return False
            moved = min(left, room[path].min())
            room[path] -= moved
            left -= moved
    return True
