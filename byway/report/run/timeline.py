"""A run's timeline as rows of spans. Places are percentages of the time that a view covers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from byway.emulation.results import FlowResult, Results
from byway.report.run.summary import flow_name, outage_text

_MOST_CLOSE_UPS = 3
_MOST_FLAGS = 24
_GAP_WORDS = {
    "gap": "Nothing arrived",
    "stray": "Loss away from any event",
    "jitter": "Jitter: probes were late",
}


class Span(NamedTuple):
    """An event's `gap` between arrivals, `stray` loss, `jitter`, or a phase in which the flow was `lost`."""

    kind: str
    left: float
    width: float
    text: str


class TimelineRow(NamedTuple):
    name: str
    spans: list[Span]
    figure: str


class TimelineEvent(NamedTuple):
    number: int
    left: float
    flagged: bool


@dataclass(frozen=True)
class TimelineView:
    title: str
    rows: list[TimelineRow]
    events: list[TimelineEvent]
    ticks: list[tuple[float, str]]

    def shows(self, kind: str) -> bool:
        return any(span.kind == kind for row in self.rows for span in row.spans)


@dataclass(frozen=True)
class _TimeAxis:
    start_ms: float
    end_ms: float

    def place(self, at_ms: float) -> float:
        share = (at_ms - self.start_ms) / (self.end_ms - self.start_ms or 1)
        return round(100 * min(1, max(0, share)), 3)

    def span(self, kind: str, start_ms: float, end_ms: float, text: str) -> Span:
        return Span(kind, self.place(start_ms), round(self.place(end_ms) - self.place(start_ms), 3), text)


def whole_run(results: Results) -> TimelineView:
    """The run from its first probe to its last."""
    window = _TimeAxis(0, results.phases[-1].end_ms)
    rows = [
        TimelineRow(flow_name(f), list(_spans(results, f, window)), outage_text(results, f))
        for f in results.flows
    ]
    ticks = [(window.place(at), f"{at / 1000:g} s") for at in _round_times(window.end_ms)]
    return TimelineView("", rows, _events(results, window), ticks)


def close_ups(results: Results) -> list[TimelineView]:
    """The moments after the events that cost most, where the whole run is too long to show their gaps."""
    if results.disturbances:
        return []
    reach = {number: _recovery_ms(results, number) for number in range(1, len(results.phases))}
    brief = [number for number, ms in reach.items() if 0 < ms < results.phases[-1].end_ms / 8]
    costliest = sorted(brief, key=lambda number: -reach[number])[:_MOST_CLOSE_UPS]
    return [_close_up(results, number, 1.3 * reach[number]) for number in sorted(costliest)]


def _close_up(results: Results, number: int, length_ms: float) -> TimelineView:
    event_ms = results.phases[number].start_ms
    window = _TimeAxis(event_ms - length_ms / 5, event_ms + length_ms)
    rows = []
    for flow in results.flows:
        gaps = [end - start - flow.resolution_ms for start, end in _gaps_at(results, flow, number)]
        seen = flow.phases[number]
        figure = f"{max(gaps):.1f} ms" if gaps else f"≤ {1.5 * flow.resolution_ms:g} ms"
        figure = outage_text(results, flow, number) if flow.events else figure
        figure = "lost" if seen.sent and seen.path is None else figure
        rows.append(TimelineRow(flow_name(flow), list(_spans(results, flow, window)), figure))
    ticks = [(window.place(event_ms + at), f"{at:g} ms") for at in _round_times(length_ms)]
    return TimelineView(f"Close-up of event {number}", rows, _events(results, window), ticks)


def _recovery_ms(results: Results, number: int) -> float:
    """How long after the event the last flow that recovered was back."""
    event_ms = results.phases[number].start_ms
    back = [flow for flow in results.flows if flow.phases[number].path]
    return max((end - event_ms for flow in back for _, end in _gaps_at(results, flow, number)), default=0)


def _gaps_at(results: Results, flow: FlowResult, number: int) -> list[tuple[float, float]]:
    """The event's gaps. In an older file, those that begin while probes sent before it may still arrive."""
    if flow.events:
        return flow.events[number - 1].gaps_ms
    phase = results.phases[number]
    latency_ms = max(each.latency_ms or 0 for each in flow.phases)
    latest_ms = phase.start_ms + latency_ms + 5 * flow.resolution_ms
    return [(start, end) for start, end in flow.gaps_ms if start <= latest_ms and end > phase.start_ms]


def _kinds_of_gaps(flow: FlowResult) -> dict[tuple[float, float], str]:
    """Demands are sent at random moments, so their lossless gaps are no jitter."""
    if flow.events is None:
        return dict.fromkeys(flow.gaps_ms, "gap")
    return (
        dict.fromkeys([] if flow.demand else flow.gaps_ms, "jitter")
        | dict.fromkeys(flow.stray_gaps_ms, "stray")
        | {gap: "gap" for event in flow.events for gap in event.gaps_ms}
    )


def _spans(results: Results, flow: FlowResult, window: _TimeAxis) -> Iterator[Span]:
    gaps = {} if results.disturbances else _kinds_of_gaps(flow)
    spans = [
        (kind, start, end, f"{_GAP_WORDS[kind]} for {end - start:.1f} ms")
        for (start, end), kind in gaps.items()
    ] + [
        ("lost", phase.start_ms, phase.end_ms, "Lost by the scheme" if seen.connected else "No path was left")
        for phase, seen in zip(results.phases, flow.phases, strict=True)
        if seen.sent and seen.path is None
    ]
    for kind, start_ms, end_ms, text in spans:
        if start_ms < window.end_ms and end_ms > window.start_ms:
            yield window.span(kind, start_ms, end_ms, text)


def _events(results: Results, window: _TimeAxis) -> list[TimelineEvent]:
    """An event has a flag unless that would cover the one before."""
    events, free_from = [], 0.0
    for number, phase in enumerate(results.phases):
        if number and window.start_ms <= phase.start_ms <= window.end_ms:
            left = window.place(phase.start_ms)
            events.append(TimelineEvent(number, left, left >= free_from))
            free_from = left + 100 / _MOST_FLAGS if left >= free_from else free_from
    return events


def _round_times(length: float) -> list[float]:
    """Up to seven round numbers from 0 to `length`."""
    if not 0 < length < math.inf:
        return []
    unit = 10 ** math.floor(math.log10(length / 6))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor * 6 >= length)
    return [step * count for count in range(int(length / step) + 1)]
