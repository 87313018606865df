"""The overlay in the lab: a daemon on every host, over an underlay that another driver runs."""

import math
import time
from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping
from functools import reduce
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from byway.emulation.drivers.overlay.daemons import COORDINATOR, Daemons, daemon_name, overlay_address
from byway.emulation.drivers.overlay.paths import Mesh, live_paths
from byway.emulation.drivers.overlay.routers import FixedRouters, fixed_paths
from byway.emulation.drivers.recovery import Conditions, Message, Recovery
from byway.emulation.drivers.route import LabRoute, Pair
from byway.emulation.results import Results
from byway.emulation.runtime.waiting import wait_until
from byway.emulation.scenario.model import Flow, Scenario
from byway.errors import BywayError, errors_at
from byway.failures.naming import split_pair
from byway.forwarding.routing_plan import RoutingPlan
from byway.overlay.monitor import LOSSES_TO_FAIL
from byway.overlay.options import RELAY_COST_MS
from byway.overlay.routing.layers import with_selection
from byway.schemes.registry import make_layer_plan
from byway.topology.network import Link, Network
from byway.topology.structure import components

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab

MAX_DAEMONS = 64
_SLACK_MS = 150.0


class OverlayRecovery(Recovery):
    """What all overlay schemes share."""

    probe_interval_ms = 10.0
    underlay_type: ClassVar[type[Recovery]] = FixedRouters

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        self.underlay, self._members = self.underlay_type(scenario, network), self.members(scenario, network)
        self._probe_ms, self._routing_ms = scenario.overlay.intervals_ms(len(self._members.nodes))
        self._paths: dict[object, dict[Pair, LabRoute]] = {}
        if scenario.capacities:
            self.capacities_mbps = self.underlay.capacities_mbps

    @classmethod
    def members(cls, scenario: Scenario, network: Network) -> Network:
        """The part of the network whose hosts run a daemon. Its nodes come first in the whole."""
        return network

    @classmethod
    def network_for(cls, scenario: Scenario, network: Network, folder: Path) -> Network:
        if len(network.nodes) > MAX_DAEMONS:
            raise BywayError(
                f"{network.name} has {len(network.nodes)} nodes, and the lab's limit is {MAX_DAEMONS} "
                "daemons. Use `byway overlay simulate --network` at this size."
            )
        if scenario.sends_tcp:
            raise BywayError(
                "TCP is counted in the capture, which an overlay encrypts. Use iperf3 in `lab shell`."
            )
        return cls.underlay_type.network_for(scenario, network, folder)

    @classmethod
    def needs(cls, scenario: Scenario) -> tuple[str, ...]:
        return cls.underlay_type.needs(scenario)

    @classmethod
    def processes(cls, scenario: Scenario, network: Network) -> tuple[str, ...]:
        daemons = map(daemon_name, cls.members(scenario, network).names)
        return (*daemons, *cls.underlay_type.processes(scenario, network))

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        """The underlay's time, the wait for the next probe, and then five that time out."""
        probe_ms, _ = scenario.overlay.intervals_ms(len(cls.members(scenario, network).nodes))
        rtt_ms = cls.longest_rtt_ms(network) if scenario.delays else 0.0
        notice_ms = probe_ms + LOSSES_TO_FAIL * (probe_ms / 8 + rtt_ms) + _SLACK_MS
        return cls.underlay_type.settle_ms(scenario, network) + notice_ms

    @classmethod
    def notices_silence(cls, scenario: Scenario) -> bool:
        return True

    @classmethod
    def longest_rtt_ms(cls, network: Network) -> float:
        rtts_ms = fixed_paths(network).round_trips([1 + ms for ms in _delays_ms(network)])
        return float(rtts_ms[np.isfinite(rtts_ms)].max())

    @abstractmethod
    def _start_daemons(self, lab: "Lab", endpoints: list[str], settings: dict[str, Any]) -> Daemons: ...

    @abstractmethod
    def _is_ready(self, node: int, status: dict[str, Any]) -> bool: ...

    def start(self, lab: "Lab") -> None:
        self.underlay.start(lab)
        endpoints = [self.underlay.address(lab, node) for node in range(len(self._members.nodes))]
        intervals = {"probe_interval": f"{self._probe_ms}ms", "routing_interval": f"{self._routing_ms}ms"}
        self.daemons = self._start_daemons(lab, endpoints, intervals)
        wait_until(
            lambda: all(self._is_ready(node, status) for node, status in self.daemons.statuses().items()),
            "the overlay's routes",
            60 + self._probe_ms / 100,
            every_s=0.2,
        )

    def address(self, lab: "Lab", node: int) -> str:
        return overlay_address(node) if node < len(self._members.nodes) else self.underlay.address(lab, node)

    def kill(self, process: str) -> None:
        below = process in self.underlay.processes(self.scenario, self.network)
        (self.underlay if below else self.daemons).kill(process)

    def false_alarms(self, failures: Mapping[int, int]) -> list[int]:
        return self.underlay.false_alarms(failures)

    def messages(self) -> list[Message]:
        return self.underlay.messages()

    def finish(self) -> dict[str, Any]:
        statuses = self.daemons.statuses().values()
        return self.underlay.finish() | {
            "daemons": len(self._members.nodes),
            "overlay_probe_interval_ms": self._probe_ms,
            "packets_relayed": sum(status["packets"]["relayed"] for status in statuses),
            "packets_dropped": dict(sum((Counter(status["dropped"]) for status in statuses), Counter())),
        }

    def _live_paths(self, conditions: Conditions) -> dict[Pair, LabRoute]:
        if (state := (conditions.down, conditions.silent, *conditions.killed.items())) not in self._paths:
            names = enumerate(self._members.names)
            living = [node for node, name in names if daemon_name(name) not in conditions.killed]
            self._paths = {state: live_paths(self.underlay, conditions, living)}
        return self._paths[state]


class QuorumRecovery(OverlayRecovery):
    """The daemons measure a full mesh, and route by latency. A coordinator on the first host admits them."""

    @classmethod
    def processes(cls, scenario: Scenario, network: Network) -> tuple[str, ...]:
        # A coordinator could not reach an island, so there the members are listed in the file.
        coordinator = (COORDINATOR,) if len(components(cls.members(scenario, network))) == 1 else ()
        return (*coordinator, *super().processes(scenario, network))

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        return super().settle_ms(scenario, network) + cls._advice_ms(scenario, network)

    @classmethod
    def _advice_ms(cls, scenario: Scenario, network: Network) -> float:
        """The longest that routes take to follow what the daemons have measured."""
        _, routing_ms = scenario.overlay.intervals_ms(len(cls.members(scenario, network).nodes))
        return (2 + 2 * scenario.overlay.hops.bit_length()) * routing_ms

    @property
    def _ranks_routes(self) -> bool:
        """Where neither delays nor the cost of a relay set routes apart, the machine's noise chooses."""
        return self.scenario.delays or self.scenario.overlay.relay_cost > RELAY_COST_MS

    def start(self, lab: "Lab") -> None:
        super().start(lab)
        # The first latencies were measured while the other daemons were starting, and must be averaged away.
        # The first advice may be from before a link came up.
        if self._ranks_routes:
            averaging_ms = 4 * self._probe_ms * self.scenario.delays
            time.sleep((averaging_ms + self._advice_ms(self.scenario, self.network)) / 1000)

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        if not {flow.source, flow.destination} <= self._members.index.keys():
            return self.underlay.predict(flow, conditions, seen)
        options, index = self.scenario.overlay, self.network.index
        ends, mesh = (index[flow.source], index[flow.destination]), self._mesh(conditions)
        must_find_best = options.protocol == "full-mesh" or mesh.can_meet(*ends)
        jitter_ms = conditions.jitter_ms if must_find_best and self._ranks_routes else math.inf
        if mesh.allows(*ends, seen, jitter_ms) if seen else not must_find_best:
            return seen
        best = mesh.best(*ends)
        return best[1] if best else None

    def finish(self) -> dict[str, Any]:
        options = self.scenario.overlay
        return {"protocol": options.protocol, **super().finish(), "routing_interval_ms": self._routing_ms}

    def review(self, results: Results, jitter_ms: float) -> dict[str, Any]:
        return {"jitter_ms": round(jitter_ms, 1)}

    def _mesh(self, conditions: Conditions) -> Mesh:
        network, options, paths = self.network, self.scenario.overlay, self._live_paths(conditions)
        delays_ms = _delays_ms(network) if self.scenario.delays else [0.01] * 2 * len(network.links)
        one_way_ms = {
            (a, b): sum(delays_ms[arc] for arc in path.arcs(network, network.names[a]))
            for (a, b), path in paths.items()
        }
        costs_ms = {(a, b): options.relay_cost + ms + one_way_ms[b, a] for (a, b), ms in one_way_ms.items()}
        return Mesh(len(self._members.nodes), paths, costs_ms, options.hops)

    def _start_daemons(self, lab: "Lab", endpoints: list[str], settings: dict[str, Any]) -> Daemons:
        options = self.scenario.overlay
        settings |= {
            "protocol": options.protocol,
            "hops": options.hops,
            "relay_cost": f"{options.relay_cost}ms",
        }
        coordinated = COORDINATOR in self.processes(self.scenario, self.network)
        return Daemons(lab, endpoints, settings, coordinated=coordinated, plan=None)

    def _is_ready(self, node: int, status: dict[str, Any]) -> bool:
        routed = [peer for peer in status["peers"] if peer["link"] == "up" and peer["route"]]
        return len(routed) == sum(a == node for a, _ in self._live_paths(Conditions(frozenset())))


class LayersRecovery(OverlayRecovery):
    """The daemons forward by layers that were planned for the overlay, knowing which links share a path."""

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        self._fixed = fixed_paths(network)
        layers = make_layer_plan(
            self._fixed.network, "overlay", **scenario.planning, overlay=self._overlay_network()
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
        return reduce(LabRoute.then, steps) if trace.delivered else None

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
            if len(self._fixed.path(*pair) or ()) in (1, 2)
        )
        links = tuple(Link(a, b) for a, b in pairs or [(names[a], names[b]) for a, b in near])
        return Network(f"the overlay on {self.network.name}", self.network.nodes, links)

    def _start_daemons(self, lab: "Lab", endpoints: list[str], settings: dict[str, Any]) -> Daemons:
        return Daemons(lab, endpoints, {**settings, "protocol": "layers"}, coordinated=False, plan=self.plan)

    def _is_ready(self, node: int, status: dict[str, Any]) -> bool:
        overlay = self.plan.network
        linked = {overlay.links[link].other(status["name"]) for link in overlay.incident[node]}
        return all(peer["link"] == "up" for peer in status["peers"] if peer["name"] in linked)


def _delays_ms(network: Network) -> list[float]:
    return [way.delay_ms or 0.0 for link in network.links for way in link.directions]
