"""What the best routing can do under many failures. Where it cannot keep to a limit, the evidence."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from byway.analysis.load.loads_file import OptimalLoad
from byway.analysis.load.metric import ROUNDING
from byway.analysis.load.optimal import Optimum
from byway.arrays import Floats, Mask
from byway.failures.models import Failure
from byway.forwarding.paths.paths import quickest
from byway.messages import Progress, counted, no_progress
from byway.records import Frozen
from byway.topology.arcs import Arcs
from byway.topology.capacities import MAX_LINKS, MAX_NODES
from byway.topology.demands import Demands
from byway.topology.draft import some
from byway.topology.network import Network
from byway.topology.units import rate

_EVERY_CUT_NODES = 14
_SLACK = 1 + 1e-7


class TightCut(Frozen):
    """Traffic that must leave `nodes`, and the capacity of the `links` by which it can."""

    nodes: list[str]
    links: list[int]
    demand_mbps: float
    capacity_mbps: float


class NoRouting(Frozen):
    """A failure under which the best routing reaches `load`, which is over the limit."""

    load: float
    failure: str
    failed_links: list[int]
    interval: str
    cut: TightCut | None
    """One that is over the limit by itself, if any was found."""
    lengths: list[float]
    """The dual, by arc: the sum of demand × distance, over that of capacity × length, is `load`."""


class AnyRouting(Frozen):
    """Whether routing anew for each failure and interval would keep to the limit. None where unknown."""

    fits: bool | None
    proof: NoRouting | None = None
    account: str


def any_routing(
    network: Network,
    demands: Demands,
    failures: Sequence[Failure],
    ceilings: Floats,
    limit: float,
    progress: Progress = no_progress,
) -> AnyRouting:
    """Could any routing keep to the limit? Where none can, a cut shows it, or else the LP's dual.

    `failures` and `ceilings` are as for `worst_optimum`. Traffic with no path is left out.
    """
    if len(network.nodes) > MAX_NODES or len(network.links) > MAX_LINKS:
        size = f"{MAX_NODES} nodes and {MAX_LINKS} links"
        return AnyRouting(fits=None, account=f"Whether any routing fits is checked only up to {size}.")
    best = worst_optimum(network, demands, failures, ceilings, progress, floor=limit)
    if best.peak <= limit:
        account = (
            f"Better routing could fit: the best for each failure keeps every link within {100 * limit:g}%."
        )
        return AnyRouting(fits=True, account=account)
    arcs = Arcs(network, frozenset(best.failed_links))
    mbps = demands.mbps[demands.labels.index(best.interval)] * arcs.joined
    lengths = Optimum(arcs).lengths(mbps)
    cut = _tightest_cut(arcs, mbps, lengths)
    holds = cut.demand_mbps > limit * cut.capacity_mbps * (1 + ROUNDING)
    proof = NoRouting(
        load=best.peak,
        **best.model_dump(include={"failure", "failed_links", "interval"}),
        cut=cut if holds else None,
        lengths=lengths.tolist(),
    )
    return AnyRouting(fits=False, proof=proof, account=_account(proof, len(demands) > 1))


def _tightest_cut(arcs: Arcs, mbps: Floats, lengths: Floats) -> TightCut:
    """Of all cuts in a small network. Otherwise of those round the nodes nearest to or from each node."""
    if arcs.nodes <= _EVERY_CUT_NODES:
        sides: Mask = (np.arange(1 << arcs.nodes)[:, None] >> np.arange(arcs.nodes) & 1) > 0
    else:
        distances = arcs.distances(lengths)
        near = [(each[:, None, :] <= each[:, :, None]) for each in (distances, distances.T)]
        sides = np.concatenate([near[0], ~near[1]]).reshape(-1, arcs.nodes)
    crossing = sides[:, arcs.tail] & ~sides[:, arcs.head] & arcs.up
    demand, capacity = (sides @ mbps * ~sides).sum(axis=1), crossing @ arcs.capacity_mbps
    at = np.divide(demand, capacity, out=np.zeros(len(sides)), where=capacity > 0).argmax()
    return TightCut(
        nodes=[arcs.network.names[node] for node in np.flatnonzero(sides[at])],
        links=(np.flatnonzero(crossing[at]) // 2).tolist(),
        demand_mbps=demand[at],
        capacity_mbps=capacity[at],
    )


def _account(proof: NoRouting, series: bool) -> str:
    case = f"{proof.failure}{' down' * bool(proof.failed_links)}{f', in interval {proof.interval}' * series}"
    head = f"No routing can fit: with {case}, the best one reaches {proof.load:.1%}."
    if not (cut := proof.cut):
        return f"{head} No cut was found that shows it. The proof is the LP's dual, which --json prints."
    return (
        f"{head} A cut proves it: {rate(cut.demand_mbps)} Mbit/s must leave {some(cut.nodes, 8)} over "
        f"{counted(len(cut.links), 'link')} of {rate(cut.capacity_mbps)} Mbit/s in all, "
        f"which is {cut.demand_mbps / cut.capacity_mbps:.1%}."
    )


def worst_optimum(
    network: Network,
    demands: Demands,
    failures: Sequence[Failure],
    ceilings: Floats,
    progress: Progress,
    floor: float = 0.0,
) -> OptimalLoad:
    """The highest optimal load, with a linear program only for the failures that can set it.

    `ceilings[failure, interval]` is the load of some routing that delivers all, or 0 to leave one out.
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
