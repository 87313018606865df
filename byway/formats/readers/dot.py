"""Graphviz's DOT language."""

import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from byway.errors import BywayError
from byway.formats.readers.attributed import AttributedGraph
from byway.topology.draft import Draft, clean_name

MAX_CHARACTERS = 300_000
"""The parser's time doubles with each level of braces, so that is how their characters count."""

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_Edge = tuple[str, str, dict[str, str]]


def read(text: str, draft: Draft) -> None:
    root = _parse(text, draft.place)
    nodes: dict[str, dict[str, str]] = {}
    edges: list[_Edge] = []
    _walk(root, {"node": {}, "edge": {}}, nodes, edges)
    draft.name = _plain(root["name"]) if root["name"] not in ("", "G", "g") else draft.name
    facts = [root, *root["nodes"].get("graph", ())]
    graph = AttributedGraph(draft, {key: value for each in facts for key, value in _fields(each).items()})
    for name, fields in nodes.items():
        # A label is mostly a caption. It names only a node that is a mere number.
        is_named = re.fullmatch(r"n?\d+", name) and "\\" not in fields.get("label", "\\")
        graph.add_node(name, fields, draft.place, name="" if is_named else name)
    is_directed = root["type"].lower() == "digraph"
    if root["strict"]:
        merged: dict[object, _Edge] = {}
        for a, b, fields in edges:
            merged.setdefault((a, b) if is_directed else frozenset((a, b)), (a, b, {}))[2].update(fields)
        edges = list(merged.values())
    for a, b, fields in edges:
        if "invis" in fields.get("style", ""):
            draft.remark("Invisible edges, left out", f"{a}–{b}")
        else:
            one_way = is_directed and fields.pop("dir", "") not in ("both", "none")
            graph.add_edge(a, b, fields, f"{draft.place}, edge {a}–{b}", one_way=one_way)
    graph.close()


def _parse(text: str, place: str) -> Any:
    with warnings.catch_warnings(action="ignore"):  # pydot calls pyparsing by its older names.
        from pydot.dot_parser import GraphParser
    from pyparsing import ParseBaseException

    cost = depth = 0
    for part in re.finditer(rf'{_QUOTED}|[{{}}]|[^{{}}"]+', text[: MAX_CHARACTERS + 1], re.DOTALL):
        depth = max(0, depth + (part[0] == "{") - (part[0] == "}"))
        cost += len(part[0]) << max(0, depth - 1)
        if max(cost, len(text)) > MAX_CHARACTERS:
            raise BywayError(
                f"{place}: beyond the limit of {MAX_CHARACTERS:,} characters of DOT, where each level of "
                "subgraphs counts double. Convert it with Graphviz's gv2gml."
            )
    try:
        graphs = GraphParser.parser.parse_string(text, parse_all=True)
    except ParseBaseException as error:
        raise BywayError(
            f"{place}, line {error.lineno}: not valid DOT from here on. Check it with `dot`."
        ) from error
    except (RecursionError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise BywayError(f"{place}: this DOT cannot be read. Convert it with Graphviz's gv2gml.") from error
    if len(graphs) != 1:
        raise BywayError(f"{place}: holds {len(graphs)} graphs. Give exactly one.")
    return graphs[0].obj_dict


def _walk(
    graph: Any, defaults: Mapping[str, dict[str, str]], nodes: dict[str, dict[str, str]], edges: list[_Edge]
) -> list[str]:
    """Collect the nodes and edges of a graph or subgraph, and return the names of its nodes."""
    defaults, members = dict(defaults), list[str]()

    def named(end: Any) -> list[str]:
        if not isinstance(end, str):
            return _walk(end, defaults, nodes, edges)
        name = _plain(re.split(r":(?=[^\"]*$|\"[^\"]*\"(?::\w+)?$)", end)[0])  # Without its port.
        nodes.setdefault(name, dict(defaults["node"]))
        return [name]

    last: tuple[Any, list[str]] = None, []
    for statement in sorted(_statements(graph), key=lambda each: each["sequence"]):
        if statement["type"] == "edge":
            tail, head = statement["points"]
            # In a chain, a subgraph ends one edge and starts the next.
            tails = last[1] if not isinstance(tail, str) and tail == last[0] else named(tail)
            last = head, named(head)
            members += tails + last[1]
            edges += [(a, b, defaults["edge"] | _fields(statement)) for a in tails for b in last[1]]
        elif statement["type"] != "node":
            members += named(statement)
        elif (keyword := statement["name"].lower()) in defaults:
            defaults[keyword] = defaults[keyword] | _fields(statement)
        elif keyword != "graph":
            members += named(statement["name"])
            nodes[members[-1]] |= _fields(statement)
    return list(dict.fromkeys(members))


def _statements(graph: Any) -> Iterator[Any]:
    return (
        each for kind in ("nodes", "edges", "subgraphs") for alike in graph[kind].values() for each in alike
    )


def _fields(statement: Any) -> dict[str, str]:
    return {_plain(key): _plain(str(value)) for key, value in statement["attributes"].items() if value}


def _plain(word: str) -> str:
    is_quoted = len(word) > 1 and word[0] == word[-1] == '"'
    return clean_name(word[1:-1].replace('\\"', '"').replace("\\\n", "") if is_quoted else word)
