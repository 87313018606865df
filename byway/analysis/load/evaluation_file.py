"""A load evaluation as a stored document. Every load is traffic over capacity at the fullest link."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from byway.documents import damaged, read_document, validated, write_document

FORMAT = "byway-load-evaluation"
VERSION = 1
_COMMAND = "byway evaluate --demands"


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class LoadSeries(_Part):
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


class Outcome(_Part):
    scheme: str
    bypasses: bool
    load: float
    lost_mbps: float


class FailureOutcomes(_Part):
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


class NeighbourLoad(_Part):
    """The most that one scheme hands to a neighbour at once, and the fullest of its bypasses."""

    neighbour: str
    scheme: str
    mbps: float
    scenario: str
    fullest_load: float
    fullest_bypass: str


class LoadEvaluation(_Part):
    network: str
    intervals: list[str]
    bypasses: list[str]
    series: list[LoadSeries]
    scenarios: list[FailureOutcomes]
    neighbours: list[NeighbourLoad]
    notes: list[str]

    def document(self) -> dict[str, Any]:
        return {"format": FORMAT, "version": VERSION, **self.model_dump(exclude_unset=True)}

    def rows(self) -> list[dict[str, Any]]:
        """A row for each group of failures, scheme and interval."""
        return [
            {"failures": each.group, "scheme": each.scheme, "bypasses": each.bypasses}
            | {"interval": interval, "load": load, "dropped_mbps": each.dropped_mbps}
            for each in self.series
            for interval, load in zip(self.intervals, each.loads, strict=True)
        ]


def scheme_label(scheme: str, bypasses: bool) -> str:
    return f"{scheme} + bypasses" if bypasses else scheme


def save_load_evaluation(evaluation: LoadEvaluation, path: Path) -> None:
    write_document(path, FORMAT, VERSION, evaluation.model_dump())


def read_load_evaluation(path: Path) -> LoadEvaluation:
    return load_evaluation_from_document(read_document(path, {FORMAT: VERSION}), str(path))


def load_evaluation_from_document(document: Mapping[str, Any], place: str) -> LoadEvaluation:
    """`place` names the file in errors."""
    evaluation = validated(LoadEvaluation, document, place, _COMMAND)
    if not evaluation.intervals or any(
        len(each.loads) != len(evaluation.intervals) for each in evaluation.series
    ):
        raise damaged(place, "series", _COMMAND)
    widths = {len(scenario.outcomes) for scenario in evaluation.scenarios}
    if len(widths) != 1 or 0 in widths:
        raise damaged(place, "scenarios", _COMMAND)
    return evaluation
