"""The reproduction of the quorum paper, as a table, a document and plots."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from byway.documents import write_document
from byway.report.plots import Chart, Series, save
from byway.report.terminal import print_table
from byway.reproduce.overlay.experiments import OverlayReproduction

FORMAT, VERSION = "byway-overlay-reproduction", 1
_NODES, _TRAFFIC = "Share of nodes", "Routing traffic, in plus out (kbit/s)"
_AGE, _DESTINATIONS = "Time since the last recommendation (s)", "Share of destinations"
_CHARTS = {
    "1": Chart("Paths slower than 400 ms", "Round-trip time (ms)", "Share of paths", (), "steps", log_x=True),
    "8": Chart("Concurrent link failures", "Failed links of a node", _NODES, (), "steps"),
    "9": Chart("Traffic of a node with no failures", "Nodes", _TRAFFIC, ()),
    "10": Chart("Traffic under loss, jitter and outages", _TRAFFIC, _NODES, (), "steps"),
    "11": Chart("Double rendezvous failures", "Destinations with both servers failed", _NODES, (), "steps"),
    "12": Chart("Route freshness", _AGE, "Share of pairs", (), "steps", log_x=True),
    "13": Chart("Route freshness at a well-connected node", _AGE, _DESTINATIONS, (), "steps", log_x=True),
    "14": Chart("Route freshness at a badly connected node", _AGE, _DESTINATIONS, (), "steps", log_x=True),
}


def reproduction_body(result: OverlayReproduction) -> dict[str, Any]:
    return {
        **vars(result),
        "findings": [finding._asdict() for finding in result.findings],
        "curves": {
            figure: [{"label": label, "x": x, "y": y} for label, (x, y) in curves.items()]
            for figure, curves in result.curves.items()
        },
    }


def print_reproduction(result: OverlayReproduction) -> None:
    findings = sorted(result.findings, key=lambda finding: int(finding.figure))
    print_table(
        ["Figure", "Quantity", "Published", "Measured"],
        [(*finding[:3], f"{finding.measured:g}") for finding in findings],
        "Sontag, Zhang, Phanishayee, Andersen, Karger: Scaling All-Pairs Overlay Routing (2009)",
    )


def write_reproduction(result: OverlayReproduction, folder: Path) -> None:
    """Write `overlay.json`, and `overlay-figure-N.png` for each of the paper's figures."""
    write_document(folder / "overlay.json", FORMAT, VERSION, reproduction_body(result))
    for figure, curves in result.curves.items():
        series = [
            Series(label, x, y, reference=label.startswith("Paper")) for label, (x, y) in curves.items()
        ]
        chart = replace(_CHARTS[figure], title=f"Figure {figure}: {_CHARTS[figure].title}", series=series)
        save(chart, folder / f"overlay-figure-{figure}.png")
