"""The routing that is best by one criterion within limits on others, and a proof of how near it comes."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from byway.arrays import Floats
from byway.errors import BywayError
from byway.forwarding.paths.paths import Routing, flows_of, mixed
from byway.linear_program import Infeasible, OutOfTime, Program
from byway.messages import Progress
from byway.schemes.rein.te.criteria import Criterion
from byway.schemes.rein.te.variables import RoutingVariables
from byway.schemes.rein.te.worst_case import WorstCase

EXACT_ROWS = 15_000
TOLERANCE = 1e-6
_SECONDS_BETWEEN_REPORTS = 5.0


@dataclass(frozen=True)
class SolverLimits:
    """A large solve ends at a proven relative `gap`, or after `seconds`. A small one is exact."""

    gap: float = 0.001
    seconds: float = 300.0
    report: Callable[[str], None] = field(default=lambda text: None, compare=False)
    cache: Path | None = None
    """The folder in which oblivious routings are kept and looked for."""

    def __post_init__(self) -> None:
        if not 1e-6 <= self.gap < 1:
            raise BywayError(
                f"A gap of {self.gap:g} cannot be aimed at. Give a fraction from 0.000001, like 0.05."
            )
        if not self.seconds > 0:
            raise BywayError("The time limit leaves no time. Give one above 0, like 5min.")

    def ticker(self, label: str) -> Callable[[str], None]:
        """A function that passes a line of progress on every few seconds, and drops the rest."""
        started = last = time.monotonic()

        def tick(text: str) -> None:
            nonlocal last
            if time.monotonic() > last + _SECONDS_BETWEEN_REPORTS:
                last = time.monotonic()
                self.report(f"{label}, {last - started:.0f} s: {text}")

        return tick

    def counter(self, label: str) -> Progress:
        tick, started = self.ticker(label), time.monotonic()

        def count(done: int, total: int) -> None:
            left = (time.monotonic() - started) * (total - done) / max(done, 1)
            tick(f"{done} of {total}, about {left:.0f} s left")

        return count


@dataclass(frozen=True)
class SearchOutcome:
    """A routing, what the primal LPs measured of it, and a load that no allowed routing stays under."""

    routing: Routing
    measured: Mapping[Criterion, WorstCase]
    lower_bound: float = 0.0
    timed_out: bool = False


class Search:
    """Minimises `goal`. `limits` maps other criteria to their value at `variables.start` and their limit."""

    def __init__(
        self,
        variables: RoutingVariables,
        goal: Criterion,
        limits: Mapping[Criterion, tuple[float, float]],
        solver_limits: SolverLimits,
    ) -> None:
        self.variables, self.goal, self.limits, self.solver_limits = variables, goal, limits, solver_limits
        self.arcs, self.program = variables.arcs, Program(solver="ipm")
        self._started, self._report = time.monotonic(), solver_limits.ticker(f"Minimising the {goal.name}")
        self.shares = variables.shares(self.program, all(each.symmetric for each in (goal, *limits)))
        self.levels = {criterion: self.program.variables() for criterion in (goal, *limits)}
        for criterion, level in self.levels.items():
            criterion.bound(self.program, self.shares, level)

    def run(self) -> SearchOutcome:
        if self.program.row_count <= EXACT_ROWS:
            with suppress(OutOfTime, Infeasible):
                return self._exactly()
        return self._by_first_order()

    def _exactly(self) -> SearchOutcome:
        self._aim(margin=0.0, length_cost=1e-5)
        self.program.highs.cbIpmInterrupt.subscribe(lambda event: self._report("solving exactly"))
        values = self.program.solve(self._seconds_left())
        while self._refine(values):
            values = self.program.solve(self._seconds_left())
        optimum = float(values[self.levels[self.goal]])
        lower_bound = self._proven(self.program.prices())
        found = self._measured(self.variables.routing(values))
        return SearchOutcome(found.routing, found.measured, min(optimum, lower_bound))

    def _by_first_order(self) -> SearchOutcome:
        from byway.schemes.rein.te.first_order import FirstOrder

        gap, nudge, watch = (
            self.solver_limits.gap,
            self.solver_limits.gap / 16,
            _Watch(self.solver_limits.gap),
        )
        self._aim(margin=nudge, length_cost=0 if self.goal.gives_room else nudge)
        solver, lower_bound, gaps = FirstOrder(self.program), 0.0, list[tuple[float, float]]()
        while True:
            for _ in range(3):
                if self._seconds_left() > 0:
                    solver.advance()
            values, lower_bound = solver.values(), max(lower_bound, self._proven(solver.prices()))
            estimate, timed_out = float(values[self.levels[self.goal]]), self._seconds_left() <= 0
            gaps.append((time.monotonic() - self._started, abs(estimate / (lower_bound or 1e-9) - 1)))
            left = time_left(gaps, gap / 4, self._seconds_left())
            self._report(f"at least {lower_bound:.5g}, now about {estimate:.5g}, {left}")
            if not timed_out and estimate < 1.2 * lower_bound and self._refine(values):
                solver = FirstOrder(self.program, solver)
            elif watch.worth_measuring(estimate, lower_bound) or timed_out:
                found = self._measured(self.variables.routing(values, self._room(values)))
                reached = found.measured[self.goal].load <= (1 + gap) * lower_bound + TOLERANCE / 1000
                if reached or timed_out:
                    return SearchOutcome(found.routing, found.measured, lower_bound, not reached)
                if watch.stalled:  # The margin and the cost of length may be what holds the gap open.
                    nudge /= 4
                    self._aim(margin=nudge, length_cost=0 if self.goal.gives_room else nudge)
                    solver = FirstOrder(self.program, solver)

    def _aim(self, margin: float, length_cost: float) -> None:
        """Short paths break ties. The `margin` lets an iterate that is nearly feasible keep the limits."""
        for criterion, (at_start, limit) in self.limits.items():
            self.program.bound(self.levels[criterion], upper=max(at_start, limit * (1 - margin)))
        shortest = (
            self.arcs.distances(self.arcs.length)[self.variables.pairs] + self.arcs.length.mean()
        ).sum()
        # The goal weighs much, so that the cost of length stays above the solver's tolerances.
        lengths = self.shares.cost(self.arcs.length * (1e4 * length_cost / shortest))
        self.program.minimise((self.levels[self.goal], 1e4), lengths)

    def _refine(self, values: Floats) -> bool:
        flows = self.shares.flows(values)
        added = [criterion.refine(flows, float(values[level])) for criterion, level in self.levels.items()]
        return any(added)

    def _proven(self, prices: Floats) -> float:
        """A lower bound by weak duality: the tolls of all evidence, less what the limits account for."""
        tolls, weight = self.goal.evidence(prices)
        allowed = 0.0
        for criterion, (_, limit) in self.limits.items():
            evidence = criterion.evidence(prices)
            tolls, allowed = tolls + evidence.tolls, allowed + evidence.weight * limit
        return max(0.0, (self.variables.least_toll(tolls) - allowed) / weight) if weight else 0.0

    def _room(self, values: Floats) -> Floats | None:
        if not self.goal.gives_room:
            return None
        room = np.full(self.shares.fixed.shape, math.inf)
        for criterion in self.levels:
            room = np.minimum(room, criterion.room(values))
        return room

    def _measured(self, routing: Routing) -> SearchOutcome:
        """Where the routing breaks a limit, it is first mixed with enough of the start to keep it."""
        measured, part = self._measure(routing), 0.0
        for criterion, (at_start, limit) in self.limits.items():
            if (load := measured[criterion].load) > max(limit, at_start) * (1 + TOLERANCE):
                part = max(part, min(1, (load - limit) / (load - at_start)))
        if part:
            routing = mixed(routing, self.variables.start, part)
            measured = self._measure(routing)
        return SearchOutcome(routing, measured)

    def _measure(self, routing: Routing) -> dict[Criterion, WorstCase]:
        def progress(done: int, total: int) -> None:
            self._report(f"checking link {done} of {total}")

        flows = flows_of(self.arcs, routing)
        return {criterion: criterion.measure(flows, progress) for criterion in self.levels}

    def _seconds_left(self) -> float:
        return self._started + self.solver_limits.seconds - time.monotonic()


def time_left(gaps: list[tuple[float, float]], wanted: float, most: float) -> str:
    """When the gap will be `wanted`, if it falls on as in the later half of these (seconds, gap).

    >>> time_left([(1, 0.9), (10, 0.1), (20, 0.01)], 0.001, 300), time_left([(1, 0.1), (2, 0.1)], 0.001, 300)
    ('perhaps 10 s left', 'at most 300 s left')
    """
    (then, wider), (now, gap) = gaps[(len(gaps) - 1) // 2], gaps[-1]
    left = (now - then) * math.log(gap / wanted) / math.log(wider / gap) if wider > gap > wanted else most
    return f"perhaps {left:.0f} s left" if left < most else f"at most {max(most, 0):.0f} s left"


class _Watch:
    """Says when to measure an iterate, which costs as much as thousands of steps."""

    def __init__(self, gap: float) -> None:
        self.gap, self.stalled = gap, False
        self._history: list[tuple[float, float]] = []
        self._next = 0.0

    def worth_measuring(self, estimate: float, lower_bound: float) -> bool:
        """Yes where the two are well within the gap, or neither has moved in the later half of the run."""
        self._history.append((estimate, lower_bound))
        later = np.array(self._history[len(self._history) // 2 :])
        self.stalled = len(later) > 4 and bool(np.ptp(later, axis=0).max() <= self.gap / 10 * lower_bound)
        near = abs(estimate - lower_bound) <= self.gap / 4 * lower_bound
        if len(self._history) < self._next or not (near or self.stalled):
            return False
        self._next = 1.5 * len(self._history) + 3
        return True
