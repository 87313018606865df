"""A load evaluation as tables and charts."""

from pathlib import Path
from statistics import fmean

from byway.analysis.load.evaluation_file import FailureOutcomes, LoadEvaluation, scheme_label
from byway.files import write_text
from byway.formats.table import csv_text
from byway.report import plots
from byway.report.loads.tables import rows_csv
from byway.report.page import PageTable, Section, write_page
from byway.report.terminal import print_table, say
from byway.topology.units import rate

_SHOWN = 10


def summary_of(evaluation: LoadEvaluation) -> str:
    return (
        f"{evaluation.network}. Intervals: {len(evaluation.intervals):,}. Failures: "
        f"{len(evaluation.scenarios) - 1:,}. Bypasses: {len(evaluation.bypasses)}. A load is traffic over "
        "capacity at the fullest link, in the worst failure of its group. Those that split the network "
        "count only in a group that has no others."
    )


def tables_of(evaluation: LoadEvaluation) -> list[PageTable]:
    """The loads by scheme, the worst failures, those that split the network, and the neighbours' loads."""
    tables = [_by_scheme(evaluation), _worst(evaluation), _splitting(evaluation), _neighbours(evaluation)]
    return [table for table in tables if table.rows]


def charts_of(evaluation: LoadEvaluation) -> list[plots.Chart]:
    """For each group of failures, the load over time, or bars where there is one interval."""
    groups = list(dict.fromkeys(series.group for series in evaluation.series))
    if len(evaluation.intervals) > 1:
        return [_load_chart(evaluation, group) for group in groups]
    bars = [
        plots.Series(
            label, groups, [100 * each.loads[0] for each in evaluation.series if each.label == label]
        )
        for label in dict.fromkeys(series.label for series in evaluation.series)
    ]
    return [plots.Chart(evaluation.network, "Failures", "Bottleneck load (%)", bars, "bars")]


def _load_chart(evaluation: LoadEvaluation, group: str) -> plots.Chart:
    """The worst load of a group over time."""
    lines = [
        plots.Series(each.label, list(range(len(each.loads))), [100 * load for load in each.loads])
        for each in evaluation.series
        if each.group == group
    ]
    return plots.Chart(group, "Interval", "Bottleneck load (%)", lines, y_range=(0, None))


def show_loads(evaluation: LoadEvaluation) -> None:
    say(summary_of(evaluation))
    for table in tables_of(evaluation):
        print_table(table.headers, table.rows, f"\n{table.title}")


def loads_csv(evaluation: LoadEvaluation) -> str:
    return rows_csv([row | {"bypasses": int(row["bypasses"])} for row in evaluation.rows()])


def write_loads(evaluation: LoadEvaluation, folder: Path) -> None:
    """Write the document, the CSV tables, the charts and a page."""
    evaluation.save(folder / "loads.json")
    write_text(folder / "loads.csv", loads_csv(evaluation))
    rows = [
        (each.name, int(each.splits), each.interval, by.scheme, int(by.bypasses), by.load, by.lost_mbps)
        for each in evaluation.scenarios
        for by in each.outcomes
    ]
    headers = ("failure", "splits", "interval", "scheme", "bypasses", "load", "lost_mbps")
    write_text(folder / "failures.csv", csv_text(headers, rows))
    plots.save(charts_of(evaluation), folder / "loads.png")
    write_load_evaluation_page(evaluation, folder / "report.html")


def write_load_evaluation_page(evaluation: LoadEvaluation, path: Path) -> None:
    summary = " ".join([summary_of(evaluation), *evaluation.notes])
    sections = [Section("", "", tables_of(evaluation), charts_of(evaluation))]
    write_page(
        path, kind="Report", title=f"Loads of {evaluation.network}", summary=summary, sections=sections
    )


def _by_scheme(evaluation: LoadEvaluation) -> PageTable:
    drops = any(each.dropped_mbps for each in evaluation.series)
    rows = [
        (
            each.group.replace("the plan's scenarios", "the plan's own"),
            each.label,
            f"{fmean(each.loads):.1%}",
            f"{max(each.loads):.1%}",
            each.worst_scenario,
            each.worst_link or "–",
            *[rate(each.dropped_mbps)] * drops,
        )
        for each in evaluation.series
        if not (each.bypasses and each.worst_link and each.group == evaluation.scenarios[0].group)
    ]
    headers = ["Failures", "Scheme", "Mean", "Peak", "Worst failure", "Fullest link"]
    return PageTable("Loads", headers + ["Dropped with a path left (Mbit/s)"] * drops, rows)


def _worst(evaluation: LoadEvaluation) -> PageTable:
    whole = [each for each in evaluation.scenarios if each.failed_links and not each.splits]
    worst = sorted(whole, key=lambda each: -each.outcomes[0].load)[:_SHOWN]
    rows = [(each.name, *(f"{by.load:.0%}" for by in each.outcomes)) for each in worst]
    labels = _labels(evaluation.scenarios[0])
    return PageTable(
        f"The worst failures for {labels[0]}, each at its worst interval", ("Failure", *labels), rows
    )


def _splitting(evaluation: LoadEvaluation) -> PageTable:
    split = sorted(
        (each for each in evaluation.scenarios if each.splits), key=lambda each: -each.outcomes[0].lost_mbps
    )
    headers, rows = ["Failure", "No path (Mbit/s)"], []
    for each in split[:_SHOWN]:
        rows.append([each.name, f"{each.outcomes[0].lost_mbps:,.0f}"])
        if aided := next((by for by in each.outcomes if by.bypasses), None):
            headers[2:] = ["With bypasses", f"Load then, by {aided.scheme}"]
            rows[-1] += [f"{aided.lost_mbps:,.0f}", f"{aided.load:.0%}"]
    return PageTable(f"Failures that split the network: the worst {len(rows)} of {len(split)}", headers, rows)


def _neighbours(evaluation: LoadEvaluation) -> PageTable:
    rows = [
        (
            each.neighbour,
            each.scheme,
            f"{each.mbps:,.0f}",
            each.scenario,
            f"{each.fullest_load:.0%}",
            each.fullest_bypass,
        )
        for each in evaluation.neighbours
    ]
    headers = ("Neighbour", "Scheme", "Most Mbit/s", "In the failure", "Highest load", "On the bypass")
    return PageTable("Load put on the neighbours", headers, rows)


def _labels(failure: FailureOutcomes) -> list[str]:
    return [scheme_label(by.scheme, by.bypasses) for by in failure.outcomes]
