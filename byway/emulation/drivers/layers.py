"""Routing layers in the lab: any plan, compiled to fast-failover groups."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from byway.dataplane.openflow.vlan import plan_reaction
from byway.dataplane.wiring import default_wiring
from byway.emulation.drivers.openflow import OpenFlowRecovery
from byway.emulation.drivers.recovery import Conditions
from byway.emulation.drivers.route import LabRoute
from byway.emulation.scenario.model import Flow, Scenario
from byway.forwarding.layers.plan import layer_plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


class LayerRecovery(OpenFlowRecovery):
    """The controller installs the plan and, unless selection is static, is needed no further."""

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        assert plan is not None
        self.plan = layer_plan(plan, "This driver")
        self._reaction = plan_reaction(self.plan, default_wiring(network))

    @classmethod
    def planner(cls, scenario: Scenario) -> str | None:
        return None if scenario.plan else scenario.scheme

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        needs_controller = scenario.scheme != "proven"  # Whether selection is static shows only in the plan.
        return super().settle_ms(scenario, network) + (cls.reaction_ms(network) if needs_controller else 0.0)

    def program(self, lab: "Lab") -> None:
        if self.plan.selection.static:
            self.follow(lab, self._reaction)
            return
        self.controller.install(self._reaction(frozenset()))
        killed_later = any(event.kill for event in self.scenario.timeline)
        if self.scenario.controller == "stopped" and not killed_later:
            self.controller.kill()
            self.switches.disconnect()

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        source, destination = self.network.index[flow.source], self.network.index[flow.destination]
        first = self.plan.ingress_tag(conditions.known_down)
        routes = [
            LabRoute.traced(self.plan.follow(source, first + tag, destination, conditions.down))
            for tag, _ in self.plan.entry_tags(source, destination)
        ]
        return seen if seen in routes else routes[0]

    def finish(self) -> dict[str, Any]:
        return {"layers": self.plan.layers, "controller": "running" if self.controller.pid else "stopped"}

    def save_plan(self, path: Path) -> None:
        self.plan.save(path)
