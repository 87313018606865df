"""The verdict on a plan's link loads, and the tables behind it."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from byway.analysis.load.loads_file import DirectionLoad, FailureLoad, LinkLoads
from byway.formats.table import csv_text
from byway.messages import counted
from byway.report.page import PageTable
from byway.report.terminal import print_table, say
from byway.topology.units import rate

_DIRECTIONS_SHOWN, _FAILURES_SHOWN = 200, 10


def verdict_of(loads: LinkLoads) -> list[str]:
    """Whether the links hold, with every reservation in the first sentence, and then the facts."""
    columns, limit = loads.columns, f"{100 * loads.max_load:g}%"
    fullest, way = _fullest_first(loads)[0], _namer(loads)
    reservations = {
        "the scheme drops traffic that has a path": not loads.delivers,
        "the failures are only a sample": loads.sampled,
        f"the capacity of {counted(loads.assumed_capacities, 'link')} is assumed": loads.assumed_capacities,
    }
    but = " and ".join(text for text, applies in reservations.items() if applies)
    if not loads.holds:
        over = len({each.link for each in loads.links if loads.over(each.worst)})
        head = f"The links do not hold: {over:,} of {len(loads.network.links):,} can go over {limit}."
        head += f" Note that {but}." if but else ""
    elif but:
        head = f"No link goes over {limit}, but {but}."
    else:
        head = (
            f"The links hold: none goes over {limit}{' unless the network splits' * _over_if_split(loads)}."
        )
    when = f", in interval {fullest.interval}" if len(loads.intervals) > 1 else ""
    sentences = [
        head,
        f"The peak is {fullest.worst:.1%}, on {way(fullest)}, with {fullest.failure}"
        f"{' down' * bool(fullest.failed_links)}{when}. "
        f"With nothing down it is {max(each.normal for each in loads.links):.1%}.",
    ]
    if best := loads.optimum:
        ratio = (
            f" The peak is {loads.peak / best.peak:.2f} times that." if best.peak and loads.delivers else ""
        )
        sentences.append(f"The best routing for each failure would reach {best.peak:.1%}.{ratio}")
    if not loads.delivers:
        sentences.append(
            f"{loads.scheme} drops up to {rate(max(columns.dropped_mbps))} Mbit/s that has a path, under "
            f"{counted(loads.drop_count, 'failure')}. That lowers the loads."
        )
    if splits := loads.split_count:
        sentences.append(
            f"The peak leaves out {counted(splits, 'failure')} that split{'s' * (splits == 1)} "
            f"the network, cutting off up to {rate(max(columns.cut_off_mbps))} Mbit/s"
            + (f" and loading a link up to {max(columns.load):.1%}." if _over_if_split(loads) else ".")
        )
    sentences.append(
        f"Checked: {loads.network.name} under {loads.scheme}, {counted(len(loads.intervals), 'interval')}, "
        f"{counted(loads.failure_count, 'failure')} ({'; '.join(loads.checked)})."
    )
    return sentences


def tables_of(loads: LinkLoads, directions: int, failures: int) -> list[PageTable]:
    """Up to so many of the fullest directions, and of the failures that split the network or drop traffic."""
    way, series = _namer(loads), len(loads.intervals) > 1
    rows = [
        (way(each), rate(each.capacity_mbps), f"{each.normal:.1%}", f"{each.worst:.1%}", each.failure)
        + (each.interval,) * series
        for each in _fullest_first(loads)[:directions]
    ]
    headers = ("Link", "Capacity (Mbit/s)", "Normal", "Worst", "Worst failure") + ("Interval",) * series
    tables = [PageTable(_title("Each direction, the fullest first", rows, len(loads.links)), headers, rows)]
    splitting, dropping = loads.split_count, loads.drop_count
    for title, count, header, figures in (
        (
            "Failures that split the network",
            splitting,
            "Cut off",
            [(f, f.cut_off_mbps) for f in loads.splits],
        ),
        ("Failures that drop traffic", dropping, "Dropped", [(f, f.dropped_mbps) for f in loads.drops]),
    ):
        if listed := [(f.failure, rate(mbps), f"{f.load:.1%}", way(f)) for f, mbps in figures[:failures]]:
            columns = ("Failure", f"{header} (Mbit/s)", "Highest load", "On the link")
            tables.append(PageTable(_title(title, listed, count), columns, listed))
    return tables


def show_link_loads(loads: LinkLoads) -> None:
    say("\n".join(verdict_of(loads)))
    for table in tables_of(loads, _DIRECTIONS_SHOWN, _FAILURES_SHOWN):
        print_table(table.headers, table.rows, f"\n{table.title}")


def rows_csv(rows: Sequence[dict[str, Any]]) -> str:
    return csv_text(list(rows[0]), [list(row.values()) for row in rows])


def _fullest_first(loads: LinkLoads) -> list[DirectionLoad]:
    return sorted(loads.links, key=lambda each: -each.worst)


def _over_if_split(loads: LinkLoads) -> bool:
    return loads.holds and loads.over(max(loads.columns.load))


def _namer(loads: LinkLoads) -> Callable[[DirectionLoad | FailureLoad], str]:
    """Names a direction, with the link's number where its ends do not tell it from another."""
    twins = Counter((each.source, each.destination) for each in loads.links)
    return lambda each: (
        f"{each.source}→{each.destination}"
        + f" (link {each.link})" * (twins[each.source, each.destination] > 1)
    )


def _title(title: str, rows: Sequence[object], count: int) -> str:
    return title if len(rows) == count else f"{title}: the worst {len(rows):,} of {count:,}"
