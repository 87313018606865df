"""Every link's exact worst load under all double failures of a `proven` plan, in NetworkX all-pairs passes.

Usage: python benchmarks/loads_double_failures.py NETWORK [REPEATS]

The largest component is planned, and gets a gravity matrix and equal capacities. `byway loads` and
`byway verify` are timed as whole commands, in CPU time, after one small run that compiles the kernels. The
limit is set so that `verify` must find a witness. A pass is `all_pairs_shortest_path_length`. The worst loads
are then held against the plain sweep, under the failures that cause them and under a sample of all others.
Exits 1 where they differ or a target is missed.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import networkx as nx
import numpy as np

import byway
from byway.analysis.load.metric import LoadMetric
from byway.analysis.sweep import Batch
from byway.failures.models import Failure
from byway.topology.capacities import with_capacities
from byway.topology.demands import gravity

TARGET_PASSES, TARGET_BYTES = 200, 2e9
TOTAL_MBPS = 100_000.0
SAMPLE = 200


def run(*words: object) -> tuple[Any, float, int]:
    """The JSON that a command prints, its CPU time and its peak memory."""
    command = [sys.executable, "-m", "byway", *map(str, words), "--links", "2", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdout
        printed, usage = json.load(child.stdout), os.wait4(child.pid, 0)[2]
    return printed, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def one_pass(graph: Any) -> float:
    start = time.process_time()
    dict(nx.all_pairs_shortest_path_length(graph))
    return time.process_time() - start


def agrees(plan: byway.Plan, mbps: Any, found: Any) -> bool:
    """Whether the plain sweep gives each worst load under its cause, and no higher one in a sample."""
    links, random = len(plan.network.links), np.random.default_rng(0)
    arcs = random.permutation(2 * links)[:SAMPLE]
    failed = [found["links"][arc]["failed_links"] for arc in arcs]
    failed += [random.choice(links, 2, replace=False).tolist() for _ in range(SAMPLE)]
    metric = LoadMetric(plan, mbps[None], with_capacities(plan.network))
    plain = metric.measure(Batch([Failure(tuple(each)) for each in failed], links))
    worst = np.array([each["worst"] for each in found["links"]])
    reached = np.allclose(plain.peaks[np.arange(len(arcs)), arcs], worst[arcs], rtol=1e-9)
    return bool(reached and (plain.peaks[~plain.splits] <= worst * (1 + 1e-8)).all())


def main() -> int:
    plan, met = byway.plan(sys.argv[1], largest_component=True), True
    graph: Any = nx.Graph(plan.network.ends.tolist())
    mbps = TOTAL_MBPS * gravity(plan.network)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        byway.plan("abilene").save(folder / "small")
        run("verify", folder / "small", "--demands", "gravity")
        plan.save(folder / "plan")
        np.savetxt(folder / "demands.csv", mbps, "%.17g", ",")
        for name in ("verify", "loads"):
            for _ in range(int(sys.argv[2]) if sys.argv[2:] else 3):
                words = (name, folder / "plan", "--demands", folder / "demands.csv", "--max-load", "1%")
                found, seconds, memory = run(*words)
                unit = median(one_pass(graph) for _ in range(3))
                print(
                    f"{name}: {seconds:.1f} s, {seconds / unit:.0f} passes of {unit:.3f} s, "
                    f"{memory / 1e6:.0f} MB, peak {found['peak']:.1%}",
                    flush=True,
                )
                met &= seconds / unit <= TARGET_PASSES and memory < TARGET_BYTES
    same = agrees(plan, mbps, found)
    print(plan.network, f"{found['failure_count']:,} failures, {found['split_count']:,} of them splits")
    print(f"The plain sweep {'agrees' if same else 'DIFFERS'}. The targets are {'met' if met else 'MISSED'}.")
    return 0 if same and met else 1


if __name__ == "__main__":
    sys.exit(main())
