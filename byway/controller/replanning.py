"""Protection that comes back: once the switches have recovered alone, they get a plan for what is left.

Nothing here knows the kind of switch, or starts a thread.
"""

import gc
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Protocol

from byway.controller.damping import HOLD_DOWN_S, Damping
from byway.dataplane.stages import Stage, stages
from byway.errors import BywayError
from byway.forwarding.layers.plan import Plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.replanning import check_replannable, plan_without

DRAIN_S = 0.5
"""Longer than a packet stays in the network, and than Open vSwitch takes to refresh its cached flows."""
GATHER_S = 0.05
"""How long the links must be quiet before planning, so that links that fail together make one plan."""


class DataPlane(Protocol):
    """Switches that can hold plans side by side."""

    most_tags: int

    def install(self, stage: Stage) -> None:
        """Return once every switch that packets can reach holds the stage."""


def change(
    plane: DataPlane,
    steps: Sequence[Stage],
    in_place: Callable[[], object] = lambda: None,
    sleep: Callable[[float], object] = time.sleep,
) -> None:
    """Install `stages`. `in_place` is called once the new plan carries the traffic."""
    plane.install(steps[0])  # No packet has its new tags yet, so there is nothing to wait for.
    plane.install(steps[1])
    in_place()
    for stage in steps[2:]:
        sleep(DRAIN_S)
        plane.install(stage)


@dataclass(eq=False)
class Replan:
    """One change of plans. Times are those of the clock, and None until they have come."""

    avoided: frozenset[int]
    due_s: float
    """When the links last changed, or the hold-down ended."""
    steps: Sequence[Stage] = ()
    in_place_s: float | None = None
    done_s: float | None = None
    refusal: str = ""
    """Why there is no plan for these links."""

    @property
    def plan(self) -> Plan:
        return self.steps[-1].plans[0]


class Replanning:
    """`hear` may be called from any thread, and all else from one."""

    def __init__(
        self,
        plan: Plan,
        plane: DataPlane,
        report: Callable[[Replan], object],
        hold_down_s: float = HOLD_DOWN_S,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], object] = time.sleep,
    ) -> None:
        """`report` gets each replan when it is in place or refused."""
        self._plane, self._report, self._clock, self._sleep = plane, report, clock, sleep
        self._damping, self._hearing = Damping(plan.network, hold_down_s), threading.Lock()
        self._heard_s = clock()
        self.plan_for = _replanner(plan)
        self.installed, self.latest = plan, Replan(frozenset(), clock(), done_s=clock())

    def first_plan(self) -> Plan:
        """The plan to install at the start: for the links as they are, so that a restart changes nothing."""
        with suppress(BywayError):  # The next `step` reports it.
            avoided = self._wanted()
            self.installed, self.latest.avoided = self.plan_for(avoided), avoided
        return self.installed

    def hear(self, down: frozenset[int]) -> None:
        """Take note of all the links that are down now."""
        with self._hearing:
            if down != self._damping.down:
                self._heard_s = self._clock()
                self._damping.hear(down, self._heard_s)

    @property
    def down(self) -> frozenset[int]:
        """The links that were last heard to be down."""
        return self._damping.down

    def rests_with(self, down: frozenset[int]) -> bool:
        """Whether nothing is left to do while just these links are down."""
        return self.down == down == self.latest.avoided and self.latest.done_s is not None

    def step(self) -> None:
        """Make the change that is due, if any. The switches alone handle a failure meanwhile."""
        if (avoided := self._wanted()) == self.latest.avoided:
            return
        failed = avoided - self.latest.avoided
        replan = Replan(avoided, self._heard_s if failed else self._clock())
        before, self.latest = self.latest, replan
        self._sleep(max(0.0, replan.due_s + GATHER_S - self._clock()))
        try:
            plan = self.plan_for(avoided) if self._wanted() == avoided else None
            if plan is None or self._wanted() != avoided:
                self.latest = before
                return
            replan.steps = stages(self.installed, plan, self._plane.most_tags)
        except BywayError as error:
            replan.refusal, replan.done_s = str(error), self._clock()
            self._report(replan)
        else:
            self._carry_out(replan)

    def steps_to(self, plan: Plan) -> Callable[[], None]:
        """What changes to another plan of the whole network. Raises `BywayError` where that cannot begin."""
        stages(self.installed, plan, self._plane.most_tags)
        plan_for, avoided = _replanner(plan), self._wanted()
        steps = stages(self.installed, plan_for(avoided), self._plane.most_tags)

        def carry_out() -> None:
            change(self._plane, steps, sleep=self._sleep)
            self.plan_for, self.installed = plan_for, steps[-1].plans[0]
            self.latest = Replan(avoided, self._clock(), done_s=self._clock())

        return carry_out

    def _carry_out(self, replan: Replan) -> None:
        def in_place() -> None:
            replan.in_place_s = self._clock()
            self._report(replan)

        change(self._plane, replan.steps, in_place, self._sleep)
        self.installed, replan.done_s = replan.plan, self._clock()

    def _wanted(self) -> frozenset[int]:
        with self._hearing:
            return self._damping.avoided(self._clock())


def describe(replan: Replan, plan: RoutingPlan) -> str:
    """What became of a replan, in a sentence."""
    names = ", ".join(str(plan.network.links[link]) for link in sorted(replan.avoided))
    which = f"without {names}" if names else "with every link"
    if replan.in_place_s is None:
        return f"There is no plan {which}, so the installed one stays. {replan.refusal}"
    weaker = plan.guarantee and not replan.plan.guarantee
    return f"The plan {which} is in place after {1000 * (replan.in_place_s - replan.due_s):.0f} ms." + (
        " Its scheme does not hold the guarantee there." if weaker else ""
    )


def _replanner(plan: Plan) -> Callable[[frozenset[int]], Plan]:
    """Plans once now, so that a failure does not wait for the planner to load, nor find that it cannot."""
    check_replannable(plan)
    try:
        plan_without(plan, frozenset())
    except BywayError as error:
        raise BywayError(f"The plan cannot be made anew, so leave out --replan. {error}") from error
    gc.freeze()  # A full collection of the planner's many objects would hold a change up.
    without = lru_cache(8)(partial(plan_without, plan))
    return lambda avoided: without(avoided) if avoided else plan
