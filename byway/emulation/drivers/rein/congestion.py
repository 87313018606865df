"""The loads and the loss that the plan predicts, and how the measured ones compare."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count, product
from typing import Any, NamedTuple

from byway.emulation.drivers.rein.prediction import Course, Courses
from byway.emulation.results import Results
from byway.emulation.scenario.model import Flow, Scenario
from byway.topology.network import Network

BUSY = 0.2
"""Loads are compared on links that should carry this part of their capacity. Others see too few flows."""
_HEADER_BYTES = 14 + 4 + 20 + 8  # Ethernet, one label, IPv4 and UDP.
_ROUNDS = 50


class Forecast(NamedTuple):
    """One phase."""

    carried_mbps: dict[int, float]
    """By arc of the joint network."""
    delivered: list[float]
    """The part of each flow that arrives."""
    worst_load: float
    """The highest offered load over capacity, of links and of bypasses."""


def flow_mbps(scenario: Scenario, flow: Flow) -> float:
    return 8 * (flow.size + _HEADER_BYTES) / scenario.interval_ms(flow) / 1000


def forecast(
    network: Network, rates_mbps: Sequence[float], courses: Sequence[Courses], first: Sequence[bool] = ()
) -> Forecast:
    """A fluid model: a full link drops the same part of every flow, which then loads later links less.

    The flows marked `first` share a link before the others get any of it. A bypass's meter favours none.
    """
    streams = [
        (flow, mbps * share, list(_bottlenecks(network, course)))
        for flow, (mbps, shares) in enumerate(zip(rates_mbps, courses, strict=True))
        for course, share in shares.items()
        if course
    ]
    limits = dict(step for _, _, steps in streams for step in steps)
    favoured = set(compress(count(), first))
    passed = dict.fromkeys(product(limits, (True, False)), 1.0)
    for _ in range(_ROUNDS):
        offered: defaultdict[tuple[int, bool], float] = defaultdict(float)
        delivered = [0.0] * len(rates_mbps)
        for flow, mbps, steps in streams:
            for place, _ in steps:
                queue = place, place >= 0 and flow in favoured
                offered[queue] += mbps
                mbps *= passed[queue]
            delivered[flow] += mbps / rates_mbps[flow]
        for place, is_first in passed:
            room = max(0.0, limits[place] - (0.0 if is_first else offered[place, True]))
            fits = room / offered[place, is_first] if offered[place, is_first] > room else 1.0
            # Half a step at a time, or links that feed each other would swing for ever.
            passed[place, is_first] = (passed[place, is_first] + fits) / 2
    queues = {place: ((place, True), (place, False)) for place in limits}
    carried = {
        at: sum(offered[each] * passed[each] for each in both) for at, both in queues.items() if at >= 0
    }
    loads = (sum(map(offered.__getitem__, both)) / limits[at] for at, both in queues.items())
    return Forecast(carried, delivered, max(loads, default=0.0))


def compared(
    network: Network, forecasts: Sequence[Forecast], results: Results, split: bool, first: Sequence[bool]
) -> dict[str, Any]:
    """The forecast of each phase beside what was measured. Loads can agree only where flows are `split`."""
    planned, errors = [], []
    for load in results.link_loads:
        link = network.links[load.link]
        mbps = [
            round(each.carried_mbps.get(2 * load.link + (load.sender == link.b), 0.0), 4)
            for each in forecasts
        ]
        planned.append({"link": load.link, "sender": load.sender, "receiver": load.receiver, "mbps": mbps})
        for wanted, measured in zip(mbps, load.mbps, strict=False):
            if measured is not None and wanted >= BUSY * (
                link.leaving(load.sender).capacity_mbps or math.inf
            ):
                errors.append(abs(measured / wanted - 1))

    def lost(flows: Iterable[bool]) -> list[float | None]:
        counted = list(compress(results.flows, flows))
        phases = ([flow.phases[at] for flow in counted] for at in range(len(results.phases)))
        totals = (
            (sum(each.received for each in phase), sum(each.sent for each in phase)) for phase in phases
        )
        return [round(1 - received / sent, 4) if sent else None for received, sent in totals]

    by_kind = {"vpn_loss": lost(first), "other_loss": lost(not each for each in first)} if any(first) else {}
    predicted_loss = []
    for at, each in enumerate(forecasts[: len(results.phases)]):
        phases = [flow.phases[at] for flow in results.flows]
        sent = sum(phase.sent for phase in phases)
        expected = sum(phase.sent * part for phase, part in zip(phases, each.delivered, strict=True))
        predicted_loss.append(round(abs(1 - expected / sent), 4) if sent else None)
    return {
        "planned_worst_load": [round(each.worst_load, 3) for each in forecasts],
        "predicted_loss": predicted_loss,
        "measured_loss": lost(True for _ in first),
        **by_kind,
        "worst_load_error": round(max(errors), 4) if errors and split else None,
    } | ({"planned_loads": planned} if split else {})


def _bottlenecks(network: Network, course: Course) -> Iterator[tuple[int, float]]:
    """Each arc with its capacity. After a peering link into a bypass comes its meter, as minus its label."""
    # A course crosses two peering links for each grant: in, and out again.
    grants = (each for grant in course.grants for each in (grant, None))
    for arc in course.arcs:
        link = network.links[arc // 2]
        yield arc, link.directions[arc % 2].capacity_mbps or math.inf
        domains = [network.nodes[end].attributes.get("domain") for end in network.ends[arc // 2]]
        if link.neighbour and domains[0] != domains[1] and (grant := next(grants, None)):
            yield -grant.offer.label, grant.offer.most_kbps / 1000
