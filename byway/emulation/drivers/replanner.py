"""Replanning in the lab: a thread that does it, and the record that probes are held against."""

import math
import threading
import time
from typing import Any

from byway.controller.replanning import DataPlane, Replan, Replanning, describe
from byway.errors import BywayError
from byway.forwarding.layers.plan import Plan
from byway.messages import note

_LOOK_EVERY_S = 0.01


class Replanner:
    """Keeps a data plane at the plan for the links that `replanning.hear` is told of."""

    def __init__(self, plan: Plan, plane: DataPlane, hold_down_ms: float) -> None:
        self._plan, self._reported = plan, list[Replan]()
        self._killed, self._killed_s = threading.Event(), math.inf
        self._failure: Exception | None = None
        self.replanning = Replanning(plan, plane, self._report, hold_down_ms / 1000, time.time, self._sleep)
        threading.Thread(target=self._run, daemon=True).start()

    def kill(self) -> None:
        """Stop at whatever stage has been reached."""
        self._killed_s = min(self._killed_s, time.time())
        self._killed.set()

    def settle(self, down: frozenset[int], noticed_within_ms: float) -> None:
        """Return once the plan for these links is all that the switches hold, or never will be."""
        deadline_s = time.time() + noticed_within_ms / 1000
        while not (self.replanning.rests_with(down) or self._killed.wait(_LOOK_EVERY_S)):
            if self.replanning.down != down and time.time() > deadline_s:
                return

    def changes_ns(self) -> list[tuple[int, int]]:
        """When each change became due, and when it was over."""
        until_s = min(self._killed_s, time.time())
        return [(round(1e9 * each.due_s), round(1e9 * (each.done_s or until_s))) for each in self._history()]

    def in_force(self, down: frozenset[int], during_ns: tuple[int, int] | None) -> list[tuple[Plan, int]]:
        """Each plan that packets may enter in that time, or now, with its first tag. Newest first."""
        start_s, end_s = (instant / 1e9 for instant in during_ns or (time.time_ns(),) * 2)
        found, avoided = [(self._plan, 0)], frozenset[int]()
        for replan in self._history():
            if replan.steps and replan.due_s <= end_s:
                plan, avoided = replan.plan, replan.avoided
                over = replan.done_s is not None and replan.done_s < start_s
                found = [(plan, 0)] if over else [(plan, 0), (plan, replan.steps[1].entering), *found]
        at_rest = not any(due <= 1e9 * end_s and 1e9 * start_s <= over for due, over in self.changes_ns())
        if at_rest and not down <= avoided and end_s < self._killed_s:  # A failure that was missed must show.
            return [(self.replanning.plan_for(avoided | down), 0)]
        return found

    def check(self) -> None:
        """Raise whatever kept a replan from being carried out."""
        if self._failure:
            raise self._failure
        if refused := [replan for replan in self._reported if replan.refusal]:
            raise BywayError(describe(refused[0], self._plan))

    def rows(self, started_ns: int) -> list[dict[str, Any]]:
        """The replans that came into place, with times in ms since the first probe."""
        return [
            {
                "due_ms": round(1000 * replan.due_s - started_ns / 1e6, 3),
                "in_place_ms": round(1000 * replan.in_place_s - started_ns / 1e6, 3),
                "avoided_links": sorted(replan.avoided),
                "layers": replan.plan.layers,
                "text": describe(replan, self._plan),
            }
            for replan in self._reported
            if replan.in_place_s
        ]

    def _history(self) -> list[Replan]:
        latest, reported = self.replanning.latest, list(self._reported)
        return reported + [latest] * (latest.done_s is None and latest not in reported)

    def _report(self, replan: Replan) -> None:
        self._reported.append(replan)
        note(f"            {describe(replan, self._plan)}")

    def _sleep(self, duration_s: float) -> None:
        if self._killed.wait(duration_s):
            raise BywayError("The controller was killed.")

    def _run(self) -> None:
        try:
            while True:
                self._sleep(_LOOK_EVERY_S)
                self.replanning.step()
        except Exception as error:
            self._failure = None if self._killed.is_set() else error
            self.kill()
