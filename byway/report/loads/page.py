"""The page of a plan's link loads, and the folder that `byway loads --out` fills."""

from pathlib import Path
from typing import Any

from byway.analysis.load.loads_file import LISTED, LinkLoads, highest
from byway.files import write_text
from byway.report import plots
from byway.report.loads.tables import rows_csv, tables_of, verdict_of
from byway.report.map_data import MAX_LINKS, MAX_NODES, map_data
from byway.report.page import Section, write_page
from byway.topology.units import rate

_SCRIPTS = ("graph.js", "geometry.js", "map.js", "account.js", "loads.js")
_CASES_OFFERED = 20


def write_link_loads(loads: LinkLoads, folder: Path) -> None:
    """Write the document, the CSV tables and the page."""
    loads.save(folder / "loads.json")
    write_text(folder / "links.csv", rows_csv(loads.rows()))
    write_text(folder / "failures.csv", rows_csv(loads.failure_rows()))
    write_loads_page(loads, folder / "report.html")


def write_loads_page(loads: LinkLoads, path: Path) -> None:
    network = loads.network
    drawn = len(network.nodes) <= MAX_NODES and len(network.links) <= MAX_LINKS
    no_map = [] if drawn else [f"There is no map: one holds {MAX_NODES:,} nodes and {MAX_LINKS:,} links."]
    sure = loads.delivers and not (loads.sampled or loads.assumed_capacities)
    write_page(
        path,
        "loads.html",
        scripts=_SCRIPTS,
        kind=f"Link loads · {loads.scheme}",
        title=network.name,
        verdict=verdict_of(loads),
        mood="bad" if not loads.holds else "good" if sure else "doubt",
        notes=[*loads.notes, *no_map],
        map=_map(loads) if drawn else None,
        sections=[Section("", "", [table]) for table in tables_of(loads, LISTED, LISTED)],
    )


def load_charts(loads: LinkLoads) -> list[plots.Chart]:
    """The directions by rank, with their normal and worst loads."""
    ranks = list(range(1, len(loads.links) + 1))
    lines = [
        plots.Series(name, ranks, sorted((100 * getattr(each, name) for each in loads.links), reverse=True))
        for name in ("worst", "normal")
    ]
    title = f"{loads.network.name} under {loads.scheme}"
    return [plots.Chart(title, "Directions, the fullest first", "Load (%)", lines, y_range=(0, None))]


def _map(loads: LinkLoads) -> dict[str, Any]:
    """What `loads.js` reads. A failure is known there by its place among those that the map holds."""
    columns, held = loads.columns, loads.map.failures
    failures = [columns.failures[row] for row in held]
    load, cut_off, dropped, splits = (
        [column[row] for row in held]
        for column in (columns.load, columns.cut_off_mbps, columns.dropped_mbps, columns.splits)
    )

    def offered(values: list[float], among: list[Any], unit: str) -> list[tuple[str, int]]:
        return [
            (f"{rate(values[at])}{unit}: {failures[at].label(loads.network)}", at)
            for at in highest(values, among, _CASES_OFFERED)
            if at
        ]

    cases = loads.failure_count + 1
    part = "" if len(held) == cases else f"{len(held):,} of the {cases:,} cases of "
    return map_data(loads.network, None) | {
        "maxLoad": loads.max_load,
        "series": len(loads.intervals) > 1,
        "held": f"It holds {part}{'; '.join(loads.checked)}.",
        "worst": [each.worst for each in loads.links],
        "loads": loads.map.model_dump()["loads"],
        "failures": [
            {"links": each.links, "nodes": each.nodes}
            | {
                name: column[at]
                for name, column in (("cutOff", cut_off), ("dropped", dropped), ("splits", splits))
                if column[at]
            }
            for at, each in enumerate(failures)
        ],
        "cases": [
            ("The highest loads", offered([100 * each for each in load], [not s for s in splits], "%")),
            ("Splits, by traffic cut off", offered(cut_off, splits, " Mbit/s")),
            ("Drops by the scheme", offered(dropped, dropped, " Mbit/s")),
        ],
    }
