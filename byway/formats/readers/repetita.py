"""REPETITA's graphs and demands: one-way arcs between numbered nodes, in kbit/s and microseconds."""

from byway.errors import BywayError
from byway.formats.readers.lines import check_count, malformed, number, records
from byway.topology.draft import Draft, are_degrees
from byway.topology.network import Link

_COLUMNS = {
    "NODES": ["label", "x", "y"],
    "EDGES": ["label", "src", "dest", "weight", "bw", "delay"],
    "DEMANDS": ["label", "src", "dest", "bw"],
}


def read(text: str, draft: Draft) -> None:
    sections = _sections(text, draft.place)
    if "NODES" not in sections or "EDGES" not in sections:
        raise BywayError(f"{draft.place}: lacks NODES or EDGES. Name the .graph file, and copy it whole.")
    points = [(number(x, place), number(y, place)) for place, (_, x, y) in sections["NODES"]]
    on_earth = len(set(points)) > 1 and are_degrees(points)
    for at, ((place, words), (x, y)) in enumerate(zip(sections["NODES"], points, strict=True)):
        draft.add_node(str(at), place, words[0], (y, x) if on_earth and (x or y) else (None, None))
    for place, (_, a, b, *values) in sections["EDGES"]:
        weight, kbps, microseconds = (number(value, place) for value in values)
        draft.add_link(Link(a, b, weight, kbps / 1000, microseconds / 1000), place, one_way=True)
    draft.notes.append("Bandwidths are read as kbit/s, and delays as microseconds.")
    draft.notes.append("x and y are read as longitude and latitude." if on_earth else "x and y are not read.")


def demands_in(text: str, name: str) -> list[tuple[str, str, str, float]]:
    """Each demand's place in the file, its ends' numbers, and its Mbit/s."""
    rows = _sections(text, name).get("DEMANDS", [])
    return [(place, a, b, number(kbps, place) / 1000) for place, (_, a, b, kbps) in rows]


def _sections(text: str, name: str) -> dict[str, list[tuple[str, list[str]]]]:
    sections: dict[str, list[tuple[str, list[str]]]] = {}
    announced, section = [], ""
    for place, line in records(text, name):
        words = line.split()
        if len(words) == 2 and words[0].upper() in _COLUMNS and words[0].upper() not in sections:
            section = words[0].upper()
            sections[section] = []
            announced.append((place, section, words[1]))
        elif not section or len(words) != len(_COLUMNS[section]):
            raise malformed(place, line, " ".join(_COLUMNS.get(section, ["NODES", "count"])))
        elif line.lower().split() != _COLUMNS[section]:
            sections[section].append((place, words))
    for place, section, count in announced:
        check_count(place, section.lower(), count, len(sections[section]))
    return sections
