"""REIN's three speed targets. Every solve runs on one thread in a process of its own.

Usage: python benchmarks/rein_solves.py [abilene] [geant] [germany50]

Times are CPU seconds, start-up included, so the machine need not be idle. Exits 1 where a target is missed.
"""

import math
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

from byway.formats.loading import load_network
from byway.linear_program import Program
from byway.schemes.rein.options import ReinOptions
from byway.schemes.rein.planner import build_rein
from byway.schemes.rein.te.blocks import bound_worst_case_load, split_freely
from byway.schemes.rein.te.engineering import TeOptions, engineer
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.arcs import Arcs
from byway.topology.capacities import plannable

SAME_OPTIMUM = 1e-4


class Run(NamedTuple):
    result: Any
    seconds: float
    gigabytes: float


def apart(work: Callable[..., Any], *arguments: Any) -> Run:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(timed, work, *arguments).result()


def timed(work: Callable[..., Any], *arguments: Any) -> Run:
    result = work(*arguments)
    return Run(result, time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9)


def sndlib(name: str) -> Arcs:
    return Arcs(plannable(load_network(f"topohub:sndlib/{name}"))[0])


def protected_abilene() -> int:
    return len(build_rein(load_network("abilene"), ReinOptions(protect=("links", "link-pairs"))).reroutes)


def textbook(name: str, options: dict[str, Any]) -> float:
    """Applegate and Cohen's dual LP, whole."""
    arcs, program = sndlib(name), Program(**options)
    nothing_fixed = np.zeros((arcs.nodes, arcs.nodes, arcs.count))
    shares, ratio = (
        split_freely(program, arcs, arcs.joined, nothing_fixed, symmetric=False),
        program.variables(),
    )
    bound_worst_case_load(program, arcs, shares, ratio)
    program.minimise((ratio, 1))
    return float(program.solve()[ratio])


def oblivious(name: str, gap: float) -> tuple[float, float | None]:
    """The measured ratio of the paths, and the proven lower bound."""
    base = engineer(sndlib(name), TeOptions(solver_limits=SolverLimits(gap, math.inf)))
    return base.ratio.load, base.lower_bound


def abilene() -> bool:
    run = apart(protected_abilene)
    print(
        f"Abilene, oblivious routing and detours for {run.result} failures: {run.seconds:.1f} s (target 60)"
    )
    return run.seconds < 60


def geant() -> bool:
    whole = apart(textbook, "geant", {"solver": "ipm", "run_crossover": "off"})
    print(f"GEANT, textbook LP by HiGHS's interior-point method: {whole.result:.6f} in {whole.seconds:.0f} s")
    rough = apart(textbook, "geant", {"solver": "hipdlp", "kkt_tolerance": 1e-6})
    print(f"GEANT, the same by its first-order method, unproven: {rough.result:.6f} in {rough.seconds:.0f} s")
    ours = apart(oblivious, "geant", SAME_OPTIMUM)
    (ratio, bound), speed = ours.result, whole.seconds / ours.seconds
    print(f"GEANT, byway: {ratio:.6f}, none below {bound:.6f}, in {ours.seconds:.1f} s")
    print(f"{speed:.1f} times as fast as the interior-point method (target 5)")
    return bool(
        speed >= 5 and bound <= whole.result * (1 + 1e-6) and ratio <= whole.result * (1 + SAME_OPTIMUM)
    )


def germany50() -> bool:
    run = apart(oblivious, "germany50", 0.05)
    ratio, bound = run.result
    print(f"germany50: {ratio:.4f}, none below {bound:.4f}, a gap of {ratio / bound - 1:.1%} (target 5%)")
    print(f"in {run.seconds:.0f} s (target 600) and {run.gigabytes:.2f} GB (target 4)")
    return bool(ratio <= 1.05 * bound and run.seconds <= 600 and run.gigabytes <= 4)


if __name__ == "__main__":
    os.environ.update(OPENBLAS_NUM_THREADS="1", BYWAY_CACHE="off")
    targets = {target.__name__: target for target in (abilene, geant, germany50)}
    if not set(sys.argv[1:]) <= set(targets):
        sys.exit(__doc__)
    met = [targets[name]() for name in sys.argv[1:] or targets]
    sys.exit(0 if all(met) else 1)
