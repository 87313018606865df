"""What all schemes on one OpenFlow controller share."""

import time
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING

from byway.controller.process import ControllerProcess
from byway.controller.reacting import Reacting
from byway.dataplane.openflow.vlan import Reaction
from byway.emulation.drivers.recovery import Conditions, Recovery, lost_too_often
from byway.emulation.scenario.model import Scenario
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


class OpenFlowRecovery(Recovery):
    """Open vSwitch in every switch, programmed by one controller."""

    reboots, greets = True, False
    _emptied_ns: Mapping[str, int] = {}

    @classmethod
    def processes(cls, scenario: Scenario, network: Network) -> tuple[str, ...]:
        return ("controller",)

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        # A switch that has rebooted may wait a second before it tries its controller again.
        reboot_ms = 1000 + cls.reaction_ms(network) if any(each.reboot for each in scenario.timeline) else 0.0
        return super().settle_ms(scenario, network) + cls.bfd_settle_ms(scenario) + reboot_ms

    @staticmethod
    def reaction_ms(network: Network) -> float:
        """The time allowed for the controller to reprogram every switch."""
        return 300.0 + len(network.nodes) ** 2 / 2

    @abstractmethod
    def program(self, lab: "Lab") -> None:
        """Install the rules through `self.controller`."""

    def start(self, lab: "Lab") -> None:
        from byway.emulation.runtime.open_vswitch import OpenVSwitch

        datapath, bfd_ms = self.scenario.datapath, self.scenario.bfd_ms
        # With no cache, full links would take too much CPU.
        cache_flows = datapath == "kernel" or self.scenario.capacities
        self.switches = OpenVSwitch(lab, datapath=datapath, bfd_ms=bfd_ms, cache_flows=cache_flows)
        self.start_controller()
        self.switches.start()
        self.switches.wait_for_bfd()
        self.program(lab)
        self._earlier_losses = self.switches.bfd_losses()

    def start_controller(self) -> None:
        from byway.emulation.runtime.open_vswitch import CONTROL_ADDRESS, CONTROL_PORT

        self.controller = ControllerProcess(CONTROL_PORT, host=CONTROL_ADDRESS)
        self.controller.start()

    def controlled(self) -> bool:
        return self.controller.pid is not None

    def reboot(self, node: int) -> None:
        self.switches.restart(node)
        if not self.controlled():
            self._emptied_ns = {self.network.names[node]: time.time_ns(), **self._emptied_ns}

    def empty_switches(self, conditions: Conditions) -> set[str]:
        now_ns = conditions.during_ns[0] if conditions.during_ns else time.time_ns()
        return {name for name, since_ns in self._emptied_ns.items() if since_ns <= now_ns}

    def follow(self, lab: "Lab", reaction: Reaction) -> None:
        """Keep the switches at `reaction(links that are down)` for as long as the controller lives."""
        Reacting(self.controller, lab.wiring, reaction).settle(frozenset())

    def kill(self, process: str) -> None:
        self.controller.kill()

    def false_alarms(self, failures: Mapping[int, int]) -> list[int]:
        return lost_too_often(self._earlier_losses, self.switches.bfd_losses(), failures)
