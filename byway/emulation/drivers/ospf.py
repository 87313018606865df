"""The baseline that operators run today: FRR's OSPF on Linux routers, with the network's own weights."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import networkx as nx

from byway.emulation.drivers.recovery import Conditions, Recovery, lost_too_often
from byway.emulation.drivers.route import LabRoute
from byway.emulation.scenario.model import BFD_INTERVAL_MS, Flow, Scenario
from byway.forwarding.routing_plan import RoutingPlan
from byway.topology.network import Link, Network, Node

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab

_MAX_COST = 65_535
_LEAST_BFD_MS = 10


class OspfRecovery(Recovery):
    """`ospf` has FRR's default timers. `-tuned` takes out every hold-down, and `-bfd` adds BFD."""

    routed = True

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        self._costs = ospf_costs(network)

    @classmethod
    def needs(cls, scenario: Scenario) -> tuple[str, ...]:
        return ("frr",)

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        tuned, events = "tuned" in scenario.scheme, scenario.timeline
        total_ms = 700.0 + 10 * len(network.nodes)
        if any(event.silent for event in events):
            dead_interval_ms = 1000 if tuned else 40_000
            total_ms += 4 * bfd_ms if (bfd_ms := _bfd_ms(scenario)) else dead_interval_ms
        if any(event.repairs for event in events):
            total_ms += 3000 if tuned else 20_000  # Two hellos.
        # By default a router sends one update in 5 s, and repeats a refused one after 5 s more. One that
        # loses two links at once often needs a second update.
        return total_ms if tuned else total_ms + 10_500

    def start(self, lab: "Lab") -> None:
        from byway.emulation.runtime.frr import Frr, Ospf

        self.routers = Frr(lab, Ospf(self._costs, "tuned" in self.scenario.scheme, _bfd_ms(self.scenario)))
        self._earlier_losses = self.routers.bfd_losses()

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
        graph.add_nodes_from(self.network.names)
        for number, link in enumerate(self.network.links):
            if number not in conditions.down:
                for arc, (tail, head) in enumerate(((link.a, link.b), (link.b, link.a)), 2 * number):
                    graph.add_edge(tail, head, arc, weight=self._costs[arc])
        try:
            least, path = nx.bidirectional_dijkstra(graph, flow.source, flow.destination)
        except nx.NetworkXNoPath:
            return None
        cost = seen and sum(self._costs[arc] for arc in seen.arcs(self.network, flow.source))
        if seen and cost == least and conditions.down.isdisjoint(seen.links):
            return LabRoute.untagged(seen.links)  # Linux hashes a flow onto any of the equal paths.
        parallel = ([int(arc) for arc in graph[a][b]] for a, b in pairwise(path))
        return LabRoute.untagged([min(arcs, key=self._costs.__getitem__) // 2 for arcs in parallel])

    def routing(self, conditions: Conditions) -> RoutingPlan:
        return self._ecmp

    @cached_property
    def _ecmp(self) -> RoutingPlan:
        """By the rounded costs, and with no link or node set apart: FRR knows no bypass and no peer."""
        from byway.forwarding.reconvergence.ecmp import EcmpPlan

        costs = zip(self.network.links, self._costs[::2], self._costs[1::2], strict=True)
        links = tuple(Link(link.a, link.b, weight=there, reverse_weight=back) for link, there, back in costs)
        return EcmpPlan(Network(self.network.name, tuple(map(Node, self.network.names)), links))

    def false_alarms(self, failures: Mapping[int, int]) -> list[int]:
        return lost_too_often(self._earlier_losses, self.routers.bfd_losses(), failures)

    def finish(self) -> dict[str, Any]:
        scenario, used_ms, notes = self.scenario, _bfd_ms(self.scenario), []
        tuned = "tuned" in scenario.scheme
        if scenario.bfd is not None and (scenario.bfd or None) != used_ms:
            ran = f"with BFD every {used_ms} ms" if used_ms else "without BFD"
            notes.append(f"{scenario.scheme} ran {ran}, although the scenario has `bfd: {scenario.bfd:g}ms`.")
        if tuned and self.routers.route_queue_waits:
            notes.append("This FRR refused `zebra work-queue 0`, so each outage may be 10 ms longer.")
        facts: dict[str, Any] = {"timers": "tuned" if tuned else "default", "bfd_ms": used_ms}
        return facts | ({"notes": notes} if notes else {})


def ospf_costs(network: Network) -> list[int]:
    """The weights by arc, scaled and rounded where they are not already costs that OSPF can carry."""
    weights = [way.weight for link in network.links for way in link.directions]
    fit = all(weight == round(weight) and weight <= _MAX_COST for weight in weights)
    return [max(1, round(weight if fit else weight * _MAX_COST / max(weights))) for weight in weights]


def _bfd_ms(scenario: Scenario) -> int | None:
    """The nearest interval that FRR takes."""
    asked_ms = round(scenario.bfd_ms or BFD_INTERVAL_MS)
    return max(_LEAST_BFD_MS, asked_ms) if scenario.scheme.endswith("bfd") else None
