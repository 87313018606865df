"""All three systems at once: overlay hosts, on switches that run layers, over bypasses agreed by BGP."""

from pathlib import Path

from byway.emulation.drivers.overlay.driver import QuorumRecovery
from byway.emulation.drivers.recovery import Conditions
from byway.emulation.drivers.rein.driver import ReinLayersRecovery
from byway.emulation.drivers.rein.layout import lay_out
from byway.emulation.drivers.route import LabRoute
from byway.emulation.scenario.model import Flow, Scenario
from byway.topology.network import Network


class _Switches(ReinLayersRecovery):
    """A failure that the switches cannot notice is part of the prediction here, for the overlay to mend."""

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        if self.scenario.bfd_ms:
            return super().predict(flow, conditions, seen)
        # A bypass has BFD of its own, so only the links of the flow's own network go unnoticed.
        layout = self.arrangement.layout
        home = layout.domains[layout.home_of(flow.source)]
        own = range(home.first_link, home.first_link + len(home.network.links))
        noticed = conditions.down - {arc // 2 for arc in conditions.silent if arc // 2 in own}
        route = super().predict(flow, conditions._replace(down=noticed), seen)
        return (
            route if route and conditions.silent.isdisjoint(route.arcs(self.network, flow.source)) else None
        )


class StackedRecovery(QuorumRecovery):
    """The hosts of the own network are the overlay's members. A neighbour's flows stay outside it."""

    underlay_type, captures_start = _Switches, True

    @classmethod
    def members(cls, scenario: Scenario, network: Network) -> Network:
        return lay_out(network, scenario.rein).own.network

    @classmethod
    def planner(cls, scenario: Scenario) -> str | None:
        return _Switches.planner(scenario)

    @classmethod
    def longest_rtt_ms(cls, network: Network) -> float:
        return 2 * super().longest_rtt_ms(network)  # Detours and bypasses are longer than shortest paths.

    def save_plan(self, path: Path) -> None:
        self.underlay.save_plan(path)
