"""Applies many failure sets to one running lab, and holds every pair's route against the prediction."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

from pydantic import BaseModel

from byway.emulation.drivers.recovery import Conditions, Recovery
from byway.emulation.drivers.route import LabRoute, Pair
from byway.emulation.experiment import Experiment
from byway.emulation.measuring.judging import describe
from byway.emulation.scenario.model import Elements, Event, Flow
from byway.emulation.startup import in_sandbox, require_machine, start_lab
from byway.errors import BywayError
from byway.failures.grammar import FailureDomain, failure_sets
from byway.messages import counted, note
from byway.topology.structure import components

MAX_SETS = 100_000
_LAST_LOOKS = 3


class CheckTally(BaseModel):
    """What became of the pairs under the failure sets of one kind."""

    failure_sets: int = 0
    delivered: int = 0
    cut_off: int = 0
    """Lost as predicted, with no path left."""
    lost_by_scheme: int = 0
    """Lost as predicted, though a path was left."""
    different: int = 0


class Difference(BaseModel):
    source: str
    destination: str
    failed_links: list[int]
    text: str


class LabCheck(BaseModel):
    """The outcome of a check."""

    kinds: dict[str, CheckTally] = {}
    differences: list[Difference] = []
    interrupted: bool = False

    @property
    def exit_status(self) -> int:
        return 1 if self.differences else 130 if self.interrupted else 0


def check_lab(experiment: Experiment, count: int, seed: int, failures: Sequence[str] = ()) -> LabCheck:
    """Start the experiment's lab, and check it under the failures. One that is sampled gets `count` sets."""
    domain = FailureDomain(experiment.network, seed=seed, bypasses_fail=True)
    sets = failure_sets(domain, failures or ["mixed"], samples=count, seed=seed)
    if (total := sum(each.count for each in sets)) > MAX_SETS:
        raise BywayError(
            f"That makes {total:,} failure sets, and the lab's limit is {MAX_SETS:,}. Ask for fewer."
        )
    listed = [(kind, failure.links) for each in sets for kind, failure in each.with_kinds()]
    require_machine(experiment)
    # Each set repairs the one before, and a scheme may take longer over a repair than over a failure.
    both_ways = [Event(at=0, flap=Elements(links=["0"]), times=1)]
    scenario = experiment.scenario.model_copy(update={"timeline": both_ways, "hold_down": 0.0})
    return LabCheck.model_validate(in_sandbox(_check, replace(experiment, scenario=scenario), listed))


def _check(data: dict[str, Any], failures: list[tuple[str, list[int]]]) -> dict[str, Any]:
    from byway.emulation.measuring.sweeping import Sweeper
    from byway.tools.injector import change

    experiment, check = Experiment.from_data(data), LabCheck()
    lab, recovery = start_lab(experiment)
    sweeper, before = Sweeper(lab.map, experiment.transit_ms), frozenset[int]()
    try:
        for done, (kind, links) in enumerate(failures, 1):
            down, count = frozenset(links), len(failures)
            lab.injector.apply(change(f"failure set {done}", cut=down - before, repair=before - down))
            recovery.settle(down)
            routes = _settled_routes(sweeper.routes, recovery, down, experiment.settle_ms)
            _count(check, kind, recovery, down, routes)
            before = down
            if done % max(1, count // 10) == 0:
                note(f"  {done} of {count} failure sets, {counted(len(check.differences), 'difference')}")
    except KeyboardInterrupt:
        check.interrupted = True
    recovery.finish()
    return check.model_dump()


def _settled_routes(
    sweep: Callable[[list[Pair]], dict[Pair, LabRoute | None]],
    recovery: Recovery,
    down: frozenset[int],
    settle_ms: float,
) -> dict[Pair, LabRoute | None]:
    """Every pair's route. One that differs from the prediction is probed again until the scheme's time is up.

    A probe sent before the switches have noticed the failure is lost, as a probe that is cut off should be.
    So pairs that are predicted to be lost go last, once the others show that the network has settled.
    """
    settled_s = time.monotonic() + settle_ms / 1000
    pairs = list(permutations(range(len(recovery.network.nodes)), 2))
    doomed = {pair for pair in pairs if _predict(recovery, pair, down, None) is None}
    routes: dict[Pair, LabRoute | None] = {}
    for open_pairs in ([pair for pair in pairs if pair not in doomed], sorted(doomed)):
        looks = _LAST_LOOKS
        while open_pairs and looks:
            looks -= time.monotonic() > settled_s
            routes |= sweep(open_pairs)
            open_pairs = [
                pair for pair in open_pairs if routes[pair] != _predict(recovery, pair, down, routes[pair])
            ]
    return routes


def _count(
    check: LabCheck, kind: str, recovery: Recovery, down: frozenset[int], routes: dict[Pair, LabRoute | None]
) -> None:
    names, tally = recovery.network.names, check.kinds.setdefault(kind, CheckTally())
    part_of = {
        node: number for number, part in enumerate(components(recovery.network, down)) for node in part
    }
    tally.failure_sets += 1
    for (start, end), route in routes.items():
        if route != (predicted := _predict(recovery, (start, end), down, route)):
            tally.different += 1
            flow = Flow(source=names[start], destination=names[end])
            text = f"its probes {describe(recovery, flow, route, predicted)}"
            check.differences.append(
                Difference(
                    source=flow.source, destination=flow.destination, failed_links=sorted(down), text=text
                )
            )
        elif route:
            tally.delivered += 1
        elif part_of[start] == part_of[end]:
            tally.lost_by_scheme += 1
        else:
            tally.cut_off += 1


def _predict(recovery: Recovery, pair: Pair, down: frozenset[int], seen: LabRoute | None) -> LabRoute | None:
    names = recovery.network.names
    return recovery.predict(Flow(source=names[pair[0]], destination=names[pair[1]]), Conditions(down), seen)
