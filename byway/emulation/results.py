"""The results of a lab run, and their file. Times are in ms since the first probe."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from byway.emulation.scenario.model import stored_scenario_version
from byway.records import Document
from byway.topology.stored import network_from_data, stored_version

RunVerdict = Literal["passed", "measured", "failed", "interrupted"]
_WATCHED_DEMANDS = 4


class Phase(BaseModel):
    """The time from one event to the next. The first phase starts with the run, and has no `event`."""

    start_ms: float
    end_ms: float
    event: str | None
    down_links: list[int]
    checked: bool
    """False where the phase was too short for the network to settle."""
    settled_ms: float | None = None
    """Until when a gap between arrivals may belong to the event. Older files have none."""


class FlowPhase(BaseModel):
    """Where a flow went once a phase had settled. Paths are None where it was lost or not checked."""

    path: list[str] | None = None
    links: list[int] | None = None
    tags: list[int] | None = None
    relays: list[str] = []
    """The nodes of the path whose hosts sent it on."""
    predicted_path: list[str] | None = None
    connected: bool
    """Whether the network had any path left for the flow."""
    sent: int = 0
    received: int = 0
    latency_ms: float | None = None
    throughput_mbps: float | None = None
    """TCP's payload."""


class FlowEvent(BaseModel):
    """What one event cost a flow. A gap that lasts through later events counts whole for the first."""

    outage_ms: float
    lost: int
    gaps_ms: list[tuple[float, float]]
    mended_by: list[str] = []
    """What got the first probe round the failure: `layers`, `bypass`, `overlay` or `rerouting`."""
    evidence: list[str] = []
    """For each of those, what the capture shows."""


class FlowResult(BaseModel):
    """One flow. `before` is the first phase that was checked, and `after` the last."""

    source: str
    destination: str
    sent: int
    received: int
    reordered: int
    duplicates: int
    outage_ms: float
    """The longest of its `events`. In older files, which have none, the longest gap of any cause."""
    resolution_ms: float
    gaps_ms: list[tuple[float, float]]
    path_before: list[str] | None
    path_after: list[str] | None
    predicted_path_before: list[str] | None
    predicted_path_after: list[str] | None
    phases: list[FlowPhase]
    source_host: int = 1
    destination_host: int = 1
    demand: bool = False
    throughput: list[tuple[float, float]] | None = None
    """For TCP, the start of each 100 ms and the Mbit/s of payload that arrived in it."""
    events: list[FlowEvent] | None = None
    """One for each phase but the first."""
    stray_lost: int | None = None
    """The probes that were lost away from any event, in `stray_gaps_ms`."""
    stray_gaps_ms: list[tuple[float, float]] = []
    jitter_ms: float | None = None
    """The longest of the other gaps, in which nothing was lost, less one probe interval."""

    def figures(self) -> dict[str, Any]:
        """Its numbers and paths under flat names. Events count from 1."""
        nested = {"gaps_ms", "stray_gaps_ms", "phases", "events", "demand", "throughput"}
        found = self.model_dump(exclude=nested)
        for number, event in enumerate(self.events or (), 1):
            found |= {f"event_{number}_{key}": value for key, value in event if key not in nested}
        return {key: " > ".join(value) if isinstance(value, list) else value for key, value in found.items()}


class LinkLoad(BaseModel):
    """The traffic that crossed a link in one direction, in each phase once it had settled."""

    link: int
    sender: str
    receiver: str
    mbps: list[float | None]
    capacity_mbps: float | None = None
    """The rate that it was held to, if any."""


class Signal(BaseModel):
    """A signalling message. One sent before the first probe has a negative time."""

    at_ms: float
    sender: str
    receiver: str
    text: str


class Results(Document):
    """Everything that a run found."""

    FORMAT, VERSION, COMMAND = "byway-results", 2, "byway lab run"

    verdict: RunVerdict
    name: str
    scheme: str
    differences: list[str]
    """Where the lab did not do what was predicted."""
    disturbances: list[str]
    """Signs that the machine was too busy. With any, no `outage_ms` can be trusted."""
    flows: list[FlowResult]
    phases: list[Phase]
    link_loads: list[LinkLoad]
    signalling: list[Signal]
    details: dict[str, Any]
    """Facts that depend on the scheme."""
    started_ns: int
    probe_run: int
    """The `run` field of this run's probes in the captures."""
    startup_s: float
    captures: list[str] = Field(default_factory=list)
    plan: str | None = None
    scenario: dict[str, Any]
    network: dict[str, Any]
    folder: Path = Field(Path(), exclude=True)
    """Where the run's files are."""

    @property
    def exit_status(self) -> int:
        return {"passed": 0, "measured": 0, "failed": 1, "interrupted": 130}[self.verdict]

    @property
    def watched(self) -> list[FlowResult]:
        """The flows that reports show. Of the demands, these are the largest few that met a failure."""
        demands = [flow for flow in self.flows if flow.demand]
        moved = [flow for flow in demands if self._met_failure(flow)] or demands
        largest = sorted(moved, key=lambda flow: flow.resolution_ms)[:_WATCHED_DEMANDS]
        return [flow for flow in self.flows if not flow.demand] + largest

    def _met_failure(self, flow: FlowResult) -> bool:
        return any(set(flow.phases[0].links or ()) & set(phase.down_links) for phase in self.phases)

    def rows(self) -> list[dict[str, Any]]:
        """A flat row for each flow. Every outage is None where a busy machine disturbed the run."""
        return [
            {"scheme": self.scheme}
            | {
                key: None if self.disturbances and key.endswith("outage_ms") else value
                for key, value in flow.figures().items()
            }
            for flow in self.flows
        ]

    def document(self) -> dict[str, Any]:
        network = network_from_data(self.network, self.name)
        version = max(stored_version(network), stored_scenario_version(self.scenario))
        return super().document() | {"version": 2 if self.verdict == "measured" else version}

    def _checks(self, place: str) -> Iterator[tuple[str, bool]]:
        network = network_from_data(self.network, place)
        links, phases = set(range(len(network.links))), len(self.phases)
        yield "flows", bool(self.flows)
        yield "phases", phases > 0 and all(links.issuperset(phase.down_links) for phase in self.phases)
        yield "link_loads", all(load.link in links and len(load.mbps) == phases for load in self.link_loads)
        for number, flow in enumerate(self.flows):
            named = flow.source in network.index and flow.destination in network.index
            judged = self.verdict != "passed" or flow.demand or any(seen.sent for seen in flow.phases)
            walks = all(seen.path != [] and links.issuperset(seen.links or ()) for seen in flow.phases)
            yield f"flows.{number}", named and judged and walks and len(flow.phases) == phases
            yield f"flows.{number}.events", flow.events is None or len(flow.events) == phases - 1
