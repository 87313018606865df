"""A capture, read alone and then held against the results of its run where they lie beside it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from byway.emulation.results import FlowResult, Results
from byway.emulation.run_folder import RESULTS
from byway.errors import BywayError, suggestion
from byway.tools.decoding import Capture, CapturedFlow, CapturedHop, read_capture
from byway.tools.outage import EventSpan
from byway.tools.packets import ProbeId

_FOR_EVER_NS = 2**63


@dataclass(frozen=True)
class Findings:
    capture: Capture
    results: Results | None

    @cached_property
    def events(self) -> list[tuple[str, EventSpan]] | None:
        """Each event's words and span. None where every gap counts: in older runs, and with no marks.

        The packets do not tell how long an event may take to settle. Without results, it is until the next.
        """
        if self.results is None:
            return [(mark.text, EventSpan(mark.time_ns, _FOR_EVER_NS)) for mark in self.capture.marks] or None
        if self.results.flows[0].events is None:
            return None
        started_ns = self.results.started_ns
        return [
            (phase.event or "", EventSpan(*(started_ns + round(1e6 * (ms or 0)) for ms in span_ms)))
            for phase in self.results.phases[1:]
            for span_ms in [(phase.start_ms, phase.settled_ms)]
        ]

    def reported(self, flow: CapturedFlow) -> FlowResult | None:
        """What the run itself found for the flow."""
        if self.results and self.results.probe_run == flow.run and flow.number < len(self.results.flows):
            return self.results.flows[flow.number]
        return None

    def destination(self, flow: CapturedFlow) -> str | None:
        """The packets do not name the destination of a flow that never arrived, but the results do."""
        reported = self.reported(flow)
        return reported.destination if reported else flow.destination

    def agrees(self, flow: CapturedFlow, outage_ms: float) -> bool | None:
        """Whether the two outages are within one probe interval. None where they cannot be compared."""
        reported = self.reported(flow)
        # An overlay daemon with no route sends nothing, so the wires do not show how long that lasted.
        if reported is None or (reported.path_after is None and flow.sequences.stop < reported.sent):
            return None
        return abs(outage_ms - reported.outage_ms) <= flow.interval_ms

    @property
    def disturbances(self) -> list[str]:
        if self.results:
            return self.results.disturbances
        late_ms = max((flow.late_ms for flow in self.capture.flows), default=0)
        return [f"probes ran up to {late_ms:.0f} ms late"] if late_ms else []

    @property
    def missing_flows(self) -> int:
        """How many of the run's flows the capture does not show."""
        shown = sum(self.reported(flow) is not None for flow in self.capture.flows)
        return len(self.results.flows) - shown if self.results else 0

    def flow_named(self, name: str | None) -> CapturedFlow | None:
        """The flow `A:B`, or that with this number. By default, the one that lost most probes in a row."""
        flows = self.capture.flows
        if name is None:
            return max(flows, key=lambda flow: len(flow.longest_loss()), default=None)
        by_ends = {f"{flow.source}:{self.destination(flow)}": flow for flow in reversed(flows)}
        found = by_ends.get(name) or next((flow for flow in flows if str(flow.number) == name), None)
        if found is None:
            raise BywayError(f'{self.capture.path} has no flow "{name}". {suggestion(name, by_ends)}')
        return found

    def ms(self, time_ns: int) -> float:
        started_ns = self.results.started_ns if self.results else self.capture.started_ns
        return round((time_ns - started_ns) / 1e6, 3)


def examine(source: Path) -> Findings:
    """The findings in a capture file, or in the capture of the run whose folder or results `source` is."""
    if source.is_dir() or source.suffix == ".json":
        path = source / RESULTS if source.is_dir() else source
        results = Results.load(path)
        if not results.captures:
            raise BywayError(f"{path} lists no capture. Name a .pcapng file.")
        return Findings(read_capture(path.parent / "captures" / Path(results.captures[0]).name), results)
    return Findings(read_capture(source), None)


def findings_data(findings: Findings, flow_name: str | None, sequences: list[int]) -> dict[str, Any]:
    """The findings as JSON values, with the way of these probes of one flow, or of its telling ones."""
    capture = findings.capture
    flows = [_flow_data(findings, flow) for flow in capture.flows]
    verdicts = [flow["agrees"] for flow in flows if flow["agrees"] is not None]
    return {
        "capture": str(capture.path),
        "frames": capture.frames,
        "marks": [
            {"frame": mark.frame, "at_ms": findings.ms(mark.time_ns), "kind": mark.kind, "text": mark.text}
            for mark in capture.marks
        ],
        "signalling": [
            {"frame": signal.frame, "at_ms": findings.ms(signal.time_ns), "text": signal.text}
            | {"sender": place.sender, "receiver": place.receiver}
            for signal in capture.signals
            for place in [capture.places[signal.interface]]
        ],
        "flows": flows,
        "disturbances": findings.disturbances,
        "agrees": all(verdicts) and not findings.missing_flows if findings.results else None,
        "probes": _probes_data(findings, findings.flow_named(flow_name), sequences),
    }


def _flow_data(findings: Findings, flow: CapturedFlow) -> dict[str, Any]:
    reported, events = findings.reported(flow), findings.events
    figures = flow.delivery(None if events is None else [span for _, span in events])
    by_event = [
        {"event": text, "outage_ms": each.longest_ms, "lost": each.lost}
        for (text, _), each in zip(events or (), figures.events, strict=True)
    ]
    return {
        "flow": flow.number,
        "source": flow.source,
        "destination": findings.destination(flow),
        "sent": figures.sent,
        "received": figures.received,
        "outage_ms": figures.outage_ms,
        "resolution_ms": flow.interval_ms,
        "recovered": _recovered(flow) and not (reported and reported.path_after is None),
        "reported_outage_ms": reported.outage_ms if reported else None,
        "agrees": findings.agrees(flow, figures.outage_ms),
        "events": None if events is None else by_event,
        "stray_lost": None if events is None else figures.stray.lost,
        "jitter_ms": None if events is None else figures.jitter.longest_ms,
    }


def _recovered(flow: CapturedFlow) -> bool:
    """A flow has not recovered where its longest loss lasts to the end."""
    lost = flow.longest_loss()
    return not lost or lost.stop < flow.sequences.stop


def _probes_data(findings: Findings, flow: CapturedFlow | None, sequences: list[int]) -> list[dict[str, Any]]:
    if flow is None:
        return []
    for sequence in sequences:
        if sequence not in flow.sequences:
            first, last = flow.sequences[0], flow.sequences[-1]
            raise BywayError(
                f"{findings.capture.path} has no probe {sequence}. Name one from {first} to {last}."
            )
    probes = [ProbeId(flow.run, flow.number, sequence) for sequence in sequences or flow.telling_probes()]
    return [
        {
            "flow": flow.number,
            "source": flow.source,
            "destination": findings.destination(flow),
            "sequence": probe.sequence,
            "arrived": any(step.place.inbound and step.place.host == flow.destination for step in steps),
            "hops": [_hop_data(findings, step) for step in steps],
        }
        for probe, steps in findings.capture.follow(probes).items()
    ]


def _hop_data(findings: Findings, step: CapturedHop) -> dict[str, Any]:
    names = findings.results.details.get("labels") if findings.results else None
    names = names if isinstance(names, dict) else {}
    return {
        "frame": step.frame,
        "at_ms": findings.ms(step.time_ns),
        "sender": step.place.sender,
        "receiver": step.place.receiver,
        "link": step.place.link,
        "tag": step.headers.tag,
        "tag_in_mac": step.headers.tag_in_mac,
        "labels": [{"label": label, "meaning": names.get(str(label))} for label in step.headers.labels],
        "overlay_layer": step.headers.overlay_layer,
    }
