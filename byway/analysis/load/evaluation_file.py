"""A load evaluation as a stored document. Every load is traffic over capacity at the fullest link."""

from collections.abc import Iterator
from typing import Any

from byway.records import Document, Frozen


class LoadSeries(Frozen):
    """One way of routing under one group of failures, without those that split the network unless all do."""

    scheme: str
    bypasses: bool
    group: str
    loads: list[float]
    """For each interval, the worst of the group."""
    worst_scenario: str
    worst_link: str | None
    dropped_mbps: float = 0.0
    """The most traffic that has a path and does not arrive, under any failure of the group."""

    @property
    def label(self) -> str:
        return scheme_label(self.scheme, self.bypasses)


class Outcome(Frozen):
    scheme: str
    bypasses: bool
    load: float
    lost_mbps: float


class FailureOutcomes(Frozen):
    """One failure, at the interval in which it is worst for the first scheme.

    Where it splits the network, that is by its load with bypasses, or with none by the traffic cut off.
    """

    name: str
    group: str
    failed_links: list[int]
    splits: bool
    """Whether it parts nodes that the network's own links join."""
    interval: str
    outcomes: list[Outcome]


class NeighbourLoad(Frozen):
    """The most that one scheme hands to a neighbour at once, and the fullest of its bypasses."""

    neighbour: str
    scheme: str
    mbps: float
    scenario: str
    fullest_load: float
    fullest_bypass: str


class LoadEvaluation(Frozen, Document):
    FORMAT, COMMAND = "byway-load-evaluation", "byway evaluate --demands"

    network: str
    intervals: list[str]
    bypasses: list[str]
    series: list[LoadSeries]
    scenarios: list[FailureOutcomes]
    neighbours: list[NeighbourLoad]
    notes: list[str]

    def document(self) -> dict[str, Any]:
        return {"format": self.FORMAT, "version": self.VERSION, **self.model_dump(exclude_unset=True)}

    def rows(self) -> list[dict[str, Any]]:
        """A row for each group of failures, scheme and interval."""
        return [
            {"failures": each.group, "scheme": each.scheme, "bypasses": each.bypasses}
            | {"interval": interval, "load": load, "dropped_mbps": each.dropped_mbps}
            for each in self.series
            for interval, load in zip(self.intervals, each.loads, strict=True)
        ]

    def _checks(self, place: str) -> Iterator[tuple[str, bool]]:
        count, widths = len(self.intervals), {len(failure.outcomes) for failure in self.scenarios}
        yield "series", count > 0 and all(len(each.loads) == count for each in self.series)
        yield "scenarios", len(widths) == 1 and 0 not in widths


def scheme_label(scheme: str, bypasses: bool) -> str:
    return f"{scheme} + bypasses" if bypasses else scheme
