"""The whole `byway plan` command for two link failures, beside one NetworkX all-pairs pass.

The command's wall time includes start-up, reading, saving and the printed summary, with the kernels already
compiled. The target is at most 40 passes on Rocketfuel's AT&T map, which is measured where BYWAY_DATA is set.

    python benchmarks/proven_scale.py [NETWORK ...]
"""

import json
import os
import subprocess
import sys
import time
from collections import deque
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import networkx as nx

import byway
from byway.report.terminal import print_table
from byway.topology.structure import largest_component

NETWORKS = ("ba:100,3", "ba:631,3", "ba:6000,3")
ATT = "rocketfuel/7018.r0.cch"
LARGEST_FOR_NETWORKX = 1000
REPEATS = 3


def run_plan(name: str, output: Path) -> tuple[float, float, float, int]:
    """The command's wall seconds, CPU seconds and peak megabytes, and the plan's layers."""
    words = [sys.executable, "-m", "byway", "plan", name, "--largest-component", "-o", str(output), "--json"]
    start = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE) as command:
        assert command.stdout
        layers = json.load(command.stdout)["layers"]
        usage = os.wait4(command.pid, 0)[2]
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_mb, layers


def networkx_seconds(network: byway.Network) -> float:
    """The best of three passes of NetworkX's quickest kind: lengths only, by hops."""
    graph, times = nx.Graph([(link.a, link.b) for link in network.links]), []
    for _ in range(3):
        start = time.perf_counter()
        deque(nx.all_pairs_shortest_path_length(graph), 0)
        times.append(time.perf_counter() - start)
    return min(times)


def measure(name: str, output: Path) -> tuple[object, ...]:
    network = largest_component(byway.load(name))
    small = len(network.nodes) <= LARGEST_FOR_NETWORKX
    runs, ratios = [], []
    for _ in range(REPEATS if small else 1):
        runs.append(run_plan(name, output))
        ratios += [runs[-1][0] / networkx_seconds(network)] if small else []
    wall, cpu, peak_mb, layers = map(median, zip(*runs, strict=True))
    passes = f"{median(ratios):.0f} ({min(ratios):.0f}–{max(ratios):.0f})" if small else "–"
    size, file_mb = f"{len(network.nodes)} / {len(network.links)}", output.stat().st_size / 1e6
    return network.name, size, layers, f"{wall:.2f}", passes, f"{cpu:.2f}", f"{peak_mb:.0f}", f"{file_mb:.2f}"


def main() -> None:
    real = [str(Path(folder, ATT))] if (folder := os.environ.get("BYWAY_DATA")) else []
    with TemporaryDirectory() as scratch:
        run_plan("ba:20,2", output := Path(scratch, "plan"))
        rows = [measure(name, output) for name in sys.argv[1:] or (*real, *NETWORKS)]
    print_table(
        ("Network", "Nodes / links", "Layers", "Wall s", "× NetworkX", "CPU s", "Peak MB", "File MB"), rows
    )


if __name__ == "__main__":
    main()
