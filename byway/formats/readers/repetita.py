"""REPETITA's graphs and demands: one-way arcs between numbered nodes, in kbit/s and microseconds."""

from byway.errors import BywayError
from byway.formats.columns import given_unit, in_unit
from byway.formats.readers.lines import check_count, malformed, number, records
from byway.topology.draft import Draft, are_degrees
from byway.topology.network import Link, Network

_COLUMNS = {
    "NODES": ["label", "x", "y"],
    "EDGES": ["label", "src", "dest", "weight", "bw", "delay"],
    "DEMANDS": ["label", "src", "dest", "bw"],
}
_XY_NOTES = ("x and y are not read.", "x and y are read as longitude and latitude.")


def read(text: str, draft: Draft) -> None:
    sections = _sections(text, draft.place)
    if "NODES" not in sections or "EDGES" not in sections:
        raise BywayError(f"{draft.place}: lacks NODES or EDGES. Name the .graph file, and copy it whole.")
    points = [(number(x, place), number(y, place)) for place, (_, x, y) in sections["NODES"]]
    on_earth = len(set(points)) > 1 and are_degrees(points)
    for at, ((place, words), (x, y)) in enumerate(zip(sections["NODES"], points, strict=True)):
        draft.add_node(str(at), place, words[0], (y, x) if on_earth and (x or y) else (None, None))
    # The graphs made from Rocketfuel's maps have its names, no coordinates, and its delays in ms.
    in_ms = not any(x or y for x, y in points) and any(",+" in words[0] for _, words in sections["NODES"])
    per_mbps, rate_unit = in_unit("capacity", "kbit/s")
    per_ms, time_unit = in_unit("delay", "ms" if in_ms else "microseconds")
    for place, (_, a, b, *values) in sections["EDGES"]:
        weight, rate, delay = (number(value, place) for value in values)
        draft.add_link(Link(a, b, weight, rate / per_mbps, delay / per_ms), place, one_way=True)
    draft.notes.append(f"Bandwidths are read as {rate_unit}, and delays as {time_unit}.")
    if in_ms and not given_unit("delay"):
        draft.tell(
            "The names are Rocketfuel's, so the delays are taken to be its ms.",
            "Say so with --unit delay=ms.",
        )
    draft.notes.append(_XY_NOTES[on_earth])


def is_from_graph(network: Network) -> bool:
    """Whether the network was read from a `.graph` file, and so has its nodes where REPETITA numbers them."""
    return any(note in network.notes for note in _XY_NOTES)


def demands_in(text: str, name: str) -> list[tuple[str, str, str, float]]:
    """Each demand's place in the file, its ends' numbers, and its Mbit/s."""
    rows = _sections(text, name).get("DEMANDS", [])
    per_mbps = in_unit("demand", "kbit/s")[0] if rows else 1
    return [(place, a, b, number(rate, place) / per_mbps) for place, (_, a, b, rate) in rows]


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
