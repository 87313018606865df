"""The folder that `byway evaluate --out` fills."""

from pathlib import Path

from byway.analysis.delivery.results import Evaluation
from byway.files import write_text
from byway.report import plots
from byway.report.evaluation.charts import COLUMNS, all_charts, charts_of
from byway.report.evaluation.page import write_evaluation_page
from byway.report.evaluation.tables import path_lengths_csv, summary_csv, traffic_csv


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
