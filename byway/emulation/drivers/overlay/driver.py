"""The overlay in the lab: a daemon on every host, over routers whose routes never change."""

import time
from abc import abstractmethod
from collections import Counter
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np

from byway.emulation.drivers.overlay.daemons import COORDINATOR, Daemons, daemon_name, overlay_address
from byway.emulation.drivers.overlay.paths import RELAY_COST_MS, Links, Mesh, live_paths
from byway.emulation.drivers.recovery import Conditions, Recovery
from byway.emulation.drivers.route import LabRoute
from byway.emulation.results import Results
from byway.emulation.runtime.routers import address_routers, far_address, host_address
from byway.emulation.runtime.waiting import wait_until
from byway.emulation.scenario.model import Flow, Scenario
from byway.errors import BywayError, errors_at
from byway.failures.naming import split_pair
from byway.forwarding.routing_plan import RoutingPlan
from byway.overlay.monitor import LOSSES_TO_FAIL
from byway.overlay.routing.layers import with_selection
from byway.overlay.underlay import Underlay
from byway.schemes.registry import make_layer_plan
from byway.tools.namespaces import run_in
from byway.topology.network import Link, Network
from byway.topology.structure import components

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab

MAX_DAEMONS = 64
_SLACK_MS = 150.0


class OverlayRecovery(Recovery):
    """What both overlay schemes share."""

    probe_interval_ms = 10.0

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        self.underlay = Underlay(_without_ties(network))
        self._probe_ms, self._routing_ms = scenario.overlay.intervals_ms(len(network.nodes))

    @classmethod
    def network_for(cls, scenario: Scenario, network: Network, folder: Path) -> Network:
        if len(network.nodes) > MAX_DAEMONS:
            raise BywayError(
                f"{network.name} has {len(network.nodes)} nodes, and the lab's limit is {MAX_DAEMONS} "
                "daemons. Use `byway overlay simulate --network` at this size."
            )
        return network

    @classmethod
    def needs(cls, scenario: Scenario) -> tuple[str, ...]:
        return ()

    @classmethod
    def processes(cls, scenario: Scenario, network: Network) -> tuple[str, ...]:
        return tuple(map(daemon_name, network.names))

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        """The time to notice a failure: the wait for the next probe, and then five that time out."""
        probe_ms, _ = scenario.overlay.intervals_ms(len(network.nodes))
        rtts_ms = Underlay(_without_ties(network)).round_trips([1 + ms for ms in _delays_ms(network)])
        rtt_ms = float(rtts_ms[np.isfinite(rtts_ms)].max()) if scenario.delays else 0.0
        return probe_ms + LOSSES_TO_FAIL * (probe_ms / 8 + rtt_ms) + _SLACK_MS

    @abstractmethod
    def _start_daemons(self, lab: "Lab", settings: dict[str, Any]) -> Daemons: ...

    @abstractmethod
    def _is_ready(self, node: int, status: dict[str, Any]) -> bool: ...

    def start(self, lab: "Lab") -> None:
        address_routers(lab)
        lab.for_each_node(lambda node: self._add_routes(lab, node))
        intervals = {"probe_interval": f"{self._probe_ms}ms", "routing_interval": f"{self._routing_ms}ms"}
        self.daemons = self._start_daemons(lab, intervals)
        wait_until(
            lambda: all(self._is_ready(node, status) for node, status in self.daemons.statuses().items()),
            "the overlay's routes",
            60 + self._probe_ms / 100,
            every_s=0.2,
        )

    def address(self, lab: "Lab", node: int) -> str:
        return overlay_address(node)

    def kill(self, process: str) -> None:
        self.daemons.kill(process)

    def finish(self) -> dict[str, Any]:
        statuses = self.daemons.statuses().values()
        return {
            "daemons": len(self.network.nodes),
            "overlay_probe_interval_ms": self._probe_ms,
            "packets_relayed": sum(status["packets"]["relayed"] for status in statuses),
            "packets_dropped": dict(sum((Counter(status["dropped"]) for status in statuses), Counter())),
        }

    def _add_routes(self, lab: "Lab", node: int) -> None:
        routes = (
            f"route add {host_address(destination)}/32 via {far_address(self.network, node, tree[node])}"
            for destination, tree in enumerate(self.underlay.next_links)
            if node in tree
        )
        run_in(lab.switch_namespace(node), "ip", "-batch", "-", stdin="\n".join(routes))

    def _live_paths(self, conditions: Conditions) -> dict[tuple[int, int], Links]:
        names = enumerate(self.network.names)
        dead = {node for node, name in names if daemon_name(name) in conditions.killed}
        return live_paths(self.underlay, conditions.down, dead)


class QuorumRecovery(OverlayRecovery):
    """The daemons measure a full mesh, and route by latency. A coordinator on the first host admits them."""

    @classmethod
    def processes(cls, scenario: Scenario, network: Network) -> tuple[str, ...]:
        # A coordinator could not reach an island, so there the members are listed in the file.
        coordinator = (COORDINATOR,) if len(components(network)) == 1 else ()
        return (*coordinator, *super().processes(scenario, network))

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        _, routing_ms = scenario.overlay.intervals_ms(len(network.nodes))
        return (
            super().settle_ms(scenario, network) + (2 + 2 * scenario.overlay.hops.bit_length()) * routing_ms
        )

    def start(self, lab: "Lab") -> None:
        super().start(lab)
        # The first latencies were measured while the other daemons were starting, and must be averaged away.
        time.sleep((4 * self._probe_ms + 2 * self._routing_ms) / 1000 if self.scenario.delays else 0)

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        options, index = self.scenario.overlay, self.network.index
        ends = index[flow.source], index[flow.destination]
        delays_ms = _delays_ms(self.network) if self.scenario.delays else None
        mesh = Mesh(
            self.underlay, self._live_paths(conditions), delays_ms, options.hops, conditions.jitter_ms
        )
        must_find_best = options.protocol == "full-mesh" or mesh.can_meet(*ends)
        acceptable = mesh.allows(*ends, seen.links, best=must_find_best) if seen else not must_find_best
        if acceptable:
            return seen
        best = mesh.best(*ends)
        return LabRoute.untagged(best[1]) if best else None

    def finish(self) -> dict[str, Any]:
        options = self.scenario.overlay
        return {"protocol": options.protocol, **super().finish(), "routing_interval_ms": self._routing_ms}

    def review(self, results: Results, jitter_ms: float) -> dict[str, Any]:
        return {"jitter_ms": round(jitter_ms, 1)}

    def _start_daemons(self, lab: "Lab", settings: dict[str, Any]) -> Daemons:
        options = self.scenario.overlay
        settings |= {"protocol": options.protocol, "hops": options.hops, "relay_cost": f"{RELAY_COST_MS}ms"}
        coordinated = COORDINATOR in self.processes(self.scenario, self.network)
        return Daemons(lab, settings, coordinated=coordinated, plan=None)

    def _is_ready(self, node: int, status: dict[str, Any]) -> bool:
        routed = [peer for peer in status["peers"] if peer["link"] == "up" and peer["route"]]
        return len(routed) == len(self.underlay.next_links[node])


class LayersRecovery(OverlayRecovery):
    """The daemons forward by layers that were planned for the overlay, knowing which links share a path."""

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        layers = make_layer_plan(
            self.underlay.network, "overlay", **scenario.planning, overlay=self._overlay_network()
        )
        self.plan = with_selection(layers, scenario.overlay.selection)

    @classmethod
    def planner(cls, scenario: Scenario) -> str | None:
        return "overlay"

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        overlay, paths = self.plan.network, self._live_paths(conditions)
        failed = {link for link, (a, b) in enumerate(overlay.ends.tolist()) if (a, b) not in paths}
        # The source hears of a failure only from the nodes that it still reaches.
        reached = next(part for part in components(overlay, failed) if overlay.index[flow.source] in part)
        known = failed.intersection(link for node in reached for link in overlay.incident[node])
        trace = self.plan.trace(flow.source, flow.destination, known)
        steps = [paths[overlay.index[hop.switch], overlay.index[hop.next_hop]] for hop in trace.hops]
        return LabRoute.untagged([link for step in steps for link in step]) if trace.delivered else None

    def finish(self) -> dict[str, Any]:
        return {
            "layers": self.plan.layers,
            "selection": self.scenario.overlay.selection,
            "overlay_links": len(self.plan.network.links),
            **super().finish(),
        }

    def _overlay_network(self) -> Network:
        """Every node, with the scenario's overlay links or else one to each node up to two links away."""
        names = self.network.names
        with errors_at("overlay.links"):
            pairs = [split_pair(self.network, text) for text in self.scenario.overlay.links]
        near = (
            pair
            for pair in combinations(range(len(names)), 2)
            if len(self.underlay.path(*pair) or ()) in (1, 2)
        )
        links = tuple(Link(a, b) for a, b in pairs or [(names[a], names[b]) for a, b in near])
        return Network(f"the overlay on {self.network.name}", self.network.nodes, links)

    def _start_daemons(self, lab: "Lab", settings: dict[str, Any]) -> Daemons:
        return Daemons(lab, {**settings, "protocol": "layers"}, coordinated=False, plan=self.plan)

    def _is_ready(self, node: int, status: dict[str, Any]) -> bool:
        overlay = self.plan.network
        linked = {overlay.links[link].other(status["name"]) for link in overlay.incident[node]}
        return all(peer["link"] == "up" for peer in status["peers"] if peer["name"] in linked)


def _delays_ms(network: Network) -> list[float]:
    return [way.delay_ms or 0.0 for link in network.links for way in link.directions]


def _without_ties(network: Network) -> Network:
    """The network with its weights nudged, so that the planner and the routers choose the same paths."""
    random = Random(0)
    nudges = ((link, 1 + 1e-6 * random.random()) for link in network.links)
    links = tuple(
        replace(
            link, weight=link.weight * by, reverse_weight=link.reverse_weight and link.reverse_weight * by
        )
        for link, by in nudges
    )
    return replace(network, links=links)
