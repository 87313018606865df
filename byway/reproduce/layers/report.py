"""The layer papers' experiments as tables and pictures."""

from pathlib import Path

from byway.report import plots
from byway.report.evaluation.charts import series_of
from byway.report.terminal import print_table, say
from byway.reproduce.layers.findings import Panel, Reproduction


def show_reproduction(reproduction: Reproduction) -> None:
    """Print each published statement beside what we measure."""
    for finding in reproduction.findings:
        rows = [(row.figure, row.subject, row.published, row.ours) for row in finding.comparisons]
        title = f"{finding.name}: {finding.paper}\n{finding.setting}"
        print_table(("Figure", "What", "Published", "Ours"), rows, title)
        say()


def write_latest(reproduction: Reproduction, folder: Path) -> None:
    """Write the document, and the picture of the last experiment."""
    reproduction.save(folder / "layers.json")
    finding = reproduction.findings[-1]
    charts = [chart_of(panel) for panel in finding.panels]
    plots.save(charts, folder / f"{finding.name}.png", columns=4 if len(charts) > 10 else 2)


def chart_of(panel: Panel) -> plots.Chart:
    """The chart of one figure."""
    series = [series_of(curve.label, curve.x, curve.y, shares=panel.shares) for curve in panel.curves]
    return plots.Chart(
        panel.title, panel.x_label, panel.y_label + " (%)" * panel.shares, series, log_x=panel.log_x
    )
