"""What the lab asks of a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from byway.emulation.drivers.route import LabRoute, Way
from byway.emulation.results import Results
from byway.emulation.runtime.routers import host_address
from byway.emulation.scenario.model import PROBE_INTERVAL_MS, Flow, Scenario
from byway.forwarding.routing_plan import RoutingPlan
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


class Message(NamedTuple):
    """A signalling message, for the report."""

    time_ns: int
    sender: str
    receiver: str
    text: str


class Conditions(NamedTuple):
    """The state of the lab that a prediction is for."""

    down: frozenset[int]
    killed: Mapping[str, frozenset[int]] = {}
    """The processes that are dead, each with the links that were down just before."""
    jitter_ms: float = 0.0
    """The most that the machine held a probe back."""
    during_ns: tuple[int, int] | None = None
    """The time that the probes were under way in. None is now."""
    silent: frozenset[int] = frozenset()
    """The arcs that drop every frame, though they keep their carrier."""

    @property
    def known_down(self) -> frozenset[int]:
        """The links that the controller last knew to be down."""
        return self.killed.get("controller", self.down)


class Recovery(ABC):
    """A scheme as it runs in the lab. The class methods run before the sandbox exists, and the rest in it."""

    lossless = True
    """Whether a settled network must deliver every probe, while no link is crowded."""
    first_dscp: int | None = None
    """The packets that a rate-limited link serves first."""

    predicts: ClassVar[bool] = True
    greets: ClassVar[bool] = True
    """Whether it tests links with messages of its own, and so may take a lossy one for dead."""
    reboots: ClassVar[bool] = False
    """Whether a timeline may reboot a switch."""
    routed: ClassVar[bool] = False
    """Whether each host has a subnet of its own, behind a router."""
    most_nodes: ClassVar[int] = 250
    most_links: ClassVar[int] = 1000
    replans: ClassVar[bool] = False
    """Whether it heeds the scenario's `replan`."""
    captures_start: ClassVar[bool] = False
    """Whether the capture covers `start` too, for the signalling that happens there."""
    probe_interval_ms: ClassVar[float] = PROBE_INTERVAL_MS
    """The time between probes, where the scenario gives none."""

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        """Nothing of the lab exists yet. A driver that gets no `plan` finds its own routes."""
        self.scenario, self.network = scenario, network

    @classmethod
    def planner(cls, scenario: Scenario) -> str | None:
        """The registry's scheme that reads the scenario's `planning`, if any does."""
        return None

    @classmethod
    def network_for(cls, scenario: Scenario, network: Network, folder: Path) -> Network:
        """The network to build, given the scenario's own. `folder` holds the scenario file."""
        return network

    @classmethod
    def needs(cls, scenario: Scenario) -> tuple[str, ...]:
        """The features to ask `require_lab` for."""
        return ("kernel-datapath",) if scenario.datapath == "kernel" else ()

    @classmethod
    def processes(cls, scenario: Scenario, network: Network) -> tuple[str, ...]:
        """What a timeline may kill."""
        return ()

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        """The longest that the scheme may take to act on a failure or a repair."""
        return 170.0

    @classmethod
    def notices_silence(cls, scenario: Scenario) -> bool:
        """Whether it finds a dead link that keeps its carrier: by BFD, or by a routing protocol's hellos."""
        return bool(scenario.bfd_ms) or (cls.routed and cls.greets)

    @staticmethod
    def bfd_settle_ms(scenario: Scenario) -> float:
        """What BFD adds to that. After a repair it greets its peer once a second, and needs 3 messages."""
        if scenario.bfd_ms is None:
            return 0.0
        return 4 * scenario.bfd_ms + 3200.0 * any(event.repairs for event in scenario.timeline)

    @abstractmethod
    def start(self, lab: "Lab") -> None:
        """Start the switches and whatever steers them, and return when the network carries traffic."""

    @abstractmethod
    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        """The flow's route under those conditions, or None where it is lost.

        A scheme that allows several routes returns `seen` if that is one of them.
        """

    @cached_property
    def capacities_mbps(self) -> list[float]:
        """The rate that each arc is held to. Empty where none is."""
        return self.scenario.capacities_mbps(self.network)

    def routing(self, conditions: Conditions) -> RoutingPlan | None:
        """The plan whose `weighted_routes` the traffic takes, if one tells them."""
        return None

    def ways(self, flow: Flow, conditions: Conditions) -> list[Way]:
        """How a flow of many senders spreads. Empty where that is not predicted."""
        plan, index = (
            None if self.empty_switches(conditions) else self.routing(conditions),
            self.network.index,
        )
        routes = plan and plan.weighted_routes(index[flow.source], index[flow.destination], conditions.down)
        return [
            Way(tuple((arc, self.capacities_mbps[arc]) for arc in arcs), share, delivered)
            for arcs, share, delivered in routes or ()
        ]

    def address(self, lab: "Lab", node: int) -> str:
        """The address that probes for the node are sent to."""
        return host_address(node) if self.routed else lab.wiring.host_ip(node)

    def kill(self, process: str) -> None:
        """End one of `processes`, as a crash would."""
        raise NotImplementedError(process)

    def reboot(self, node: int) -> None:
        """Restart a switch with empty tables."""
        raise NotImplementedError(node)

    def empty_switches(self, conditions: Conditions) -> set[str]:
        """The switches that have rebooted with no controller to fill them again."""
        return set()

    def unless_empty(self, route: LabRoute | None, flow: Flow, conditions: Conditions) -> LabRoute | None:
        """The route, or None where it meets one of the `empty_switches`."""
        empty = self.empty_switches(conditions)
        return None if route and empty and empty & set(route.nodes(self.network, flow.source)) else route

    def settle(self, down: frozenset[int]) -> None:  # noqa: B027
        """Return once the routes have stopped changing, where that can take longer than `settle_ms`."""

    def changes_ns(self) -> list[tuple[int, int]]:
        """When each change of routes began and ended that the scheme made of itself, after recovering."""
        return []

    def false_alarms(self, failures: Mapping[int, int]) -> list[int]:
        """The links that were taken for dead more often than they failed. `failures` counts that by link."""
        return []

    def finish(self) -> dict[str, Any]:
        """Raise a BywayError if the scheme broke during the run. Return facts about it for the results."""
        return {}

    def review(self, results: Results, jitter_ms: float) -> dict[str, Any]:
        """More facts for the results, drawn from the results themselves and the run's jitter."""
        return {}

    def messages(self) -> list[Message]:
        """The signalling that took place."""
        return []

    def save_plan(self, path: Path) -> None:  # noqa: B027
        """Write the plan that was installed, where the scheme has one."""


def lost_too_often(
    before: Mapping[int, int], after: Mapping[int, int], failures: Mapping[int, int]
) -> list[int]:
    """The links that their two ends lost more often, between two counts, than the links failed."""
    return [link for link in after if after[link] - before[link] > 2 * failures.get(link, 0)]
