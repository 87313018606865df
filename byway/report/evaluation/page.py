"""The page of an evaluation: the schemes side by side."""

from collections.abc import Iterator
from pathlib import Path

from byway.analysis.delivery.results import METRICS, Evaluation
from byway.report.evaluation.charts import charts_of
from byway.report.evaluation.tables import (
    LOSS_HEADERS,
    SIZE_HEADERS,
    figure_text,
    method,
    size_heading,
    smallest_losses,
    table_sizes,
)
from byway.report.page import PageTable, Section, write_page

_SUMMARY = (
    "Every scheme meets the same failures. “Of connected pairs” leaves out the pairs with no path left, "
    "so what is missing there is lost by the scheme."
)


def write_evaluation_page(evaluation: Evaluation, path: Path) -> None:
    """Write the page, with a section for each failure model."""
    facts = {
        "Nodes": f"{evaluation.nodes:,}",
        "Links": f"{len(evaluation.links):,}",
        "Schemes": str(len(evaluation.schemes)),
        "Failure models": ", ".join(evaluation.models),
    }
    title = evaluation.network + (f" over {evaluation.underlay}" if evaluation.underlay else "")
    sections = [*(_model_section(evaluation, model) for model in evaluation.models), *_costs(evaluation)]
    write_page(path, kind="Evaluation", title=title, summary=_SUMMARY, sections=sections, facts=facts)


def _model_section(evaluation: Evaluation, model: str) -> Section:
    tables = [table for metric in METRICS if (table := _side_by_side(evaluation, model, metric))]
    text = f"Method: {method(evaluation, model)}."
    return Section(f"Failure model: {model}", text, tables, charts_of(evaluation, model))


def _side_by_side(evaluation: Evaluation, model: str, metric: str) -> PageTable | None:
    """One figure, with a column for each scheme and a row for each size. None where no scheme has it."""
    results = {(each.size, each.scheme): each for each in evaluation.results if each.model == model}
    schemes = list(dict.fromkeys(each.scheme for each in results.values() if each.estimate(metric)))
    rows = [
        [size, *(figure_text(results[size, s], metric) if (size, s) in results else "–" for s in schemes)]
        for size in sorted({size for size, _ in results})
    ]
    heading = size_heading(next(iter(results.values())))
    return PageTable(METRICS[metric], (heading, *schemes), rows) if schemes else None


def _costs(evaluation: Evaluation) -> Iterator[Section]:
    table = PageTable("", SIZE_HEADERS, table_sizes(evaluation))
    yield Section("Table sizes", "Flows and groups are those of the fullest switch.", [table])
    if losses := list(smallest_losses(evaluation)):
        text = "For each scheme, the worst failure of the smallest size that loses pairs with a path left."
        yield Section("First losses", text, [PageTable("", LOSS_HEADERS, losses)])
