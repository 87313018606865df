"""What the data planes that run a layer plan share."""

from pathlib import Path

from byway.emulation.drivers.recovery import Conditions, Recovery
from byway.emulation.drivers.route import LabRoute
from byway.emulation.scenario.model import Flow, Scenario
from byway.forwarding.layers.plan import layer_plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.topology.network import Network


class PlannedRecovery(Recovery):
    """Packets follow a plan that was made beforehand."""

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        assert plan is not None
        self.plan = layer_plan(plan, "This driver")

    @classmethod
    def planner(cls, scenario: Scenario) -> str | None:
        return None if scenario.plan else scenario.scheme

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        source, destination = self.network.index[flow.source], self.network.index[flow.destination]
        first = self.plan.ingress_tag(conditions.known_down)
        routes = [
            LabRoute.traced(self.plan.follow(source, first + tag, destination, conditions.down))
            for tag, _ in self.plan.entry_tags(source, destination)
        ]
        return seen if seen in routes else routes[0]

    def save_plan(self, path: Path) -> None:
        self.plan.save(path)
