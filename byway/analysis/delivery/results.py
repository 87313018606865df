"""An evaluation as values, and as a stored document. `docs/reference/evaluation.md` defines each figure."""

from collections.abc import Iterator
from typing import Any

from byway.analysis.estimates import Estimate
from byway.records import Document, Frozen

METRICS = {
    "reachability": "Delivered, of all pairs",
    "connected_reachability": "Delivered, of connected pairs",
    "full_recovery": "Failures fully recovered",
    "p_safe": "P_safe: one layer covers the failure",
    "path_length": "Path length in hops",
    "stretch": "Stretch over the shortest path left",
    "peak_traffic_ratio": "Traffic ratio of the worst link",
}
"""The fields of `Result` that are estimates, with their titles. The first four are shares."""
SHARES = tuple(METRICS)[:4]
_COUNTS = ("scheme", "model", "size", "unit", "failures", "pairs", "connected_pairs", "delivered_pairs")
_PARTS = (("", "mean"), ("_low", "low"), ("_high", "high"))


class SchemeSize(Frozen):
    """A compared scheme and the size of its tables. Ideal reconvergence has none."""

    name: str
    layers: int | None = None
    flows: int | None = None
    groups: int | None = None


class Worst(Frozen):
    """The first failure under which the scheme lost the most pairs that still had a path."""

    failed_links: list[int]
    failed_nodes: list[str]
    lost_pairs: int


class TrafficRatios(Frozen):
    """By link number: pairs carried after the failure over pairs carried before, while the link is up."""

    mean_ratio: list[float | None]
    max_ratio: list[float | None]


class Result(Frozen):
    """One scheme under the failures of one model and size. A figure that is not defined is None."""

    scheme: str
    model: str
    size: int
    unit: str
    failures: int
    exhaustive: bool
    pairs: int
    connected_pairs: int
    delivered_pairs: int
    reachability: Estimate | None
    connected_reachability: Estimate | None
    full_recovery: Estimate | None
    p_safe: Estimate | None
    path_length: Estimate | None
    stretch: Estimate | None
    peak_traffic_ratio: Estimate | None
    path_lengths: list[int]
    """The delivered pairs by hop count, from 0 hops."""
    traffic: TrafficRatios | None
    worst: Worst | None

    def estimate(self, metric: str) -> Estimate | None:
        """The figure that a key of `METRICS` names."""
        found: Estimate | None = getattr(self, metric)
        return found


class Evaluation(Frozen, Document):
    """Every scheme's results on the same failures."""

    FORMAT, COMMAND = "byway-evaluation", "byway evaluate"

    network: str
    nodes: int
    links: list[tuple[str, str]]
    """The ends of each link, by link number."""
    underlay: str | None
    seed: int
    confidence: float
    schemes: list[SchemeSize]
    results: list[Result]

    @property
    def models(self) -> list[str]:
        """The failure models, in the order that they were asked for."""
        return list(dict.fromkeys(result.model for result in self.results))

    def curve(self, scheme: str, model: str) -> list[Result]:
        """One scheme's results under one model, by ascending size."""
        return [result for result in self.results if (result.scheme, result.model) == (scheme, model)]

    def rows(self) -> list[dict[str, Any]]:
        """A flat row for each scheme, model and size. An estimate has its interval in `_low` and `_high`."""
        sizes = {scheme.name: scheme.model_dump(exclude={"name"}) for scheme in self.schemes}
        return [
            {name: getattr(result, name) for name in _COUNTS}
            | {m + end: getattr(result.estimate(m), part, None) for m in METRICS for end, part in _PARTS}
            | sizes[result.scheme]
            for result in self.results
        ]

    def _checks(self, place: str) -> Iterator[tuple[str, bool]]:
        links, names = len(self.links), {scheme.name for scheme in self.schemes}
        for number, result in enumerate(self.results):
            ratios = (result.traffic.mean_ratio, result.traffic.max_ratio) if result.traffic else ()
            failed = result.worst.failed_links if result.worst else ()
            fits = all(len(by_link) == links for by_link in ratios) and all(0 <= e < links for e in failed)
            yield f"results.{number}", fits and result.scheme in names
