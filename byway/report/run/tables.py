"""A run's flows, signalling and settings, laid out for its page."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from byway.emulation.results import FlowPhase, FlowResult, Results, Signal
from byway.messages import or_dash
from byway.report.page import PageTable
from byway.report.run.path_remarks import path_remarks
from byway.report.run.summary import flow_name, outage_text, path_history, path_text
from byway.topology.network import Network

_MOST_PARTIES = 10
_MOST_MESSAGES = 400
_LONGEST_SETTING = 600
_SHOWN_ELSEWHERE = ("replans", "labels", "planned_loads", "notes", "unchecked")


class Line(NamedTuple):
    """A message of the sequence chart, or an event where it has no `columns`."""

    time: str
    text: str
    between: str = ""
    columns: str = ""
    text_columns: str = ""
    back: bool = False


@dataclass(frozen=True)
class Exchange:
    """A sequence chart, or a `table` where the parties are too many for one."""

    parties: list[str]
    lines: list[Line]
    table: PageTable | None
    left_out: int


def phase_label(results: Results, number: int) -> str:
    if len(results.phases) == 2:
        return ("Before", "After")[number]
    return f"After event {number}" if number else "At the start"


def flow_figures(results: Results) -> PageTable:
    def latency(flow: FlowResult) -> str:
        checked = [phase.latency_ms for phase in flow.phases if phase.sent] or [None]
        return " → ".join(or_dash(ms, ".2f") for ms in (checked[0], checked[-1]))

    rows = [
        (
            flow_name(flow),
            outage_text(results, flow),
            f"{flow.sent - flow.received:,} of {flow.sent:,}",
            flow.reordered,
            flow.duplicates,
            latency(flow),
        )
        for flow in results.flows
    ]
    return PageTable(
        "", ("Flow", "Outage", "Lost", "Reordered", "Duplicates", "Latency in ms, first → last"), rows
    )


def flow_paths(results: Results, network: Network) -> Iterator[dict[str, Any]]:
    """For each flow, the paths that it settled on."""
    for number, flow in enumerate(results.flows):
        history = [
            {
                "label": label,
                "phase": at,
                "remarks": " ".join(path_remarks(results, network, flow, at)),
                **_stops(flow.phases[at], results.verdict != "measured"),
            }
            for label, at in path_history(results, flow)
        ]
        yield {"number": number, "name": flow_name(flow), "history": history}


def _stops(seen: FlowPhase, predicted: bool) -> dict[str, Any]:
    """Each node with the tag that it set, if it set one."""
    differs = predicted and seen.path != seen.predicted_path
    remark = f" ✕ predicted: {' › '.join(seen.predicted_path or ['lost'])}" if differs else ""
    if seen.path is None or seen.tags is None:
        return {"stops": [], "remark": path_text(seen) + remark}
    changes = [None if tag == was else tag for was, tag in zip([0, *seen.tags], seen.tags, strict=False)]
    return {"stops": list(zip(seen.path, [*changes, None], strict=False)), "remark": remark}


def exchange(results: Results) -> Exchange:
    """The messages among the events. Where they are too many, those before the first probe go first."""
    early = sum(signal.at_ms < 0 for signal in results.signalling)
    skipped = min(early, max(0, len(results.signalling) - _MOST_MESSAGES))
    signals = results.signalling[skipped : skipped + _MOST_MESSAGES]
    left_out = len(results.signalling) - len(signals)
    parties = list(dict.fromkeys(name for signal in signals for name in (signal.sender, signal.receiver)))
    if len(parties) > _MOST_PARTIES:
        rows = [(_time(each.at_ms), each.sender, each.receiver, each.text) for each in signals]
        return Exchange(parties, [], PageTable("", ("Time", "From", "To", "Message"), rows), left_out)
    timed = [(phase.start_ms, Line(_time(phase.start_ms), phase.event or "")) for phase in results.phases[1:]]
    timed += [(signal.at_ms, _message(signal, parties)) for signal in signals]
    return Exchange(parties, [line for _, line in sorted(timed, key=lambda pair: pair[0])], None, left_out)


def _message(signal: Signal, parties: list[str]) -> Line:
    """Each party has two columns of the grid, and its line runs between them."""
    start, end = (2 * parties.index(name) + 2 for name in (signal.sender, signal.receiver))
    left, right = min(start, end), max(start, end, min(start, end) + 1)
    text_columns = f"{left} / -1" if left <= len(parties) + 1 else f"{max(1, left - 3)} / -1"
    between = f"{signal.sender} to {signal.receiver}"
    return Line(_time(signal.at_ms), signal.text, between, f"{left} / {right}", text_columns, end < start)


def _time(at_ms: float) -> str:
    return f"{at_ms / 1000:.4f} s".replace("-", "−")


def settings(results: Results) -> PageTable:
    """What the run was set to, and the facts of its scheme that fit a line."""
    named = ("network", "scheme", "datapath", "delays", "bfd", "probe_interval", "planning")
    values = {name: results.scenario.get(name) for name in named} | results.details
    values = {name: value for name, value in values.items() if name not in _SHOWN_ELSEWHERE}
    values["start-up"] = f"{results.startup_s:g} s"
    rows = [(name.replace("_", " "), _setting(value)) for name, value in values.items()]
    return PageTable(
        "The run", ("Setting", "Value"), [row for row in rows if 0 < len(row[1]) <= _LONGEST_SETTING]
    )


def _setting(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {text}" for key, each in value.items() if (text := _setting(each)))
    if isinstance(value, list):
        return "; ".join(map(_setting, value))
    return "" if value is None else ("no", "yes")[value] if isinstance(value, bool) else str(value)
