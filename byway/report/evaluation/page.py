"""The page of an evaluation, with the schemes side by side, and the folder that `--out` fills."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from byway.analysis.delivery.results import METRICS, Evaluation
from byway.files import write_text
from byway.report import plots
from byway.report.evaluation.charts import COLUMNS, all_charts, charts_of
from byway.report.evaluation.tables import (
    LOSS_HEADERS,
    SIZE_HEADERS,
    figure_text,
    method,
    path_lengths_csv,
    show_evaluation,
    size_heading,
    smallest_losses,
    summary_csv,
    table_sizes,
    traffic_csv,
)
from byway.report.page import PageTable, Section, write_page

_SUMMARY = (
    "Every scheme meets the same failures. “Of connected pairs” leaves out the pairs with no path left, "
    "so what is missing there is lost by the scheme."
)


class EvaluationView(NamedTuple):
    """Each takes the evaluation: to print it, to give its CSV, to fill a folder, and to draw one picture."""

    show: Callable[[Any], None]
    csv: Callable[[Any], str]
    write: Callable[[Any, Path], None]
    plot: Callable[[Any, Path], None]


def view_of(evaluation: object) -> EvaluationView:
    """The view of delivery, or of loads."""
    if isinstance(evaluation, Evaluation):
        return EvaluationView(show_evaluation, summary_csv, write_evaluation, plot_evaluation)
    from byway.report.evaluation.loads import charts_of, loads_csv, show_loads, write_loads

    return EvaluationView(
        show_loads, loads_csv, write_loads, lambda loads, path: plots.save(charts_of(loads), path)
    )


def write_evaluation(evaluation: Evaluation, folder: Path) -> None:
    """Write the document, the CSV tables, a picture for each failure model, and the page."""
    evaluation.save(folder / "evaluation.json")
    write_text(folder / "summary.csv", summary_csv(evaluation))
    write_text(folder / "path-lengths.csv", path_lengths_csv(evaluation))
    write_text(folder / "traffic.csv", traffic_csv(evaluation))
    for model in evaluation.models:
        plots.save(charts_of(evaluation, model), folder / f"{model}.png", COLUMNS)
    write_evaluation_page(evaluation, folder / "report.html")


def plot_evaluation(evaluation: Evaluation, path: Path) -> None:
    """Draw every failure model's charts in one picture."""
    plots.save(all_charts(evaluation), path, COLUMNS)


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
