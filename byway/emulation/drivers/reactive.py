"""The baseline with no backup routing: the controller recomputes once a port has gone down."""

from typing import TYPE_CHECKING

from byway.dataplane.openflow.reactive import shortest_path_plan, shortest_path_reaction
from byway.emulation.drivers.openflow import OpenFlowRecovery
from byway.emulation.drivers.recovery import Conditions
from byway.emulation.drivers.route import LabRoute
from byway.emulation.scenario.model import Flow, Scenario
from byway.forwarding.layers.plan import Plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


class ReactiveRecovery(OpenFlowRecovery):
    """Shortest paths by weight over the links that the controller knows to be up."""

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        self._plans: dict[frozenset[int], Plan] = {}

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        return super().settle_ms(scenario, network) + cls.reaction_ms(network)

    def program(self, lab: "Lab") -> None:
        self.follow(lab, shortest_path_reaction(self.network, lab.wiring))

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        plan = self.routing(conditions)
        route = LabRoute.traced(plan.trace(flow.source, flow.destination, conditions.down))
        return self.unless_empty(route, flow, conditions)

    def routing(self, conditions: Conditions) -> Plan:
        known = conditions.known_down
        if known not in self._plans:
            self._plans = {known: shortest_path_plan(self.network, known)}
        return self._plans[known]
