"""The output of the BRITE generator."""

import re
from functools import partial

from byway.errors import BywayError
from byway.formats.columns import in_unit
from byway.formats.readers.lines import check_count, malformed, number, records
from byway.topology.draft import Draft
from byway.topology.network import Link

_HEADING = re.compile(r"(nodes|edges):\s*\(\s*(\d+)\s*\):?", re.IGNORECASE)


def read(text: str, draft: Draft) -> None:
    section, announced, counts = "", {}, {"nodes": 0, "edges": 0}
    (per_mbps, rate_unit), (per_ms, time_unit) = in_unit("capacity", "Mbit/s"), in_unit("delay", "ms")
    add_edge = partial(_add_edge, per_mbps=per_mbps, per_ms=per_ms)
    for place, line in records(text, draft.place):
        if heading := _HEADING.fullmatch(line):
            section = heading[1].casefold()
            announced[section] = place, heading[2]
        elif section in counts:
            (_add_node if section == "nodes" else add_edge)(line, place, draft)
            counts[section] += 1
    if set(announced) != set(counts):
        raise BywayError(f"{draft.place}: lacks its Nodes or Edges section. Copy the whole file again.")
    for section, (place, count) in announced.items():
        check_count(place, section, count, counts[section])
    draft.notes.append(f"Bandwidths are read as {rate_unit}, and delays as {time_unit}.")
    draft.note_no_weights()


def _add_node(line: str, place: str, draft: Draft) -> None:
    match line.split():
        case [key, x, y, _, _, system, kind, *_]:
            draft.add_node(key, place, attributes={"x": x, "y": y, "as": system, "type": kind})
        case _:
            raise malformed(place, line, "id x y in_degree out_degree as type")


def _add_edge(line: str, place: str, draft: Draft, per_mbps: float, per_ms: float) -> None:
    match line.split():
        case [_, a, b, _, delay, bandwidth, _, _, _, *direction]:
            delay_ms = number(delay, place)  # AS-level models give -1.
            link = Link(
                a, b, 1.0, number(bandwidth, place) / per_mbps, None if delay_ms == -1 else delay_ms / per_ms
            )
            draft.add_link(link, place, one_way=direction == ["D"])
        case _:
            raise malformed(place, line, "id from to length delay bandwidth as_from as_to type")
