"""Outage on Abilene with two links cut at once, by carrier loss and silently. The target is under 50 ms.

Run as root, with nothing else running:  python benchmarks/lab_outage.py [RUNS]
"""

import sys
import tempfile
from pathlib import Path

from byway.emulation.comparison import compare
from byway.emulation.loading import Overrides, load_experiment
from byway.report.run.comparison import HEADERS, comparison_row
from byway.report.terminal import print_table


def main(runs: int) -> None:
    failures = {"carrier loss": Overrides(), "silent loss": Overrides(silent=True)}
    with tempfile.TemporaryDirectory() as folder:
        found = compare([load_experiment(None, each) for each in failures.values()], runs, Path(folder))
    rows = [[name, *comparison_row(each)[2:]] for name, each in zip(failures, found.contestants, strict=True)]
    print_table(["Failure", *HEADERS[2:]], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
