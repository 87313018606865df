"""The ways to show each kind of evaluation."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from byway.analysis.delivery.results import Evaluation
from byway.files import write_text
from byway.report import plots
from byway.report.evaluation.charts import COLUMNS, all_charts, charts_of
from byway.report.evaluation.page import write_evaluation_page
from byway.report.evaluation.tables import path_lengths_csv, show_evaluation, summary_csv, traffic_csv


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
