"""The ways to show each kind of evaluation."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from byway.analysis.delivery.results import Evaluation
from byway.report import plots
from byway.report.evaluation.files import plot_evaluation, write_evaluation
from byway.report.evaluation.tables import show_evaluation, summary_csv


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
