from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from byway.cli._network import JsonOption
from byway.cli.reproduce._options import OutOption, SeedOption, data_option, note_outcome, only_option
from byway.documents import write_document
from byway.errors import BywayError, suggestion
from byway.messages import note
from byway.report.terminal import print_json, print_table

if TYPE_CHECKING:
    from byway.reproduce.rein.report import Redrawn

FORMAT, VERSION = "byway-rein-reproduction", 1
_PARTS = ("connectivity", "loads", "coverage")


def command(
    out: OutOption = None,
    only: Annotated[list[str] | None, only_option(_PARTS)] = None,
    data: Annotated[Path | None, data_option("abilene/ and rocketfuel/")] = None,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Redraw figures 4 to 7, 9 and 10 of "Reliability as an Interdomain Service"."""
    from byway.reproduce.rein import experiments as reproduction
    from byway.reproduce.rein.report import HEADERS, Redrawn
    from byway.schemes.rein.te.search import SolverLimits

    parts, effort, redrawn = _parts(only, data), SolverLimits(seconds=1800, report=note), Redrawn()
    results: dict[str, Any] = {"seed": seed}
    if data and "connectivity" in parts:
        gains = reproduction.connectivity_gains(reproduction.isp_maps(data), effort)
        redrawn.add_connectivity(gains)
        results["connectivity"] = list(map(asdict, gains))
    if data and "loads" in parts:
        evaluation = reproduction.abilene_loads(data, seed, effort)
        redrawn.add_loads(evaluation)
        results["loads"] = evaluation.document()
    if "coverage" in parts:
        points = reproduction.coverage_curve()
        redrawn.add_coverage(points)
        results["coverage"] = list(map(asdict, points))
    results["comparison"] = [dict(zip(map(str.lower, HEADERS), row, strict=True)) for row in redrawn.rows]
    if as_json:
        print_json({"format": FORMAT, "version": VERSION} | results)
    else:
        print_table(HEADERS, redrawn.rows)
    if out:
        write_document(out / "rein.json", FORMAT, VERSION, results)
        _draw(redrawn, out)
    note_outcome(out)


def _draw(redrawn: "Redrawn", out: Path) -> None:
    from byway.report import plots
    from byway.report.page import PageTable, write_tables_page
    from byway.reproduce.rein.report import HEADERS

    for figure, charts in redrawn.figures.items():
        plots.save(charts, out / f"rein-figure-{figure}.png")
    tables, charts = (
        [PageTable("Published and here", HEADERS, redrawn.rows)],
        [*chain(*redrawn.figures.values())],
    )
    write_tables_page(out / "rein.html", "REIN, reproduced", "After Wang and others, 2007.", tables, charts)


def _parts(only: list[str] | None, data: Path | None) -> list[str]:
    for name in only or ():
        if name not in _PARTS:
            raise BywayError(f'There is no part "{name}". {suggestion(name, _PARTS)}')
        if name != "coverage" and data is None:
            raise BywayError(
                f"{name} needs the public data. Give --data DIR; docs/results/papers-rein.md lists the files."
            )
    if data is None and not only:
        note("Figures 4 to 7 are skipped: they need --data DIR. docs/results/papers-rein.md lists the files.")
    return only or list(_PARTS)
