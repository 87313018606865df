"""The loads and the loss that routes and capacities predict."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from byway.emulation.drivers.route import Way

_ROUNDS = 50


class Forecast(NamedTuple):
    """One phase."""

    parts: list[defaultdict[int, float]]
    """For each flow, the part of it that each arc carries."""
    delivered: list[float]
    """The part of each flow that arrives."""
    worst_load: float
    """The highest offered load over capacity, of links and of meters."""
    crowded: set[int]
    """The flows that meet a full link."""


def forecast(rates_mbps: Sequence[float], ways: Sequence[Sequence[Way]], first: Sequence[bool]) -> Forecast:
    """A fluid model: a full link drops the same part of every flow, which then loads later links less.

    With no full link, these are the plan's `arc_loads`. The flows marked `first` share a link before the
    others get any of it. A meter favours none.
    """
    streams = [
        (flow, way, [(place, place >= 0 and first[flow]) for place, _ in way.limits])
        for flow, shares in enumerate(ways)
        for way in shares
    ]
    limits = dict(step for _, way, _ in streams for step in way.limits)
    passed = dict.fromkeys(product(limits, (True, False)), 1.0)
    for _ in range(_ROUNDS):
        offered: defaultdict[tuple[int, bool], float] = defaultdict(float)
        parts, delivered = [defaultdict[int, float](float) for _ in ways], [0.0] * len(ways)
        for flow, way, queues in streams:
            part = way.share
            for queue in queues:
                offered[queue] += part * rates_mbps[flow]
                part *= passed[queue]
                parts[flow][queue[0]] += part
            delivered[flow] += part * way.delivered
        for place, is_first in passed:
            room = max(0.0, limits[place] - (0.0 if is_first else offered[place, True]))
            fits = room / offered[place, is_first] if offered[place, is_first] > room else 1.0
            # Half a step at a time, or links that feed each other would swing for ever.
            passed[place, is_first] = (passed[place, is_first] + fits) / 2
    loads = {at: (offered[at, True] + offered[at, False]) / limit for at, limit in limits.items()}
    crowded = {flow for flow, _, queues in streams if any(loads[place] >= 1 for place, _ in queues)}
    return Forecast(parts, delivered, max(loads.values(), default=0.0), crowded)
