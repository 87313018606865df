"""An evaluation as tables for the terminal, and as CSV."""

from collections.abc import Iterator, Sequence

from byway.analysis.delivery.results import SHARES, Evaluation, Result
from byway.failures.grammar import WHOLE
from byway.formats.table import csv_text
from byway.messages import counted, or_dash
from byway.report.terminal import print_table, say

SIZE_HEADERS = ("Scheme", "Layers", "Flows", "Groups")
LOSS_HEADERS = ("Scheme", "Failure", "Pairs lost", "Down")
_DELIVERY = {
    "reachability": "Of all pairs",
    "connected_reachability": "Of connected",
    "full_recovery": "Fully recovered",
    "p_safe": "P_safe",
}
_COST = {"path_length": "Hops", "stretch": "Stretch", "peak_traffic_ratio": "Worst link's traffic"}
_PROBABILITIES = ("full_recovery", "p_safe")
_MOST_NAMED = 6
_KEYS = ("scheme", "model", "size")


def show_evaluation(evaluation: Evaluation) -> None:
    """Print what each scheme delivers, at what cost, and the size of its tables."""
    say(f"{evaluation.network}: {evaluation.nodes:,} nodes, {len(evaluation.links):,} links")
    for model in evaluation.models:
        results = [result for result in evaluation.results if result.model == model]
        _show_figures(f'\nPackets delivered under "{model}": {method(evaluation, model)}', results, _DELIVERY)
        _show_figures("\nThe paths of delivered packets", results, _COST)
    print_table(SIZE_HEADERS, table_sizes(evaluation), "\nTables of the fullest switch")
    if losses := list(smallest_losses(evaluation)):
        title = "\nThe worst failure of the smallest size that costs a scheme packets"
        print_table(LOSS_HEADERS, losses, title)


def method(evaluation: Evaluation, model: str) -> str:
    """How the figures under `model` were found."""
    first = next(result for result in evaluation.results if result.model == model)
    if first.exhaustive:
        return "every set, so the figures are exact"
    samples = counted(first.failures, "sample")
    samples += " a size" * (first.unit != WHOLE)
    return f"{samples}, seed {evaluation.seed}, {evaluation.confidence:.0%} intervals"


def figure_text(result: Result, metric: str) -> str:
    """A figure with its interval, such as `99.21% ±0.31`, or a dash."""
    if (found := result.estimate(metric)) is None:
        return "–"
    digits = 3 if metric == "stretch" else 1 if metric in _PROBABILITIES else 2
    scale = 100 if metric in SHARES else 1
    mean = _percent(found.mean, digits) if metric in SHARES else f"{found.mean:.{digits}f}"
    if found.low is None or found.high is None or found.high - found.low < 1e-12:
        return mean
    if metric in _PROBABILITIES:
        return f"{mean} ({found.low * 100:.0f}–{found.high * 100:.0f})"
    return f"{mean} ±{max(found.high - found.mean, found.mean - found.low) * scale:.{digits}f}"


def size_heading(result: Result) -> str:
    """What the size of the result's failures counts."""
    return {"km": "Radius in km", WHOLE: "Failures"}.get(result.unit, f"Failed {result.unit}")


def table_sizes(evaluation: Evaluation) -> list[list[str]]:
    """A row under `SIZE_HEADERS` for each scheme."""
    return [
        [each.name, *(or_dash(n, ",") for n in (each.layers, each.flows, each.groups))]
        for each in evaluation.schemes
    ]


def smallest_losses(evaluation: Evaluation) -> Iterator[tuple[str, str, str, str]]:
    """For each scheme and model that loses connected pairs: the scheme, size, pairs lost and what is down."""
    for scheme in evaluation.schemes:
        for model in evaluation.models:
            losing = next((result for result in evaluation.curve(scheme.name, model) if result.worst), None)
            if losing and (worst := losing.worst):
                down = worst.failed_nodes or ["–".join(evaluation.links[e]) for e in worst.failed_links]
                more = f" and {len(down) - _MOST_NAMED:,} more" if len(down) > _MOST_NAMED else ""
                named = ", ".join(down[:_MOST_NAMED]) + more
                yield scheme.name, f"{model}:{losing.size}", f"{worst.lost_pairs:,}", named or "nothing"


def summary_csv(evaluation: Evaluation) -> str:
    """A row for each scheme, model and size."""
    rows = evaluation.rows()
    return csv_text(list(rows[0]) if rows else _KEYS, (list(row.values()) for row in rows))


def path_lengths_csv(evaluation: Evaluation) -> str:
    """A row for each hop count of each result."""
    rows = (
        (result.scheme, result.model, result.size, hops, pairs)
        for result in evaluation.results
        for hops, pairs in enumerate(result.path_lengths)
        if pairs
    )
    return csv_text((*_KEYS, "hops", "pairs"), rows)


def traffic_csv(evaluation: Evaluation) -> str:
    """A row for each link of each result."""
    rows = (
        (
            result.scheme,
            result.model,
            result.size,
            link,
            *ends,
            traffic.mean_ratio[link],
            traffic.max_ratio[link],
        )
        for result in evaluation.results
        if (traffic := result.traffic)
        for link, ends in enumerate(evaluation.links)
    )
    return csv_text((*_KEYS, "link", "a", "b", "mean_ratio", "max_ratio"), rows)


def _show_figures(title: str, results: Sequence[Result], columns: dict[str, str]) -> None:
    shown = [metric for metric in columns if any(result.estimate(metric) for result in results)]
    rows = [
        [str(result.size) * (result.scheme == results[0].scheme), result.scheme]
        + [figure_text(result, metric) for metric in shown]
        for result in results
    ]
    unit = results[0].unit
    heading = "Radius, km" if unit == "km" else unit[:1].upper() + unit[1:]
    print_table((heading, "Scheme", *map(columns.__getitem__, shown)), rows, title)


def _percent(share: float, digits: int) -> str:
    """Only all is shown as 100%, and only nothing as 0%."""
    step = 10.0**-digits
    return f"{min(max(share * 100, step), 100 - step) if 0 < share < 1 else share * 100:.{digits}f}%"
