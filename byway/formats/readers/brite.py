"""The output of the BRITE generator."""

import re

from byway.errors import BywayError
from byway.formats.columns import in_unit
from byway.formats.readers.lines import check_count, malformed, number, records
from byway.topology.draft import Draft
from byway.topology.network import Link

_HEADING = re.compile(r"(nodes|edges):\s*\(\s*(\d+)\s*\):?", re.IGNORECASE)
_SHAPES = {
    "nodes": "id x y in_degree out_degree as type",
    "edges": "id from to length delay bandwidth as_from as_to type",
}


def read(text: str, draft: Draft) -> None:
    section, announced, counts = "", {}, {"nodes": 0, "edges": 0}
    (per_mbps, rate_unit), (per_ms, time_unit) = in_unit("capacity", "Mbit/s"), in_unit("delay", "ms")
    for place, line in records(text, draft.place):
        if heading := _HEADING.fullmatch(line):
            section = heading[1].casefold()
            announced[section] = place, heading[2]
        elif section:
            match section, line.split():
                case "nodes", [key, x, y, _, _, system, kind, *_]:
                    draft.add_node(key, place, attributes={"x": x, "y": y, "as": system, "type": kind})
                case "edges", [_, a, b, _, delay, bandwidth, _, _, _, *direction]:
                    time, mbps = number(delay, place), number(bandwidth, place) / per_mbps
                    link = Link(a, b, 1.0, mbps, None if time == -1 else time / per_ms)  # AS models give -1.
                    draft.add_link(link, place, one_way=direction == ["D"])
                case _:
                    raise malformed(place, line, _SHAPES[section])
            counts[section] += 1
    if set(announced) != set(counts):
        raise BywayError(f"{draft.place}: lacks its Nodes or Edges section. Copy the whole file again.")
    for section, (place, count) in announced.items():
        check_count(place, section, count, counts[section])
    draft.notes.append(f"Bandwidths are read as {rate_unit}, and delays as {time_unit}.")
    draft.note_no_weights()
