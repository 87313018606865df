"""The page and the pictures of a comparison of schemes in the lab."""

from pathlib import Path

from byway.emulation.comparison import Comparison
from byway.emulation.run_folder import REPORT
from byway.files import hand_over
from byway.report import plots
from byway.report.page import PageTable, Section, write_page
from byway.report.run.comparison import (
    HEADERS,
    LOAD_HEADERS,
    comparison_charts,
    comparison_row,
    load_rows,
    load_text,
    method_text,
)


def write_comparison_page(comparison: Comparison, path: Path) -> None:
    """Write the page: the schemes side by side, and then every run."""
    table = PageTable("", HEADERS, [comparison_row(each) for each in comparison.contestants])
    runs = [
        (
            each.scheme,
            "real" if each.delays else "none",
            number,
            "not measured" if trial.disturbances else f"{trial.outage_ms:.1f}",
            trial.lost,
            trial.unrecovered,
            " ".join([*trial.differences[:1], "; ".join(trial.disturbances)]).strip(),
        )
        for each in comparison.contestants
        for number, trial in enumerate(each.trials, 1)
    ]
    headers = ("Scheme", "Link delay", "Run", "Outage (ms)", "Lost", "Flows not recovered", "Remarks")
    measured = any(each.measured for each in comparison.contestants)
    loads = PageTable("", LOAD_HEADERS, load_rows(comparison))
    sections = [
        *([Section("Load and loss", load_text(comparison), [loads])] if loads.rows else []),
        Section("Outage and loss", method_text(comparison), [table]),
        *([Section("", charts=comparison_charts(comparison))] if measured else []),
        Section("Every run", "", [PageTable("", headers, runs)]),
    ]
    summary = f"Timeline: {'; '.join(comparison.events) or 'nothing fails'}."
    summary += " The comparison was interrupted." * comparison.interrupted
    write_page(
        path, kind="Schemes compared in the lab", title=comparison.name, summary=summary, sections=sections
    )


def write_comparison_files(comparison: Comparison, folder: Path) -> None:
    """Write the plot in each format, and the page."""
    for name in ("comparison.png", "comparison.svg", "comparison.pdf"):
        plots.save(comparison_charts(comparison), folder / name)
        hand_over(folder / name)
    write_comparison_page(comparison, folder / REPORT)
    hand_over(folder / REPORT)
