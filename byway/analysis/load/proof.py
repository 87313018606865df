"""The load proof: no failure up to a size, those that split the network included, overloads a link."""

import math
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from byway.analysis.load.any_routing import AnyRouting, any_routing
from byway.analysis.load.claim import LoadClaim
from byway.analysis.load.link_loads import WorstLoads, checked_failures, worst_loads
from byway.analysis.load.metric import ROUNDING, LoadMetric
from byway.analysis.sweep import Batch
from byway.arrays import Floats
from byway.failures.guarantee import Guarantee, Verdict, Witness
from byway.failures.models import Failure
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import Bar, Progress, counted, no_bar, no_progress
from byway.topology.arcs import Arcs
from byway.topology.capacities import with_capacities
from byway.topology.demands import Demands
from byway.topology.network import Network

MAX_TRACED = 10_000
HASHING = (
    "Assumed: a hash splits traffic exactly by its shares, which takes many small flows, "
    "and senders do not slow down."
)
_Plan = TypeVar("_Plan", bound=RoutingPlan)


@dataclass(frozen=True)
class Contribution:
    """What one demand puts on a link. One that crosses it twice counts twice."""

    source: str
    destination: str
    mbps: float
    delivered: bool


@dataclass(frozen=True, kw_only=True)
class Overload(Witness):
    """The failure with the highest load. `source` and `destination` are those of the first of `demands`."""

    failure: str
    splits: bool
    interval: str | None
    """None where there is only one."""
    overloaded_link: int
    direction: tuple[str, str]
    load: float
    capacity_mbps: float
    demands: tuple[Contribution, ...]
    """The largest first. Past `MAX_TRACED` demands, the smaller ones are summed in `other_mbps`."""
    other_mbps: float


@dataclass(frozen=True, kw_only=True)
class LoadVerdict(Verdict):
    """Whether packets arrive and links hold. Where neither does, the witness is that of a lost packet."""

    peak: float
    max_load: float
    any_routing: AnyRouting | None
    """Only where the peak is over the limit."""

    def figures(self) -> dict[str, Any]:
        cure = self.any_routing and self.any_routing.model_dump()
        return {"peak": self.peak, "max_load": self.max_load, "any_routing": cure}

    def rows(self) -> list[dict[str, Any]]:
        link = getattr(self.witness, "overloaded_link", None)
        return [super().rows()[0] | {"peak": self.peak, "max_load": self.max_load, "overloaded_link": link}]


def prove_loads(
    plan: RoutingPlan,
    network: Network,
    demands: Demands,
    guarantee: Guarantee,
    limit: float,
    bar: Bar = no_bar,
) -> LoadVerdict:
    """The verdict on the loads alone. `network` is the plan's, with a capacity on every link."""
    with bar("Proving the loads") as progress:
        worst = _swept(plan, network, demands, guarantee, progress)
    whole = worst.whole()
    peak = float(whole.fullest.max())
    row, interval = np.argwhere(whole.fullest >= peak * (1 - ROUNDING))[0].tolist()
    failure, arc = worst.failures[row], int(whole.fullest_arc[row, interval])
    case = f"{peak:.1%}, on {Arcs(network).name(arc)}, with {failure.label(network)}{' down' * bool(row)}"
    case += f", in interval {demands.labels[interval]}" * (len(demands) > 1)
    count, splits = (
        len(worst.failures) - 1 + worst.left_out.failures,
        whole.splits.sum() + worst.left_out.splits,
    )
    checked = (
        f"Checked exactly: {counted(count, 'failure')} and {counted(len(demands), 'interval')}."
        + f" The network splits under {splits:,}, and traffic counts until it is dropped." * bool(splits)
        + " Bypasses fail only with a node or an SRLG." * bool(Arcs(network).bypass.any())
    )
    witness, cure, head = None, None, f"Holds: with {guarantee}, no link goes over {100 * limit:g}%."
    if peak > limit * (1 + ROUNDING):
        head = f"The links do not hold: with {guarantee}, one can go over {100 * limit:g}%."
        found = _contributions(plan, demands.mbps[interval], failure, arc)
        link, capacity = network.links[arc // 2], float(worst.metric.capacity_mbps[arc])
        rest = peak * capacity - sum(each.mbps for each in found)
        witness = Overload(
            source=found[0].source,
            destination=found[0].destination,
            failed_links=failure.links,
            failed_nodes=tuple(network.names[node] for node in failure.nodes),
            failure=failure.label(network),
            splits=bool(whole.splits[row]),
            interval=demands.labels[interval] if len(demands) > 1 else None,
            overloaded_link=arc // 2,
            direction=(link.b, link.a) if arc % 2 else (link.a, link.b),
            load=peak,
            capacity_mbps=capacity,
            demands=tuple(found),
            other_mbps=rest if rest > 1e-6 * peak * capacity else 0.0,
        )
        with bar("Trying any routing") as progress:
            cure = any_routing(network, demands, worst.failures, whole.ceilings(network), limit, progress)
    lines = [f"{head} The peak is {case}.", *([cure.account] if cure else []), checked, HASHING]
    return LoadVerdict(
        guarantee=guarantee,
        witness=witness,
        account="\n".join(lines),
        peak=peak,
        max_load=limit,
        any_routing=cure,
    )


def with_load_proof(
    plan: _Plan, demands: Demands, guarantee: Guarantee, progress: Progress = no_progress
) -> _Plan:
    """The plan with a record of its peak under these failures, rounded up to a tenth of a percent."""
    peak = float(
        _swept(plan, with_capacities(plan.network), demands, guarantee, progress).whole().fullest.max()
    )
    limit = math.ceil(1000 * peak * (1 - ROUNDING / 2)) / 1000
    return cast(_Plan, LoadClaim.of(demands, guarantee, limit, peak, None).recorded_in(plan))


def _swept(
    plan: RoutingPlan, network: Network, demands: Demands, guarantee: Guarantee, progress: Progress
) -> WorstLoads:
    metric = LoadMetric(plan, demands.mbps, network, to_failed_nodes=True)
    return worst_loads(metric, guarantee, checked_failures(network, guarantee, (), len(demands)), progress)


def _contributions(plan: RoutingPlan, mbps: Floats, failure: Failure, arc: int) -> list[Contribution]:
    """The demands that cross the arc. Of many, the largest to the destinations that load it are traced."""
    names, down, sizes = plan.network.names, frozenset(failure.links), mbps
    if np.count_nonzero(mbps) > MAX_TRACED:
        flags = Batch([failure], len(plan.network.links)).down
        columns = (mbps[None] * alone for alone in np.eye(len(names)))
        sizes = np.minimum(mbps, [plan.arc_loads(column, flags).mbps[0, 0, arc] for column in columns])
    found: list[Contribution] = []
    for traced, pair in enumerate(np.argsort(-sizes, axis=None, kind="stable")[: np.count_nonzero(sizes)]):
        if traced >= MAX_TRACED and found:
            break
        source, destination = divmod(int(pair), len(names))
        if crossing := [each for each in plan.weighted_routes(source, destination, down) if arc in each.arcs]:
            rate = float(mbps[source, destination]) * sum(
                each.share * each.arcs.count(arc) for each in crossing
            )
            found.append(Contribution(names[source], names[destination], rate, crossing[0].delivered))
    return sorted(found, key=lambda each: -each.mbps)
