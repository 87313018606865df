"""Routing layers in the lab: any plan, compiled to fast-failover groups."""

from typing import TYPE_CHECKING, Any

from byway.controller.switches import Switches
from byway.dataplane.openflow.vlan import plan_reaction
from byway.dataplane.wiring import default_wiring
from byway.emulation.drivers.openflow import OpenFlowRecovery
from byway.emulation.drivers.planned import PlannedRecovery
from byway.emulation.scenario.model import Scenario
from byway.forwarding.routing_plan import RoutingPlan
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


class LayerRecovery(PlannedRecovery, OpenFlowRecovery):
    """The controller installs the plan. Only static selection and replanning need it further."""

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network, plan)
        self._reaction = plan_reaction(self.plan, default_wiring(network, scenario.host_counts(network)))

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        needs_controller = scenario.scheme != "proven"  # Whether selection is static shows only in the plan.
        return super().settle_ms(scenario, network) + (cls.reaction_ms(network) if needs_controller else 0.0)

    def program(self, lab: "Lab") -> None:
        if self.scenario.replan:
            switches = Switches(self.controller, lab.wiring, patience_s=10.0)
            switches.order(self._reaction)
            switches.reacting.settle(frozenset())
            switches.reacting.on_down(self.replan_on(switches).hear)
        elif self.plan.needs_controller:
            self.follow(lab, self._reaction)
        else:
            self.controller.install(self._reaction(frozenset()))
            killed_later = any(event.kill for event in self.scenario.timeline)
            if self.scenario.controller == "stopped" and not killed_later:
                self.controller.kill()
                self.switches.disconnect()

    def kill(self, process: str) -> None:
        super().kill(process)
        self.controller.kill()

    def finish(self) -> dict[str, Any]:
        return super().finish() | {"controller": "running" if self.controller.pid else "stopped"}
