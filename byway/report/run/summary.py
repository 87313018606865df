"""A lab run in words and as a terminal table."""

import math
from itertools import groupby

from byway.emulation import LIGHTER_DATAPATH
from byway.emulation.drivers.route import tagged_path
from byway.emulation.results import FlowPhase, FlowResult, Results
from byway.messages import counted, or_dash
from byway.report.run.path_remarks import menders_text, path_remarks
from byway.report.terminal import print_table, say
from byway.tools.hosts import host_name
from byway.tools.outage import EVENT_OUTAGE_DEFINITION, OUTAGE_DEFINITION
from byway.topology.stored import network_from_data

_MOST_DIFFERENCES = 10
_MOST_EVENT_ROWS = 30


def print_run(results: Results) -> None:
    """Each flow's figures and paths, and then the verdict."""
    say()
    whole, results = results, results.model_copy(update={"flows": results.watched})
    print_table(
        ["Flow", "Outage", "Lost", "Reordered", "Duplicates"],
        [
            [
                flow_name(flow),
                outage_text(results, flow),
                f"{flow.sent - flow.received} of {flow.sent}",
                flow.reordered,
                flow.duplicates,
            ]
            for flow in results.flows
        ],
    )
    if table := event_table(results):
        say()
        print_table(table[0], table[1][:_MOST_EVENT_ROWS])
        if len(table[1]) > _MOST_EVENT_ROWS:
            say(f"{len(table[1]) - _MOST_EVENT_ROWS:,} more rows are in the report.")
    network = network_from_data(results.network, results.name)
    for flow in results.flows:
        say(f"\n{flow_name(flow)}")
        for label, number in path_history(results, flow):
            say(f"  {label:<10} {path_text(flow.phases[number])}")
            for remark in path_remarks(results, network, flow, number):
                say(f"  {'':<10} {remark}")
    say()
    if table := load_table(whole):
        print_table(*table)
        say()
    if table := throughput_table(whole):
        print_table(*table)
        say()
    if len(results.flows) < len(whole.flows):
        say(shown_text(whole))
    for note in results.details.get("notes", ()):
        say(note)
    for difference in results.differences[:_MOST_DIFFERENCES]:
        say(difference)
    say(verdict_text(whole))
    if stray := stray_text(whole):
        say(stray)
    say(measurement_text(results))


def event_table(results: Results) -> tuple[list[str], list[list[str]]] | None:
    """The headers, and a row for each flow that an event touched. The flows' own table covers one event."""
    if len(results.phases) <= 2 or any(flow.events is None for flow in results.flows):
        return None
    rows = []
    for number, phase in enumerate(results.phases[1:], 1):
        cells = [
            [
                flow_name(flow),
                outage_text(results, flow, number),
                f"{event.lost:,}",
                menders_text(event) or "–",
            ]
            for flow in results.flows
            for event in (flow.events or ())[number - 1 : number]
            if event.mended_by or _touched(flow, number)
        ]
        for at, row in enumerate(cells or [["none", "–", "0", "–"]]):
            rows.append(["" if at else f"{phase.start_ms / 1000:.2f} s: {phase.event}", *row])
    return ["Event", "Flow", "Outage", "Lost", "Mended by"], rows


def _touched(flow: FlowResult, event: int) -> bool:
    """Whether the event cost the flow anything, or left it on another path."""
    cost, seen = (flow.events or [])[event - 1], flow.phases[event]
    before = next((phase for phase in reversed(flow.phases[:event]) if phase.sent), seen)
    return bool(cost.lost or cost.outage_ms or (seen.sent and seen.links != before.links))


def stray_text(results: Results) -> str:
    """What no event accounts for: lost probes, and jitter of over a probe interval."""
    said = []
    if lost := sum(flow.stray_lost or 0 for flow in results.flows):
        said.append(f"Lost before any event or after one had settled: {counted(lost, 'probe')}.")
    # Demands are sent at random moments, so their gaps say nothing of the lab.
    jitters_ms = [ms for f in results.flows if not f.demand and (ms := f.jitter_ms or 0) > f.resolution_ms]
    if jitters_ms and not results.disturbances:
        said.append(f"Jitter, which is not outage, held probes up for at most {max(jitters_ms):.1f} ms.")
    return " ".join(said)


def load_table(results: Results) -> tuple[list[str], list[list[str]]] | None:
    """Under `capacities`, the headers and a row for each checked phase."""
    if not results.scenario.get("capacities") or any(flow.throughput for flow in results.flows):
        return None
    keys = ("planned_worst_load", "measured_worst_load", "predicted_loss", "measured_loss")
    columns = (results.details.get(key, ()) for key in keys)
    rows = [
        [phase.event or "Before any event", *map(or_dash, figures, (".0%", ".0%", ".1%", ".1%"))]
        for phase, *figures in zip(results.phases, *columns, strict=False)
        if phase.checked
    ]
    return ["Phase", "Fullest link, offered", "Carried", "Loss, predicted", "Measured"], rows


def throughput_table(results: Results) -> tuple[list[str], list[list[str]]] | None:
    """The headers, and a row for each checked phase of each TCP flow."""
    rates = {(load.link, load.sender): load.capacity_mbps or math.inf for load in results.link_loads}
    rows = []
    for flow in results.flows:
        for phase, seen in zip(results.phases, flow.phases, strict=True):
            if seen.throughput_mbps is not None:
                path = [
                    rates[hop] for hop in zip(seen.links or (), seen.path or (), strict=False) if hop in rates
                ]
                figures = f"{seen.throughput_mbps:.2f}", or_dash(min(path, default=None), ".2f")
                rows.append([flow_name(flow), phase.event or "Before any event", *figures])
    return (["TCP flow", "Phase", "Throughput (Mbit/s)", "Narrowest link"], rows) if rows else None


def shown_text(results: Results) -> str:
    return f"{len(results.watched)} of the {len(results.flows):,} flows are shown. results.json has them all."


def flow_name(flow: FlowResult) -> str:
    return (
        f"{host_name(flow.source, flow.source_host)} → {host_name(flow.destination, flow.destination_host)}"
    )


def outage_text(results: Results, flow: FlowResult, event: int | None = None) -> str:
    """The outage, or that of one event, unless the flow never came back or the machine was too busy."""
    checked = [phase for phase in flow.phases[event:] if phase.sent]
    if checked and not any(phase.path for phase in (checked if event else checked[-1:])):
        return "not recovered" if checked[-1].connected else "cut off"
    outage_ms = flow.events[event - 1].outage_ms if event and flow.events else flow.outage_ms
    return "not measured" if results.disturbances else f"{outage_ms:.1f} ms"


def path_history(results: Results, flow: FlowResult) -> list[tuple[str, int]]:
    """For each path that the flow settled on, the time from which it did, and the number of that phase."""
    checked = [number for number, seen in enumerate(flow.phases) if seen.sent]
    changes = [next(same) for _, same in groupby(checked, lambda number: path_text(flow.phases[number]))]
    if len(changes) == 1 and len(checked) == len(results.phases):
        return [("unchanged", checked[-1])]
    labels = ["before", "after"] if len(results.phases) == len(checked) == 2 else []
    labels = labels or [f"at {results.phases[number].start_ms / 1000:.2f} s" for number in changes]
    return list(zip(labels, changes, strict=False))


def path_text(phase: FlowPhase) -> str:
    """The nodes walked, with each change of tag after the node that made it."""
    if phase.path is None and phase.predicted_path:
        return "lost"
    if phase.path is None or phase.tags is None:
        return "lost by the scheme, though a path is left" if phase.connected else "cut off: no path is left"
    return tagged_path(phase.path, phase.tags)


def verdict_text(results: Results) -> str:
    if results.verdict == "interrupted":
        return "Interrupted: these are the figures up to that moment."
    if results.verdict == "failed":
        places = counted(len(results.differences), "place")
        doubt = " The busy machine may be the cause." if results.disturbances else ""
        return f"Failed: the lab differs from the prediction in {places}.{doubt}"
    unchecked = results.details.get("unchecked", ())
    if results.verdict == "measured" and results.scheme == "own":
        arriving = f"{sum(bool(flow.path_after) for flow in results.flows)} of {len(results.flows)}"
        said = f"Measured, but not checked: this controller has no prediction. {arriving} flows still arrive."
        return " ".join([said, *unchecked])
    sent = ([phase for phase in flow.phases if phase.sent] for flow in results.flows)
    ends = [phases[-1] for phases in sent if phases]
    lost = [phase.connected for phase in ends if phase.path is None and phase.predicted_path is None]
    remarks = [f" {lost.count(False)} had no path left."] if False in lost else []
    remarks += [f" {lost.count(True)} had a path left that the scheme does not find."] if True in lost else []
    if replans := results.details.get("replans"):
        slowest_ms = max(replan["in_place_ms"] - replan["due_ms"] for replan in replans)
        remarks += [f" The controller replanned {counted(len(replans), 'time')}, within {slowest_ms:.0f} ms."]
    if results.scenario.get("capacities"):
        losses = results.details.get("predicted_loss", ()), results.details.get("measured_loss", ())
        checked = [
            (wanted, seen) for wanted, seen in zip(*losses, strict=False) if None not in (wanted, seen)
        ]
        if checked and max(checked)[0]:
            remarks += [
                f" Loads and loss are as predicted, and {max(checked)[1]:.1%} of the traffic was lost."
            ]
        elif checked:
            remarks += [" Loads and loss are as predicted."]
    if results.verdict == "measured":
        return "Measured." + "".join([*(f" {text}" for text in unchecked), *remarks])
    remarks += [f" {text}" for text in unchecked]
    return f"Passed: every flow did what {results.scheme} predicted." + "".join(remarks)


def measurement_text(results: Results) -> str:
    """What an outage figure means, or why there is none."""
    if results.disturbances:
        on_switches = "layers" in results.details and results.scenario.get("datapath") != "linux"
        return (
            f"The machine was too busy to measure outage: {'; '.join(results.disturbances)}. "
            "Stop other work, name fewer flows, or raise --probe-interval."
        ) + f" {LIGHTER_DATAPATH}" * on_switches
    resolution_ms = max(flow.resolution_ms for flow in results.flows)
    full = " A full link makes gaps too." * any(results.details.get("measured_loss", ()))
    definition = OUTAGE_DEFINITION if results.flows[0].events is None else EVENT_OUTAGE_DEFINITION
    return f"{definition} Resolution: {round(resolution_ms, 1):g} ms.{full}"
