"""What the data planes that run a layer plan share."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from byway.dataplane.cautions import MOST_TTL, ttl_warnings
from byway.emulation.drivers.recovery import Conditions, Recovery
from byway.emulation.drivers.route import LabRoute
from byway.emulation.results import Results
from byway.emulation.scenario.model import Flow, Scenario
from byway.forwarding.layers.plan import layer_plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import note
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.controller.replanning import DataPlane, Replanning
    from byway.emulation.drivers.replanner import Replanner


class PlannedRecovery(Recovery):
    """Packets follow a plan that was made beforehand, or under `replan` one for the links that are left."""

    replans, greets = True, False

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        assert plan is not None
        self.plan = layer_plan(plan, "This driver")
        self._replanner: Replanner | None = None
        for warning in ttl_warnings(self.plan, MOST_TTL):
            note(warning)

    @classmethod
    def planner(cls, scenario: Scenario) -> str | None:
        return None if scenario.plan else scenario.scheme

    def replan_on(self, plane: "DataPlane") -> "Replanning":
        """Start replanning. What is returned must hear of the links."""
        from byway.emulation.drivers.replanner import Replanner

        self._replanner = Replanner(self.plan, plane, self.scenario.hold_down)
        return self._replanner.replanning

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        source, destination = self.network.index[flow.source], self.network.index[flow.destination]
        down, known = conditions.down, conditions.known_down
        plans = self._replanner.in_force(down, conditions.during_ns) if self._replanner else [(self.plan, 0)]
        routes = [
            LabRoute.traced(plan.follow(source, plan.ingress_tag(known) + tag, destination, down), first_tag)
            for plan, first_tag in plans
            for tag, _ in plan.entry_tags(source, destination)
        ]
        routes = [self.unless_empty(route, flow, conditions) for route in routes]
        return seen if seen in routes else routes[0]

    def routing(self, conditions: Conditions) -> RoutingPlan | None:
        if self._replanner:
            plans = self._replanner.in_force(conditions.down, conditions.during_ns)
            return plans[0][0] if len(plans) == 1 else None
        return None if self.plan.needs_controller and conditions.known_down != conditions.down else self.plan

    def kill(self, process: str) -> None:
        if self._replanner:
            self._replanner.kill()

    def settle(self, down: frozenset[int]) -> None:
        if self._replanner:
            self._replanner.settle(down, 1000 + self.settle_ms(self.scenario, self.network))

    def changes_ns(self) -> list[tuple[int, int]]:
        return self._replanner.changes_ns() if self._replanner else []

    def finish(self) -> dict[str, Any]:
        if self._replanner:
            self._replanner.check()
        return {"layers": self.plan.layers}

    def review(self, results: Results, jitter_ms: float) -> dict[str, Any]:
        return {"replans": self._replanner.rows(results.started_ns)} if self._replanner else {}

    def save_plan(self, path: Path) -> None:
        self.plan.save(path)
