"""The parts of the REIN paper's reproduction, and the files that they leave."""

from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from byway.documents import write_document
from byway.errors import BywayError, suggestion
from byway.messages import note

if TYPE_CHECKING:
    from byway.reproduce.rein.report import Redrawn

FORMAT, VERSION = "byway-rein-reproduction", 1
PARTS = ("connectivity", "loads", "coverage")


def reproduce(only: list[str] | None, data: Path | None, seed: int) -> tuple[dict[str, Any], "Redrawn"]:
    """The results as JSON values, and the paper's figures redrawn from them."""
    from byway.reproduce.rein import experiments as reproduction
    from byway.reproduce.rein.report import HEADERS, Redrawn
    from byway.schemes.rein.te.search import SolverLimits

    parts, limits, redrawn = _parts(only, data), SolverLimits(seconds=1800, report=note), Redrawn()
    results: dict[str, Any] = {"seed": seed}
    if data and "connectivity" in parts:
        gains = reproduction.connectivity_gains(reproduction.isp_maps(data), limits)
        redrawn.add_connectivity(gains)
        results["connectivity"] = list(map(asdict, gains))
    if data and "loads" in parts:
        evaluation = reproduction.abilene_loads(data, seed, limits)
        redrawn.add_loads(evaluation)
        results["loads"] = evaluation.document()
    if "coverage" in parts:
        points = reproduction.coverage_curve()
        redrawn.add_coverage(points)
        results["coverage"] = list(map(asdict, points))
    results["comparison"] = [dict(zip(map(str.lower, HEADERS), row, strict=True)) for row in redrawn.rows]
    return results, redrawn


def write_reproduction(results: dict[str, Any], redrawn: "Redrawn", out: Path) -> None:
    from byway.report import plots
    from byway.report.page import PageTable, Section, write_page
    from byway.reproduce.rein.report import HEADERS

    write_document(out / "rein.json", FORMAT, VERSION, results)
    for figure, charts in redrawn.figures.items():
        plots.save(charts, out / f"rein-figure-{figure}.png")
    table, every = PageTable("Published and here", HEADERS, redrawn.rows), chain(*redrawn.figures.values())
    summary, sections = "After Wang and others, 2007.", [Section("", "", [table], [*every])]
    write_page(out / "rein.html", kind="Report", title="REIN, reproduced", summary=summary, sections=sections)


def _parts(only: list[str] | None, data: Path | None) -> list[str]:
    for name in only or ():
        if name not in PARTS:
            raise BywayError(f'There is no part "{name}". {suggestion(name, PARTS)}')
        if name != "coverage" and data is None:
            raise BywayError(
                f"{name} needs the public data. Give --data DIR; docs/results/papers-rein.md lists the files."
            )
    if data is None and not only:
        note("Figures 4 to 7 are skipped: they need --data DIR. docs/results/papers-rein.md lists the files.")
    return only or list(PARTS)
