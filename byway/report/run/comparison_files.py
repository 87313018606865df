"""The files that show a comparison of schemes in the lab."""

from pathlib import Path

from byway.emulation.comparison import Comparison
from byway.emulation.run_folder import REPORT
from byway.files import hand_over
from byway.report import plots
from byway.report.run.comparison import comparison_charts
from byway.report.run.comparison_page import write_comparison_page


def write_comparison_files(comparison: Comparison, folder: Path) -> None:
    """Write the plot in each format, and the page."""
    for name in ("comparison.png", "comparison.svg", "comparison.pdf"):
        plots.save(comparison_charts(comparison), folder / name)
        hand_over(folder / name)
    write_comparison_page(comparison, folder / REPORT)
    hand_over(folder / REPORT)
