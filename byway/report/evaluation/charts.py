"""An evaluation as charts."""

from collections.abc import Sequence

from byway.analysis.delivery.results import METRICS, SHARES, Evaluation, Result
from byway.analysis.estimates import Estimate
from byway.report.evaluation.tables import size_heading
from byway.report.plots import Chart, Series

COLUMNS = 3
IDEAL = "ideal"
"""The scheme that is drawn as the reference."""
_UNITS = {"path_length": "hops", "stretch": "× the shortest", "peak_traffic_ratio": "× its usual pairs"}


def charts_of(evaluation: Evaluation, model: str) -> list[Chart]:
    """Each figure against the size of the failure, then the two distributions at the largest size."""
    curves = [curve for scheme in evaluation.schemes if (curve := evaluation.curve(scheme.name, model))]
    largest = [curve[-1] for curve in curves]
    charts = [*(_by_size(curves, metric) for metric in METRICS), _lengths(largest), _traffic(largest)]
    return [chart for chart in charts if chart.series]


def all_charts(evaluation: Evaluation) -> list[Chart]:
    """The charts of every failure model."""
    return [chart for model in evaluation.models for chart in charts_of(evaluation, model)]


def series_of(
    label: str, x: Sequence[int] | Sequence[str], y: Sequence[Estimate | None], *, shares: bool
) -> Series:
    """Estimates with their intervals. `shares` are drawn in percent."""

    def values(field: str) -> list[float | None]:
        found = [getattr(estimate, field, None) for estimate in y]
        return [value and value * (100 if shares else 1) for value in found]

    return Series(label, x, values("mean"), values("low"), values("high"), reference=label == IDEAL)


def _by_size(curves: Sequence[Sequence[Result]], metric: str) -> Chart:
    first = curves[0][0]
    shown = [curve for curve in curves if any(result.estimate(metric) for result in curve)]
    title, unit = METRICS[metric], _UNITS.get(metric, "%")
    sizes = size_heading(first)
    sizes += f" ({first.model})" * (first.model not in sizes.lower())
    if len(curves[0]) > 1:
        return Chart(title, sizes, unit, [_series(c, metric, [r.size for r in c]) for c in shown])
    return Chart(title, sizes, unit, [_series(c, metric, [str(first.size)]) for c in shown], kind="bars")


def _series(curve: Sequence[Result], metric: str, x: Sequence[int] | Sequence[str]) -> Series:
    return series_of(curve[0].scheme, x, [r.estimate(metric) for r in curve], shares=metric in SHARES)


def _lengths(results: Sequence[Result]) -> Chart:
    series = [
        Series(
            result.scheme,
            range(1, len(result.path_lengths)),
            [100 * pairs / total for pairs in result.path_lengths[1:]],
            reference=result.scheme == IDEAL,
        )
        for result in results
        if (total := sum(result.path_lengths))
    ]
    return Chart(f"Path lengths at {_size(results[0])}", "Hops", "% of delivered pairs", series)


def _traffic(results: Sequence[Result]) -> Chart:
    series = [
        Series(result.scheme, range(1, len(ratios) + 1), ratios, reference=result.scheme == IDEAL)
        for result in results
        if result.traffic and (ratios := sorted(filter(None, result.traffic.mean_ratio), reverse=True))
    ]
    title = f"Traffic ratios at {_size(results[0])}"
    return Chart(title, "Links, from the highest ratio", "Mean ratio", series, log_y=True)


def _size(result: Result) -> str:
    return f"{result.model}:{result.size}"
