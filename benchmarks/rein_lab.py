"""REIN in the lab: the outage of a partition, and the loads and loss of a congested detour.

The targets are an outage under 50 ms with layers over bypasses, and loads within 10% of the plan's.
Run as root, with nothing else running:  python benchmarks/rein_lab.py [outage|congestion] [RUNS]
"""

import sys
import tempfile
from pathlib import Path

from byway.emulation.comparison import compare
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.running import run_experiment
from byway.report.run.comparison import HEADERS, comparison_row
from byway.report.terminal import print_table


def outage(runs: int, folder: Path) -> None:
    experiments = [
        load_experiment("rein-partition", Overrides(settings={"scheme": scheme}))
        for scheme in ("rein-layers", "rein")
    ]
    print_table(HEADERS, [comparison_row(each) for each in compare(experiments, runs, folder).contestants])


def congestion(runs: int, folder: Path) -> None:
    rows = []
    for bypasses in (False, True) * runs:
        results = run_experiment(load_experiment("rein-congestion", Overrides(bypasses=bypasses)), folder)
        after = [
            results.details[name][-1] for name in ("planned_worst_load", "predicted_loss", "measured_loss")
        ]
        figures = [f"{value:.1%}" for value in (*after, results.details["worst_load_error"])]
        rows.append(["with" if bypasses else "without", *figures, results.verdict])
    headers = [
        "Bypasses",
        "Planned worst load",
        "Predicted loss",
        "Measured loss",
        "Worst load error",
        "Verdict",
    ]
    print_table(headers, rows)


def main(arguments: list[str]) -> None:
    counts = [int(word) for word in arguments if word.isdecimal()]
    for part, runs in ((outage, 5), (congestion, 1)):
        if part.__name__ in arguments or len(counts) == len(arguments):
            with tempfile.TemporaryDirectory() as folder:
                part(counts[0] if counts else runs, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
