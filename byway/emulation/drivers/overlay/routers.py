"""The overlay's usual underlay: Linux routers whose routes never change."""

from dataclasses import replace
from random import Random
from typing import TYPE_CHECKING

from byway.emulation.drivers.recovery import Conditions, Recovery
from byway.emulation.drivers.route import LabRoute
from byway.emulation.runtime.routers import address_routers, far_address, host_address
from byway.emulation.scenario.model import Flow, Scenario
from byway.forwarding.routing_plan import RoutingPlan
from byway.overlay.underlay import Underlay
from byway.tools.namespaces import run_in
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


class FixedRouters(Recovery):
    """Shortest paths, and no recovery."""

    routed = True

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        self._paths = fixed_paths(network)

    @classmethod
    def needs(cls, scenario: Scenario) -> tuple[str, ...]:
        return ()

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        return 0.0

    def start(self, lab: "Lab") -> None:
        address_routers(lab)
        lab.for_each_node(lambda node: self._add_routes(lab, node))

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        path = self._paths.path(self.network.index[flow.source], self.network.index[flow.destination])
        return LabRoute.untagged(path) if path and conditions.down.isdisjoint(path) else None

    def _add_routes(self, lab: "Lab", node: int) -> None:
        routes = (
            f"route add {host_address(destination)}/32 via {far_address(self.network, node, tree[node])}"
            for destination, tree in enumerate(self._paths.next_links)
            if node in tree
        )
        run_in(lab.switch_namespace(node), "ip", "-batch", "-", stdin="\n".join(routes))


def fixed_paths(network: Network) -> Underlay:
    """The paths under weights that are nudged, so that the planner and the routers choose the same."""
    random = Random(0)
    nudges = ((link, 1 + 1e-6 * random.random()) for link in network.links)
    links = tuple(
        replace(
            link, weight=link.weight * by, reverse_weight=link.reverse_weight and link.reverse_weight * by
        )
        for link, by in nudges
    )
    return Underlay(replace(network, links=links))
