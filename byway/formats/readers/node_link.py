"""Node-link JSON, as NetworkX, D3 and TopoHub write it."""

import json
from collections.abc import Mapping
from typing import Any

from byway.errors import BywayError
from byway.formats.readers.attributed import AttributedGraph, as_texts
from byway.formats.readers.lines import number
from byway.topology.draft import Draft, are_degrees, fibre_delay_ms

_END_KEYS = (("source", "target"), ("a", "b"), ("from", "to"), ("src", "dst"))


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
    graph, keys = AttributedGraph(draft), []
    for at, node in enumerate(nodes):
        place = f"{draft.place}, node {at}"
        keys.append(_key(node.get("id", node.get("name", str(at))), place))
        fields = as_texts(
            {key: value for key, value in node.items() if key != ("id" if "id" in node else "name")}
        )
        graph.add_node(keys[-1], fields, place)
    # Where nodes have no ids, D3's links give their positions.
    positions = {} if any("id" in node for node in nodes) else {str(at): key for at, key in enumerate(keys)}
    for at, edge in enumerate(edges):
        place = f"{draft.place}, link {at}"
        ends, fields = _ends(edge, place)
        a, b = ends if all(end in draft.nodes for end in ends) else (positions.get(end, end) for end in ends)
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


def _ends(edge: object, place: str) -> tuple[tuple[str, str], dict[str, str]]:
    if isinstance(edge, list) and len(edge) == 2:
        edge = {"a": edge[0], "b": edge[1]}
    fields = {key.lower(): value for key, value in edge.items()} if isinstance(edge, dict) else {}
    for a, b in _END_KEYS:
        if isinstance(edge, dict) and a in fields and b in fields:
            rest = as_texts({key: value for key, value in edge.items() if key.lower() not in (a, b)})
            return (_key(fields[a], place), _key(fields[b], place)), rest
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
