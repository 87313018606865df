"""The lab's start-up time, memory and outage against the size of the network.

Run as root, with nothing else running:  python benchmarks/lab_scale.py [--linux] [NETWORK or PLAN]...
"""

import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from byway.emulation.comparison import trial_of
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.measuring.measurement import measure
from byway.emulation.results import Results
from byway.emulation.startup import in_sandbox, require_machine
from byway.report.terminal import print_table
from byway.schemes.plan_files import is_plan_file

NETWORKS = ("abilene", "topohub:sndlib/geant", "topohub:sndlib/germany50", "ba:150,2", "ba:250,4")


def megabytes(path: Path, *fields: str) -> float:
    return sum(map(int, re.findall(rf"^(?:{'|'.join(fields)}): +(\d+)", path.read_text(), re.M))) / 1000


def kernel_mb() -> float:
    """Where routes, interfaces and namespaces are, for the whole machine."""
    return megabytes(Path("/proc/meminfo"), "Slab", "Percpu", "VmallocUsed", "PageTables")


def measure_with_memory(data: dict[str, Any], folder: str) -> tuple[dict[str, Any], float, float]:
    """Inside the sandbox: the results, its processes' proportional set size, and the kernel's growth."""
    before_mb = kernel_mb()
    results, processes_mb = measure(data, folder), 0.0
    for usage in Path("/proc").glob("[0-9]*/smaps_rollup"):
        with suppress(OSError):
            processes_mb += megabytes(usage, "Pss")
    return results, processes_mb, kernel_mb() - before_mb


def row(name: str, datapath: str) -> list[object]:
    given: dict[str, Any] = {"plan" if is_plan_file(name) else "network": name}
    experiment = load_experiment(None, Overrides(**given, settings={"datapath": datapath}))
    require_machine(experiment)
    with tempfile.TemporaryDirectory() as folder:
        data, *memory_mb = in_sandbox(measure_with_memory, experiment, folder)
    results, network = Results.model_validate(data), experiment.network
    outage = "too busy" if results.disturbances else f"{trial_of(results).outage_ms:.1f}"
    return [
        network.name,
        len(network.nodes),
        len(network.links),
        results.startup_s,
        *map(round, memory_mb),
        experiment.scenario.probe_interval,
        outage,
        results.verdict,
    ]


if __name__ == "__main__":
    names = [word for word in sys.argv[1:] if word != "--linux"]
    headers = [
        "Network",
        "Switches",
        "Links",
        "Start-up (s)",
        "Processes (MB)",
        "Kernel (MB)",
        "Resolution (ms)",
        "Longest outage (ms)",
        "Verdict",
    ]
    print_table(
        headers, [row(name, "linux" if "--linux" in sys.argv else "user") for name in names or NETWORKS]
    )
