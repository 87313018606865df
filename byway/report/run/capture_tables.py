"""The findings in a capture, for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from byway.messages import counted
from byway.report.terminal import print_table, say
from byway.tools.outage import EVENT_OUTAGE_DEFINITION, OUTAGE_DEFINITION

Data = Mapping[str, Any]


def print_findings(found: Data) -> None:
    """Print the document of `findings_data`."""
    say(f"{found['capture']}: {found['frames']:,} frames. Times are in ms since the first probe.")
    if found["marks"]:
        rows = [(mark["frame"], f"{mark['at_ms']:.3f}", mark["text"]) for mark in found["marks"]]
        print_table(("Frame", "Time", "Mark"), rows, "\nEvents")
    if found["signalling"]:
        messages = [
            (each["frame"], f"{each['at_ms']:.3f}", each["sender"], each["receiver"], each["text"])
            for each in found["signalling"]
        ]
        print_table(("Frame", "Time", "From", "To", "Message"), messages, "\nREIN's messages")
    for probe in found["probes"]:
        _print_probe(probe)
    if not found["flows"]:
        say("\nNo probe is seen leaving a host.")
        return
    compared = found["agrees"] is not None
    headers = ("Flow", "Number", "Lost", "Outage", *["In results.json"] * compared)
    rows = [_flow_row(flow, bool(found["disturbances"]))[: len(headers)] for flow in found["flows"]]
    print_table(headers, rows, "\nFrom the packets alone")
    _print_events(found)
    say(f"\n{_conclusion(found)}")


def _print_events(found: Data) -> None:
    """What each of several events cost the flows, and what was lost apart from them."""
    rows = [
        (number, each["event"], _flow_name(flow), f"{each['outage_ms']:.1f} ms", each["lost"])
        for flow in found["flows"]
        for number, each in enumerate(flow["events"] or (), 1)
        if len(flow["events"]) > 1 and (each["lost"] or each["outage_ms"])
    ]
    if rows and not found["disturbances"]:
        rows.sort(key=lambda row: row[0])
        print_table(("Event", "Mark", "Flow", "Outage", "Lost"), rows, "\nBy event")
    if stray := sum(flow["stray_lost"] or 0 for flow in found["flows"]):
        say(f"\nLost away from any event: {counted(stray, 'probe')}.")


def _print_probe(probe: Data) -> None:
    hops = probe["hops"]
    last = f"lost after it reached {hops[-1]['receiver']}" if hops else "never left its host"
    rows = [
        (
            hop["frame"],
            f"{hop['at_ms']:.3f}",
            f"{hop['sender']} → {hop['receiver']}",
            "" if hop["link"] is None else hop["link"],
            ", ".join(_carried(hop)) or ("" if hop["link"] is None else "untagged"),
        )
        for hop in hops
    ]
    title = f"\nProbe {probe['sequence']} of {_flow_name(probe)}: {'arrived' if probe['arrived'] else last}"
    say(title)
    if rows:
        print_table(("Frame", "Time", "Hop", "Link", "Carries"), rows)
    meanings = {each["label"]: each["meaning"] for hop in hops for each in hop["labels"] if each["meaning"]}
    for label, meaning in meanings.items():
        say(f"Label {label}: {meaning}")


def _carried(hop: Data) -> Iterator[str]:
    if hop["tag"]:
        yield f"layer {hop['tag']} ({'MAC address' if hop['tag_in_mac'] else 'VLAN tag'})"
    if labels := [str(each["label"]) for each in hop["labels"]]:
        yield f"label {' over '.join(labels)}"
    if hop["overlay_layer"] is not None:
        yield f"overlay layer {hop['overlay_layer']}" if hop["overlay_layer"] else "overlay tunnel"


def _flow_name(flow: Data) -> str:
    return f"{flow['source']} → {flow['destination'] or '?'}"


def _flow_row(flow: Data, disturbed: bool) -> tuple[Any, ...]:
    def outage(ms: float | None) -> str:
        if ms is None:
            return "–"
        return "not recovered" if not flow["recovered"] else "not measured" if disturbed else f"{ms:.1f} ms"

    return (
        _flow_name(flow),
        flow["flow"],
        f"{flow['sent'] - flow['received']} of {flow['sent']}",
        outage(flow["outage_ms"]),
        outage(flow["reported_outage_ms"]) + (" (differs)" if flow["agrees"] is False else ""),
    )


def _conclusion(found: Data) -> str:
    verdict = {
        True: "The capture agrees with results.json to within one probe interval. ",
        False: "The capture differs from results.json. ",
        None: "",
    }[found["agrees"]]
    if found["disturbances"]:
        return f"{verdict}The machine was too busy to measure outage: {'; '.join(found['disturbances'])}."
    return verdict + (OUTAGE_DEFINITION if found["flows"][0]["events"] is None else EVENT_OUTAGE_DEFINITION)
