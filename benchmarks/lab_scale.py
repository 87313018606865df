"""The lab's start-up time, memory and outage against the size of the network.

Run as root, with nothing else running:  python benchmarks/lab_scale.py [NETWORK]...
"""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from byway.emulation.comparison import trial_of
from byway.emulation.experiment import Experiment
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.measuring.measurement import measure
from byway.emulation.results import Results
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.startup import require_machine
from byway.report.terminal import print_table

NETWORKS = ("abilene", "topohub:sndlib/geant", "topohub:sndlib/germany50", "ba:150,2", "ba:250,4")


def measure_with_memory(data: dict[str, Any], folder: str) -> tuple[dict[str, Any], float]:
    """Inside the sandbox: the results, and the proportional set size of all the lab's processes in MB."""
    results, total_kb = measure(data, folder), 0
    for usage in Path("/proc").glob("[0-9]*/smaps_rollup"):
        with suppress(OSError):
            total_kb += sum(
                int(line.split()[1]) for line in usage.read_text().splitlines() if line[:4] == "Pss:"
            )
    return results, total_kb / 1000


def row(experiment: Experiment) -> list[object]:
    require_machine(experiment)
    with tempfile.TemporaryDirectory() as folder:
        data, memory_mb = run_sandboxed(measure_with_memory, experiment.to_data(), folder)
    results, network = Results.model_validate(data), experiment.network
    outage = "too busy" if results.disturbances else f"{trial_of(results).outage_ms:.1f}"
    return [
        network.name,
        len(network.nodes),
        len(network.links),
        results.startup_s,
        round(memory_mb),
        experiment.scenario.probe_interval,
        outage,
        results.verdict,
    ]


if __name__ == "__main__":
    experiments = [load_experiment(None, Overrides(network=name)) for name in sys.argv[1:] or NETWORKS]
    headers = [
        "Network",
        "Switches",
        "Links",
        "Start-up (s)",
        "Memory (MB)",
        "Resolution (ms)",
        "Longest outage (ms)",
        "Verdict",
    ]
    print_table(headers, map(row, experiments))
