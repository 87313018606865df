"""Five cuts, 3 s apart, on GEANT under `replan`. The target: each new plan is in place within a second.

It also counts the gaps in the probes that begin outside the first 170 ms after a cut.
In a run that passes, those are of late probes, not of lost ones.
Run as root, with nothing else running:  python benchmarks/lab_replan.py [RUNS]
"""

import json
import sys
import tempfile
from pathlib import Path
from statistics import median

import byway
from byway.emulation import Datapath
from byway.report.terminal import print_table
from byway.topology.structure import components

NETWORK, SOURCE, DESTINATION = "topohub:sndlib/geant", "uk1.uk", "at1.at"
RECOVERY_MS = 170
DATAPATHS: tuple[Datapath, ...] = ("user", "linux")


def cuts() -> list[int]:
    """Each is on the shortest path that the earlier ones leave, and none splits the network."""
    network, down = byway.load(NETWORK), list[int]()
    shortest = byway.plan(network, scheme="ideal")
    for _ in range(5):
        way = [int(hop["link"]) for hop in shortest.trace(SOURCE, DESTINATION, down).rows()]
        down.append(next(link for link in reversed(way) if len(components(network, [*down, link])) == 1))
    return down


def measure(scenario: Path, datapath: Datapath, runs: int) -> list[object]:
    times_ms, lost, later_gaps, passed, disturbed = list[float](), 0, 0, 0, 0
    for run in range(runs):
        results = byway.lab_run(
            scenario, datapath=datapath, attempts=1, out=scenario.parent / f"{datapath}{run}"
        )
        cuts_ms = [phase.start_ms for phase in results.phases[1:]]
        for phase in results.phases[1:]:
            down, replans = set(phase.down_links), results.details["replans"]
            covering = next(replan for replan in replans if down.issubset(replan["avoided_links"]))
            times_ms.append(covering["in_place_ms"] - phase.start_ms)
        for flow in results.flows:
            lost += flow.sent - flow.received
            later_gaps += sum(
                all(abs(start - at) > RECOVERY_MS for at in cuts_ms) for start, _ in flow.gaps_ms
            )
        passed, disturbed = passed + (results.verdict == "passed"), disturbed + bool(results.disturbances)
    return [
        datapath,
        f"{median(times_ms):.0f} ms",
        f"{max(times_ms):.0f} ms",
        lost,
        later_gaps,
        passed,
        disturbed,
    ]


def main(runs: int) -> None:
    timeline = [{"at": f"{1 + 3 * n}s", "fail": {"links": [str(link)]}} for n, link in enumerate(cuts())]
    settings = {"network": NETWORK, "replan": True, "probe_interval": "5ms", "timeline": timeline}
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "five-cuts.yaml")
        scenario.write_text(json.dumps(settings | {"flows": [[SOURCE, DESTINATION], [DESTINATION, SOURCE]]}))
        rows = [measure(scenario, datapath, runs) for datapath in DATAPATHS]
    print_table(
        ["Data plane", "In place, median", "At worst", "Lost", "Later gaps", "Passed", "Disturbed"], rows
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
