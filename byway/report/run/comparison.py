"""A comparison of schemes in the lab, as a table and as charts."""

from statistics import median

from byway.emulation import LIGHTER_DATAPATH
from byway.emulation.comparison import ComparedLabScheme, Comparison
from byway.messages import or_dash
from byway.report.plots import Chart, Series
from byway.report.terminal import print_table, say
from byway.tools.outage import OUTAGE_DEFINITION

HEADERS = (
    "Scheme",
    "Link delay",
    "Runs",
    "Outage, median (ms)",
    "95th percentile",
    "Lost, median",
    "95th percentile",
    "Remarks",
)
LOAD_HEADERS = ("Scheme", "Fullest link, offered", "Carried", "Loss, predicted", "Measured")
_RANKS = {"median": 50, "95th percentile": 95}


def print_comparison(comparison: Comparison) -> None:
    say()
    print_table(HEADERS, map(comparison_row, comparison.contestants))
    say()
    if rows := load_rows(comparison):
        print_table(LOAD_HEADERS, rows)
        say(f"\n{load_text(comparison)}")
    say(method_text(comparison))
    if any(each.could_run_on_linux and each.measured != each.trials for each in comparison.contestants):
        say(LIGHTER_DATAPATH)


def method_text(comparison: Comparison) -> str:
    return (
        f"Each run counts the longest outage and the sum of lost probes, over those of its "
        f"{comparison.flows} flows that keep a path. "
        f"{OUTAGE_DEFINITION} Resolution: {round(comparison.resolution_ms, 1):g} ms."
    )


def load_rows(comparison: Comparison) -> list[list[str]]:
    """The cells under `LOAD_HEADERS`, where links were held to their capacities."""
    rows = []
    for each in comparison.contestants:
        if loads := [trial.load.model_dump().values() for trial in each.measured if trial.load]:
            medians = (None if None in column else median(column) for column in zip(*loads, strict=True))
            rows.append([each.scheme, *map(or_dash, medians, (".0%", ".0%", ".1%", ".1%"))])
    return rows


def load_text(comparison: Comparison) -> str:
    return " ".join(["Load and loss are medians, of each run's worst phase once settled.", *comparison.notes])


def comparison_row(contestant: ComparedLabScheme) -> list[str]:
    """The cells under `HEADERS`."""
    figures = [
        or_dash(contestant.percentile(field, rank), f".{digits}f")
        for field, digits in (("outage_ms", 1), ("lost", 0))
        for rank in _RANKS.values()
    ]
    remarks = {
        "runs left out as too busy": len(contestant.trials) - len(contestant.measured),
        "runs that broke off": len(contestant.errors),
        "runs with unrecovered flows": sum(trial.unrecovered > 0 for trial in contestant.measured),
        "runs with no prediction": sum(not trial.checked for trial in contestant.measured),
        "runs not as predicted": sum(bool(trial.differences) for trial in contestant.measured),
    }
    return [
        contestant.scheme,
        "real" if contestant.delays else "none",
        str(len(contestant.measured)),
        *figures,
        "; ".join(f"{text}: {count}" for text, count in remarks.items() if count),
    ]


def comparison_charts(comparison: Comparison) -> list[Chart]:
    """Outage and loss, in a row of two charts for each setting of the link delay."""
    charts = []
    for delays in dict.fromkeys(each.delays for each in comparison.contestants):
        rivals = [each for each in comparison.contestants if each.delays == delays]
        for field, title, unit in (("outage_ms", "Outage", "ms"), ("lost", "Loss", "probes")):
            series = [
                Series(
                    label, [each.scheme for each in rivals], [each.percentile(field, rank) for each in rivals]
                )
                for label, rank in _RANKS.items()
            ]
            values = [value for each in series for value in each.y if value]
            wide = bool(values) and max(values) > 30 * min(values)
            title += " with the network's delays" if delays else " with no link delay"
            charts.append(Chart(title, "", unit, series, "points" if wide else "bars", log_y=wide))
    return charts
