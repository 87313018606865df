"""A scenario: the network, the scheme, the flows and a timeline of failures."""

from contextlib import AbstractContextManager
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, PlainSerializer, model_validator

from byway.controller.damping import HOLD_DOWN_S
from byway.emulation import Datapath
from byway.inputs import current, reading
from byway.overlay.options import OverlayOptions
from byway.signalling.options import ReinLabOptions
from byway.tools.hosts import host_name
from byway.topology.network import Network
from byway.topology.units import Mbps, Milliseconds, Number, parse_share

SCENARIO_VERSION = 2
BFD_INTERVAL_MS = 10.0
PROBE_INTERVAL_MS = 2.0  # Faster probes in several flows keep two cores too busy to recover quickly.
HEADER_BYTES = 14 + 4 + 20 + 8  # Ethernet, a tag or a label, IPv4 and UDP.
SENT = "sent"
"""As a planner's `demands`, the matrix that the scenario sends."""

Names = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
HostCount = Annotated[int, Field(ge=1, le=16)]
Interval = Annotated[Milliseconds, Field(ge=0.1, le=1000)]


class Flow(BaseModel):
    """Numbered UDP probes from one node's host to another's. `[A, B]` is short for the two ends."""

    source: str
    destination: str
    source_host: int = Field(default=1, ge=1)
    destination_host: int = Field(default=1, ge=1)
    """Which of the node's hosts. `Denver.2` as an end is short for the node and this number."""
    interval: Interval | None = None
    size: int = Field(default=32, ge=28, le=1472)
    dscp: int = Field(default=0, ge=0, le=63)
    senders: int = Field(default=1, ge=1, le=65_536)
    protocol: Literal["udp", "tcp"] = "udp"
    """With `tcp`, iperf3 sends as fast as it can beside the probes."""
    demand: bool = False
    """Whether it is there to load the links. Reports show only the largest of these."""

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        if isinstance(value, dict | Flow):
            return value
        if not isinstance(value, list) or len(value) != 2:
            raise ValueError("A flow has two ends. Write it like [Seattle, Denver].")
        return {"source": value[0], "destination": value[1]}

    @property
    def hosts(self) -> tuple[str, str]:
        """The names of the hosts at its ends."""
        return host_name(self.source, self.source_host), host_name(self.destination, self.destination_host)


class Elements(BaseModel):
    """Things that fail or are repaired together."""

    links: Names = []
    nodes: Names = []
    srlgs: Names = []


class Event(BaseModel):
    """One entry of the timeline."""

    at: Milliseconds
    fail: Elements | None = None
    repair: Elements | None = None
    flap: Elements | None = None
    kill: str | None = None
    reboot: str | None = None
    """A switch that is down for `period`, and comes back with empty tables."""
    silent: bool = False
    one_way: bool = False
    loss: (
        Annotated[float, BeforeValidator(lambda value: parse_share(str(value))), Field(gt=0, le=1)] | None
    ) = None
    period: Annotated[Milliseconds, Field(ge=20)] = 200.0
    times: int = Field(default=3, ge=1, le=1000)

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        actions = [action for action in (self.fail, self.repair, self.flap, self.kill, self.reboot) if action]
        if len(actions) != 1:
            raise ValueError("An event does one thing. Give it one of fail, repair, flap, kill and reboot.")
        if actions[0] == Elements():
            raise ValueError("The event names nothing. Give it links, nodes or srlgs.")
        failing = self.fail or self.flap
        if self.loss and not failing:
            raise ValueError("loss goes with fail or flap. A repair ends it.")
        if self.one_way and not (failing and failing == Elements(links=failing.links)):
            raise ValueError('one_way goes with fail or flap of links alone. "A:B" fails from A to B.')
        if self.one_way or self.loss:  # The carrier stays. A link that only loses some frames is not down.
            self.silent = self.loss in (None, 1)
        return self

    @property
    def repairs(self) -> bool:
        return bool(self.repair or self.flap or self.reboot)


_ALWAYS_STORED = (
    "survive_links survive_nodes survive_srlgs layers seed selection group random_layers attribute parts cap "
    "alpha beta"
)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value for key, value in options.items() if value not in (None, "", "~", "null", "Null", "NULL")
    }


Planning = Annotated[
    dict[str, Any],
    AfterValidator(_given),
    PlainSerializer(lambda given: dict.fromkeys(_ALWAYS_STORED.split()) | given),
]
"""The options of `byway plan`. Results also list the usual ones that were left out, as null."""


class FileOptions(BaseModel):
    """How to read the network's file. There is no `custom`: a scenario runs no code."""

    format: str | None = None
    strict: bool | None = None
    directions: Literal["paired", "separate"] | None = None
    columns: dict[str, str] | None = None
    units: dict[str, str] | None = None
    sheet: str | None = None

    def in_force(self) -> AbstractContextManager[None]:
        """A block with those of the options that the command line leaves open."""
        return reading(**{name: value for name, value in self if not getattr(current().options, name)})


class Scenario(BaseModel):
    """What the lab runs. Times are in ms."""

    name: str = "scenario"
    description: str = ""
    network: str | None = None
    reading: FileOptions = Field(FileOptions(), exclude=True)
    scheme: str = "proven"
    planning: Planning = {}
    plan: str | None = None
    """A plan file, which then supplies the network and the scheme."""
    command: str | None = None
    """The controller of the scheme `own`."""
    settle: Annotated[Milliseconds, Field(le=600_000)] = 1000.0
    """How long that controller gets to start, and to act on each event."""
    hosts: HostCount | dict[str, HostCount] = 1
    """How many hosts each node has, or those that are named."""
    flows: list[Flow] = []
    timeline: list[Event] = []
    duration: Milliseconds | None = None
    probe_interval: Interval = PROBE_INTERVAL_MS
    controller: Literal["stopped", "running"] = "stopped"
    """Whether a controller that the scheme does not need goes on running after it has installed the rules."""
    replan: bool = False
    """Whether a controller moves to a plan for the network that is left, once the switches have recovered."""
    hold_down: Annotated[Milliseconds, Field(le=60_000)] = 1000 * HOLD_DOWN_S
    """How long a repaired link waits before it is planned with again."""
    bfd: Annotated[Milliseconds, Field(le=10_000)] | None = None
    """The BFD interval. 0 turns BFD off. Left out, BFD runs only where a failure is silent."""
    delays: bool = False
    capacities: bool = False
    """Whether each direction is held to its capacity, times `rate_scale`."""
    rate_scale: Annotated[Number, Field(gt=0, le=1)] | None = None
    capacity: Annotated[Mbps, Field(gt=0)] | None = None
    demands: str | None = None
    scale: Annotated[Number, Field(gt=0)] = 1.0
    both_directions: bool = False
    interval: str | None = None
    """Which matrix of a series is sent."""
    compare: list[str] = []
    """The schemes of `byway lab compare`, where it is given none."""
    datapath: Datapath = "user"
    rein: ReinLabOptions = ReinLabOptions()
    overlay: OverlayOptions = OverlayOptions()

    @property
    def bfd_ms(self) -> float | None:
        """The BFD interval in force, or None."""
        if self.bfd is None:
            return BFD_INTERVAL_MS if any(event.silent for event in self.timeline) else None
        return max(1, round(self.bfd)) if self.bfd else None

    def host_counts(self, network: Network) -> list[int]:
        """How many hosts each node has."""
        return [
            self.hosts if isinstance(self.hosts, int) else self.hosts.get(name, 1) for name in network.names
        ]

    def interval_ms(self, flow: Flow) -> float:
        # Beside TCP, quicker probes would take too much of a slow link.
        return flow.interval or max(self.probe_interval, 10.0 if flow.protocol == "tcp" else 0.0)

    def mbps(self, flow: Flow) -> float:
        """The rate of the flow's frames."""
        return 8 * (flow.size + HEADER_BYTES) / self.interval_ms(flow) / 1000

    def capacities_mbps(self, network: Network) -> list[float]:
        """The rate in the lab of each arc. Empty without `capacities`."""
        if not self.capacities:
            return []
        from byway.analysis.load.demands import given_capacities

        ways = (way for link in given_capacities(network, self.capacity)[0].links for way in link.directions)
        return [(self.rate_scale or 1.0) * (way.capacity_mbps or 0.0) for way in ways]

    @property
    def sends_tcp(self) -> bool:
        return any(flow.protocol == "tcp" for flow in self.flows)

    @property
    def sends_demands(self) -> bool:
        return any(flow.demand for flow in self.flows)

    @property
    def queue_ms(self) -> float:
        """How long a frame may wait for a rate-limited link."""
        return 50.0 if self.capacities else 20.0


def stored_scenario_version(data: dict[str, Any]) -> int:
    """The least version of a file that holds this dump of a scenario."""
    new = [data.get(key) for key in ("replan", "capacities", "command")]
    new += [data.get("hosts", 1) != 1]
    new += [event.get(key) for event in data.get("timeline", ()) for key in ("one_way", "loss", "reboot")]
    return 2 if any(new) or data.get("datapath") == "linux" else 1
