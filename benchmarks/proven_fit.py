"""How close `byway plan --demands` comes to the best routing of each failure.

Usage: BYWAY_DATA=/path/to/data python benchmarks/proven_fit.py [tuned | unseen | week | time | INSTANCE]...

`tuned` are the instances on which the search was developed, and `unseen` are others. `week` plans on
Abilene's first two days and judges on the other five. `time` compares the CPU time of two whole commands.
Failures that split the network are left out. Exits 1 where a target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from itertools import permutations
from pathlib import Path

import numpy as np

import byway
from byway.arrays import Floats
from byway.topology.arcs import Arcs

DATA = Path(os.environ.get("BYWAY_DATA", "."))
GROUPS = {
    "tuned": ["abilene", "nobel-us", "geant", "germany50", "AttMpls"],
    "unseen": ["polska", "atlanta", "nobel-eu", "janos-us", "cost266", "Abilene"],
}
DAY, STEP = 288, 12


def abilene_week() -> tuple[byway.Network, Floats]:
    network = byway.load(DATA / "abilene/abilene-topo.txt")
    return network, byway.load_demands(DATA / "abilene/AbileneTM", network).mbps


def instance(name: str) -> tuple[byway.Network, Floats]:
    """A capital names one of REPETITA's. SNDlib's demands flow both ways where each pair is listed once."""
    if name == "abilene":
        network, week = abilene_week()
        return network, week[np.argsort(week.sum(axis=(1, 2)))[int(0.95 * len(week))]]
    if name[0].isupper():
        network = byway.load(DATA / f"repetita/{name}.graph")
        return network, byway.load_demands(DATA / f"repetita/{name}.0000.demands", network).mbps[0]
    network = byway.load(source := f"topohub:sndlib/{name}")
    mbps = byway.load_demands(source, network).mbps[0]
    return network, mbps if (mbps * mbps.T).any() else mbps + mbps.T


def mean_stretch(plan: byway.Plan) -> float:
    arcs = Arcs(plan.network)
    shortest = arcs.distances(arcs.weight)
    lengths = [
        sum(
            each.share * arcs.weight[list(each.arcs)].sum()
            for each in plan.weighted_routes(*pair, frozenset())
        )
        / shortest[pair]
        for pair in permutations(range(arcs.nodes), 2)
    ]
    return float(np.mean(lengths))


def over_optimum(plans: list[byway.Plan], mbps: Floats, links: int) -> list[float]:
    """The worst load of each plan, and then of ECMP, over the worst of the best routings."""
    found = byway.loads(plans[0], mbps, links=links, optimum=True)
    assert found.optimum
    others = [byway.loads(each, mbps, links=links).peak for each in (*plans[1:], plans[0].network)]
    return [peak / found.optimum.peak for peak in (found.peak, *others)]


def fit(name: str) -> bool:
    network, mbps = instance(name)
    start = time.process_time()
    plan = byway.plan(network, demands=mbps, report=lambda text: None)
    seconds, stretch = time.process_time() - start, mean_stretch(plan)
    one, two = (over_optimum([plan, byway.plan(network)], mbps, links) for links in (1, 2))
    met = one[0] <= (1.10 if name == "AttMpls" else 1.05) and two[0] <= min(1.25, two[2] + 1e-9)
    met &= stretch <= 1.15 and plan.layers <= 64
    ratios = "; ".join("{:.3f} (blind {:.2f}, ECMP {:.3f})".format(*each) for each in (one, two))
    print(
        f"{name:10} one link; two: {ratios}, stretch {stretch:.3f}, {plan.layers} tags, {seconds:.0f} s",
        end="",
    )
    print("" if met else "  MISSED", flush=True)
    return met


def week() -> bool:
    network, mbps = abilene_week()
    plans = [byway.plan(network, demands=mbps[: 2 * DAY]), byway.plan(network)]
    ratios = np.array([over_optimum(plans, matrix, 1) for matrix in mbps[2 * DAY :: STEP]])
    for name, each in zip(("fitted", "blind", "ECMP"), ratios.T, strict=True):
        print(f"week, {name}: mean {each.mean():.3f}, most {each.max():.2f}, in {len(each)} intervals")
    return bool(ratios[:, 0].mean() <= 1.25)


def command_time() -> bool:
    def used(*words: str) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as folder:
            command, fresh = [sys.executable, "-m", "byway", *words], os.environ | {"BYWAY_CACHE": "off"}
            child = subprocess.Popen(command, cwd=folder, env=fresh, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
        assert not status
        return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024

    source = "topohub:sndlib/germany50"
    used("plan", "abilene", "--demands", "gravity", "-o", "plan")  # Compiles the kernels.
    seconds, megabytes = used("plan", source, "--demands", source, "--both-directions", "-o", "plan")
    print(f"plan: {seconds:.1f} s of CPU, {megabytes:.0f} MB", flush=True)
    baseline = used("te", source, "--gap", "0.05")[0]
    print(f"te: {baseline:.1f} s of CPU. The ratio is {seconds / baseline:.2f}.")
    return seconds <= baseline and megabytes < 2000


def main() -> int:
    warnings.simplefilter("ignore", byway.InputWarning)
    names = [name for word in sys.argv[1:] or [*GROUPS, "week", "time"] for name in GROUPS.get(word, [word])]
    met = [week() if name == "week" else command_time() if name == "time" else fit(name) for name in names]
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
