"""Node-link JSON, as NetworkX, D3 and TopoHub write it."""

import json
from collections.abc import Mapping
from typing import Any

from byway.errors import BywayError
from byway.formats.columns import follow_column, is_direction
from byway.formats.readers.attributed import AttributedGraph, as_texts
from byway.formats.readers.lines import number
from byway.inputs import named_columns
from byway.topology.draft import Draft, are_degrees, fibre_delay_ms, some

_END_KEYS = (("source", "target"), ("a", "b"), ("from", "to"), ("src", "dst"), ("src", "dest"))
_READ_KEYS = ("nodes", "graph")


def parse_json(text: str, place: str) -> dict[str, Any]:
    """The object in `text`, with its numbers as the text that was typed."""
    try:
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str, strict=False)
    except json.JSONDecodeError as error:
        raise BywayError(
            f"{place}, line {error.lineno}: not valid JSON ({error.msg}). Mend it, or copy the file again."
        ) from error
    except RecursionError as error:
        raise BywayError(f"{place}: nested deeper than JSON can be read. Flatten it.") from error
    return document if isinstance(document, dict) else {"links": document}


def read(text: str, draft: Draft) -> None:
    document = {key.lower(): value for key, value in parse_json(text, draft.place).items()}
    edges, nodes = document.get("links", document.get("edges")), document.get("nodes", [])
    if not isinstance(edges, list) or not isinstance(nodes, list):
        raise BywayError(
            f'{draft.place}: this JSON is no network. Give a list of "nodes", and one of "links" or "edges".'
        )
    facts = document["graph"] if isinstance(document.get("graph"), dict) else document
    if isinstance(facts.get("name"), str) and facts["name"]:
        draft.name = facts["name"]
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    if "stats" in facts and "demands" in facts:
        nodes, edges = _from_topohub(nodes, edges, draft)
    read_keys = (*_READ_KEYS, "links" if "links" in document else "edges")
    if unread := [
        key
        for key, part in document.items()
        if key not in read_keys and part and isinstance(part, list | dict)
    ]:
        draft.tell(f"Sections that were not read: {some(unread, 12)}.")
    graph, keys = AttributedGraph(draft, as_texts(facts)), []
    for at, node in enumerate(nodes):
        place = f"{draft.place}, node {at}"
        keys.append(_key(node.get("id", node.get("name", str(at))), place))
        fields = as_texts(
            {key: value for key, value in node.items() if key != ("id" if "id" in node else "name")}
        )
        graph.add_node(keys[-1], fields, place)
    # Where nodes have no ids, D3's links give their positions.
    positions = {} if any("id" in node for node in nodes) else {str(at): key for at, key in enumerate(keys)}
    entries = [_ends(edge, f"{draft.place}, link {at}") for at, edge in enumerate(edges)]
    named = {end for _, ends, _ in entries for end in ends}
    if named <= draft.nodes.keys():
        if named <= positions.keys() and any(positions[end] != end for end in named):
            draft.tell("The links' numbers are read as names, not as positions.", 'Give each node an "id".')
        positions = {}
    elif named <= positions.keys():
        draft.notes.append("The nodes have no ids, so links name them by position, from 0.")
    else:
        positions = {at: key for at, key in positions.items() if at not in draft.nodes}
    if document.get("multigraph") is not True:
        draft.ends = "directions" if all(is_direction(start) for start, _, _ in entries) else "rows"
    for at, (_, ends, fields) in enumerate(entries):
        place, (a, b) = f"{draft.place}, link {at}", (positions.get(end, end) for end in ends)
        if not nodes:
            draft.ensure_nodes(place, a, b)
        graph.add_edge(a, b, fields, place, one_way=document.get("directed") is True)
    graph.close()


def _key(value: object, place: str) -> str:
    if isinstance(value, list) and all(isinstance(part, str) for part in value):
        return f"({', '.join(value)})"
    if not isinstance(value, str):
        raise BywayError(f"{place}: a node is named by neither text nor a number. Give it one.")
    return value


def _ends(edge: object, place: str) -> tuple[str, tuple[str, str], dict[str, str]]:
    """The key of a link's first end, its ends, and its attributes."""
    if isinstance(edge, list) and len(edge) == 2:
        edge = {"a": edge[0], "b": edge[1]}
    fields = {key.lower(): value for key, value in edge.items()} if isinstance(edge, dict) else {}
    named = zip(*(map(str.lower, named_columns(end)) for end in "ab"), strict=False)
    for a, b in (*named, *_END_KEYS):
        if isinstance(edge, dict) and a in fields and b in fields:
            rest = {key: value for key, value in edge.items() if key.lower() not in (a, b)}
            for key in ("attributes", "properties", "data", "opts"):
                rest = (rest[key] | rest) if isinstance(rest.get(key), dict) else rest
            follow_column("a", a)
            follow_column("b", b)
            return a, (_key(fields[a], place), _key(fields[b], place)), as_texts(rest)
    raise BywayError(f'{place}: its ends are missing. Write it like {{"source": "A", "target": "B"}}.')


def _from_topohub(
    nodes: list[dict[str, Any]], edges: list[Any], draft: Draft
) -> tuple[list[dict[str, Any]], list[Any]]:
    """The nodes and edges with TopoHub's `pos` and `dist` as coordinates and delays, where they are real."""
    drawn = [as_texts({"pos": node.get("pos")}) for node in nodes]
    points = [[number(point.get(axis, "999"), draft.place) for axis in "xy"] for point in drawn]
    is_plane = draft.name.isdecimal()  # Only its synthetic Gabriel graphs, in km, have such names.
    on_earth = not is_plane and are_degrees(points)
    if on_earth:
        nodes = [
            node | {"pos": None, "longitude": x, "latitude": y}
            for node, (x, y) in zip(nodes, points, strict=True)
        ]

    def plain(edge: Mapping[str, Any]) -> dict[str, Any]:
        kept = {key: value for key, value in edge.items() if key != "dist"}
        if "dist" in edge and (on_earth or is_plane):
            kept["delay_ms"] = fibre_delay_ms(number(str(edge["dist"]), draft.place))
        return kept

    draft.notes.append(
        "Delays come from TopoHub's link lengths, at 200 km a ms."
        if on_earth or is_plane
        else "The positions are those of a drawing, so links have no delay."
    )
    return nodes, [plain(edge) if isinstance(edge, dict) else edge for edge in edges]
