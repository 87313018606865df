"""GML, as the Topology Zoo, NetworkX, yEd and Gephi write it.

NetworkX's own reader refuses most Zoo files, for their repeated labels and undeclared parallel links.
"""

import html
import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from byway.errors import BywayError
from byway.formats.readers.attributed import AttributedGraph
from byway.formats.text import MAX_DEPTH, MAX_ELEMENTS
from byway.messages import quoted
from byway.topology.draft import Draft

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]\n]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")


@dataclass(slots=True)
class _Block:
    """What stands between `key [` and `]`. A repeated key, NetworkX's list, has its values joined."""

    key: str
    line: int
    values: dict[str, list[str]] = field(default_factory=dict)
    blocks: list["_Block"] = field(default_factory=list)

    def fields(self) -> dict[str, str]:
        return {
            key.lower() if key.lower() in ("id", "source", "target") else key: ";".join(values)
            for key, values in self.values.items()
        }

    def within(self, key: str) -> list["_Block"]:
        return [block for block in self.blocks if block.key.lower() == key]


def read(text: str, draft: Draft) -> None:
    graphs = _parse(text, draft.place).within("graph")
    if len(graphs) != 1:
        raise BywayError(f"{draft.place}: holds {len(graphs)} graph [ ... ] blocks. Give exactly one.")
    graph = AttributedGraph(draft, fields := graphs[0].fields())
    draft.ends = "links" if fields.get("multigraph") == "1" else "directions"
    draft.name = fields.get("label") or fields.get("name") or draft.name
    edges = [(f"{draft.place}, line {edge.line}", edge.fields()) for edge in graphs[0].within("edge")]
    linked = {attributes.get(end) for _, attributes in edges for end in ("source", "target")}
    for node in graphs[0].within("node"):
        _add_node(node, linked, graph)
    for place, attributes in edges:
        if "source" not in attributes or "target" not in attributes:
            raise BywayError(f"{place}: this edge lacks a source or a target. Add it.")
        one_way = attributes.pop("directed", fields.get("directed")) == "1"
        graph.add_edge(attributes.pop("source"), attributes.pop("target"), attributes, place, one_way=one_way)
    graph.close()


def _add_node(node: _Block, linked: Container[str | None], graph: AttributedGraph) -> None:
    place, fields = f"{graph.draft.place}, line {node.line}", node.fields()
    if "id" not in fields:
        raise BywayError(f"{place}: this node has no id. Add one.")
    for drawn in node.within("graphics"):
        fields = {key: value for key, value in drawn.fields().items() if key in ("x", "y")} | fields
    key = fields.pop("id")
    if fields.pop("isGroup", "") == "1":
        graph.add_group(key, fields, place, is_linked=key in linked)
    else:
        graph.add_node(key, fields, place)


def _tokens(text: str, place: str) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == '"' and (len(token) == 1 or token[-1] != '"'):
            raise BywayError(f"{place}, line {line}: a quotation mark is never closed. Close or remove it.")
        if token[0] not in "#\n":
            yield line, token
        line += token.count("\n")


def _parse(text: str, place: str) -> _Block:
    opened, blocks = [_Block("", 1)], 0
    tokens = _tokens(text, place)
    for line, key in tokens:
        if key == "]" and len(opened) > 1:
            opened.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if key[0] in '[]"' or value == "]":
            raise BywayError(
                f'{place}, line {line}: {quoted(key)} is not a key and a value. Write it like label "Oslo".'
            )
        if value == "[":
            opened[-1].blocks.append(block := _Block(key, line))
            opened.append(block)
            blocks += 1
            if len(opened) > MAX_DEPTH or blocks > MAX_ELEMENTS:
                raise BywayError(
                    f"{place}, line {line}: over the limit of {MAX_DEPTH} levels or {MAX_ELEMENTS:,} blocks. "
                    "Use a smaller file."
                )
        elif value != '"_networkx_list_start"':
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value.strip('"'))
            opened[-1].values.setdefault(key, []).append(value.strip())
    if len(opened) > 1:
        raise BywayError(
            f"{place}, line {opened[-1].line}: this [ is never closed. Add ], or copy the whole file again."
        )
    return opened[0]
