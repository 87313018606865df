"""The time and memory of an evaluation sweep at 100, 600 and 6,000 nodes, and the refusal past the limit.

Usage: python benchmarks/evaluate_scale.py [NODES | PLAN]...

Each size runs in a process of its own, on `ba:NODES,3` with a tenth of the links down. Planning is not timed.
"""

import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import byway
from byway.analysis.delivery.evaluation import evaluate_plans
from byway.failures.grammar import FailureDomain, failure_sets
from byway.failures.limits import MAX_NODES
from byway.forwarding.reconvergence.ideal import IdealPlan

SIZES = ("100", "600", "6000")
SCHEME = "first-fit"
"""Its few layers are quick to plan at any size."""


def sweep(path: Path) -> str:
    """One row: the plan at `path` and ideal reconvergence, with every figure."""
    plan = byway.load_plan(path)
    nodes, warm = len(plan.network.nodes), byway.plan(byway.load("ring:4"), survive_links=1)
    evaluate_plans(
        {"proven": warm}, failure_sets(FailureDomain(warm.network), ["links:1"], samples=2, seed=0)
    )
    sets = failure_sets(
        FailureDomain(plan.network), ["links:10%"], samples=200 if nodes < 2000 else 5, seed=0
    )
    start, cpu = time.perf_counter(), time.process_time()
    evaluate_plans({plan.scheme: plan, "ideal": IdealPlan(plan.network)}, sets)
    seconds, cpu, failures = time.perf_counter() - start, time.process_time() - cpu, len(sets[0])
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"{nodes:,} nodes, {plan.layers} layers, {failures} failures: {seconds:.2f} s, "
        f"{1000 * cpu / failures:.2f} ms of CPU a failure, {peak_mb:.0f} MB at the peak"
    )


def make(nodes: int, path: Path) -> None:
    byway.plan(byway.load(f"ba:{nodes},3"), scheme=SCHEME).save(path)


def refusal(*words: str) -> str:
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "byway", "evaluate", *words], capture_output=True, text=True)
    return f"Exit {done.returncode} after {time.perf_counter() - start:.1f} s: {done.stderr.strip()}"


def main() -> None:
    fresh = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as folder, fresh:
        for word in sys.argv[1:] or SIZES:
            path = Path(folder, f"{word}.plan") if word.isdecimal() else Path(word)
            if word.isdecimal():
                fresh.submit(make, int(word), path).result()
            print(fresh.submit(sweep, path).result(), flush=True)
    print(refusal(f"ba:{MAX_NODES + 1},3"))
    print(refusal("ba:6000,3", "--samples", "10000"))


if __name__ == "__main__":
    main()
