"""Outage on Linux routers, beside tuned OSPF and Open vSwitch: one `lab compare` with 0.5 ms probes a case.

Run as root, with nothing else running:  python benchmarks/lab_linux.py [CASE]... [--turns 15] [--out FOLDER]
Each case's `comparison.json` grows with every run, and Ctrl-C prints what has been measured.
Open vSwitch cannot bear that many probes, so it gets a few turns apart, at the lab's default interval.
With --ovs-turns 0 it takes its turns among the others.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from byway.emulation.comparison import Comparison, compare
from byway.emulation.contestants import load_contestants
from byway.emulation.experiment import Experiment
from byway.emulation.loading import Overrides
from byway.messages import or_dash
from byway.report.run.comparison import HEADERS, comparison_row

CUT_AT_MS, WATCH_MS = 200.0, 100.0


class Case(NamedTuple):
    rival: str
    target: str
    network: str | None = None
    delays: bool = False
    silent: bool = False


CASES = {
    "abilene": Case("ospf-tuned", "outage 0.1"),
    "germany50": Case("ospf-tuned", "outage 0.1", network="topohub:sndlib/germany50"),
    "delays": Case("ospf-tuned", "outage 0.7, lost 0.5", delays=True),
    "silent": Case("ospf-tuned-bfd", "outage 1", silent=True),
}


def shortened(experiment: Experiment) -> Experiment:
    """The cut comes early, and the run ends soon after the scheme's time to settle."""
    timeline = [event.model_copy(update={"at": CUT_AT_MS}) for event in experiment.scenario.timeline]
    changes = {"timeline": timeline, "duration": CUT_AT_MS + experiment.settle_ms + WATCH_MS}
    return replace(experiment, scenario=experiment.scenario.model_copy(update=changes))


def measure(
    case: Case, schemes: list[str], interval_ms: float | None, turns: int, folder: Path
) -> Comparison:
    overrides = Overrides(case.network, silent=case.silent, probe_interval=interval_ms)
    experiments = load_contestants(None, overrides, schemes, [{"delays": case.delays}])
    return compare(list(map(shortened, experiments)), turns, folder, attempts=2)


def ratio(found: Comparison, field: str) -> str:
    linux, rival = (each.percentile(field, 50) for each in found.contestants[:2])
    return or_dash(linux / rival if linux is not None and rival else None, ".2f")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--turns", type=int, default=15)
    parser.add_argument("--ovs-turns", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("results/lab-linux"))
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no case {unknown.pop()}")
    rows, ratios = [["Case", "Probes", *HEADERS], ["---"] * (2 + len(HEADERS))], []
    for name in options.cases or CASES:
        began_s, case = time.monotonic(), CASES[name]
        schemes = ["proven@linux", case.rival, *["proven"] * (not options.ovs_turns)]
        tables = [found := measure(case, schemes, 0.5, options.turns, options.out / name)]
        if options.ovs_turns and not found.interrupted:
            tables.append(measure(case, ["proven"], None, options.ovs_turns, options.out / f"{name}-ovs"))
        for table in tables:
            rows += [
                [name, f"{table.resolution_ms:g} ms", *comparison_row(each)] for each in table.contestants
            ]
        ratios.append(
            f"{name}: against {case.rival}, outage {ratio(found, 'outage_ms')}, lost {ratio(found, 'lost')} "
            f"(at most: {case.target}), in {time.monotonic() - began_s:.0f} s"
        )
        print("", *(f"| {' | '.join(row)} |" for row in rows), "", *ratios, sep="\n", flush=True)
        if tables[-1].interrupted:
            break


if __name__ == "__main__":
    main()
