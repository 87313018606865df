"""The results of a lab run, and their file. Times are in ms since the first probe."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from byway.documents import read_document, validated, write_document
from byway.topology.stored import network_from_data, stored_version

RESULTS_FORMAT, RESULTS_VERSION = "byway-results", 2


class Phase(BaseModel):
    """The time from one event to the next. The first phase starts with the run, and has no `event`."""

    start_ms: float
    end_ms: float
    event: str | None
    down_links: list[int]
    checked: bool
    """False where the phase was too short for the network to settle."""


class FlowPhase(BaseModel):
    """Where a flow went once a phase had settled. Paths are None where it was lost or not checked."""

    path: list[str] | None = None
    links: list[int] | None = None
    tags: list[int] | None = None
    predicted_path: list[str] | None = None
    connected: bool
    """Whether the network had any path left for the flow."""
    sent: int = 0
    received: int = 0
    latency_ms: float | None = None


class FlowResult(BaseModel):
    """One flow. `before` is the first phase that was checked, and `after` the last."""

    source: str
    destination: str
    sent: int
    received: int
    reordered: int
    duplicates: int
    outage_ms: float
    resolution_ms: float
    gaps_ms: list[tuple[float, float]]
    path_before: list[str] | None
    path_after: list[str] | None
    predicted_path_before: list[str] | None
    predicted_path_after: list[str] | None
    phases: list[FlowPhase]


class LinkLoad(BaseModel):
    """The traffic that crossed a link in one direction, in each phase once it had settled."""

    link: int
    sender: str
    receiver: str
    mbps: list[float | None]


class Signal(BaseModel):
    """A signalling message. One sent before the first probe has a negative time."""

    at_ms: float
    sender: str
    receiver: str
    text: str


class Results(BaseModel):
    """Everything that a run found."""

    verdict: Literal["passed", "failed", "interrupted"]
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
    captures: list[str] = []
    plan: str | None = None
    scenario: dict[str, Any]
    network: dict[str, Any]
    folder: Path = Field(Path(), exclude=True)
    """Where the run's files are."""

    @property
    def exit_status(self) -> int:
        return {"passed": 0, "failed": 1, "interrupted": 130}[self.verdict]

    def rows(self) -> list[dict[str, Any]]:
        """A flat row for each flow. `outage_ms` is None where a busy machine disturbed the run."""
        return [
            {"scheme": self.scheme}
            | {
                key: " > ".join(value) if isinstance(value, list) else value
                for key, value in flow.model_dump(exclude={"gaps_ms", "phases"}).items()
            }
            | ({"outage_ms": None} if self.disturbances else {})
            for flow in self.flows
        ]


def save_results(results: Results, path: Path) -> None:
    version = stored_version(network_from_data(results.network, str(path)))
    write_document(path, RESULTS_FORMAT, version, results.model_dump(mode="json"))


def load_results(path: Path) -> Results:
    document = read_document(path, {RESULTS_FORMAT: RESULTS_VERSION})
    return validated(Results, document | {"folder": path.parent}, str(path), "byway lab run")
