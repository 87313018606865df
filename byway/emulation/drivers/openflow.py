"""What all schemes on one OpenFlow controller share."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING

from byway.controller.process import ControllerProcess
from byway.controller.reacting import Reacting
from byway.dataplane.openflow.vlan import Reaction
from byway.emulation.drivers.recovery import Recovery, lost_too_often
from byway.emulation.scenario.model import Scenario
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


class OpenFlowRecovery(Recovery):
    """Open vSwitch in every switch, programmed by one controller."""

    @classmethod
    def processes(cls, scenario: Scenario, network: Network) -> tuple[str, ...]:
        return ("controller",)

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        return super().settle_ms(scenario, network) + cls.bfd_settle_ms(scenario)

    @staticmethod
    def reaction_ms(network: Network) -> float:
        """The time allowed for the controller to reprogram every switch."""
        return 300.0 + len(network.nodes) ** 2 / 2

    @abstractmethod
    def program(self, lab: "Lab") -> None:
        """Install the rules through `self.controller`."""

    def start(self, lab: "Lab") -> None:
        from byway.emulation.runtime.open_vswitch import CONTROL_ADDRESS, CONTROL_PORT, OpenVSwitch

        datapath, bfd_ms = self.scenario.datapath, self.scenario.bfd_ms
        cache_flows = (
            datapath == "kernel" or self.scenario.capacities
        )  # Full links take too much CPU without.
        self.switches = OpenVSwitch(lab, datapath=datapath, bfd_ms=bfd_ms, cache_flows=cache_flows)
        self.controller = ControllerProcess(CONTROL_PORT, host=CONTROL_ADDRESS)
        self.controller.start()
        self.switches.start()
        self.switches.wait_for_bfd()
        self.program(lab)
        self._earlier_losses = self.switches.bfd_losses()

    def follow(self, lab: "Lab", reaction: Reaction) -> None:
        """Keep the switches at `reaction(links that are down)` for as long as the controller lives."""
        Reacting(self.controller, lab.wiring, reaction).settle(frozenset())

    def kill(self, process: str) -> None:
        self.controller.kill()

    def false_alarms(self, failures: Mapping[int, int]) -> list[int]:
        return lost_too_often(self._earlier_losses, self.switches.bfd_losses(), failures)
