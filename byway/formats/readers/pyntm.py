"""pyNTM's models: tables of interfaces, nodes, demands and LSPs in one file."""

import re

from byway.errors import BywayError
from byway.formats.columns import LINK_COLUMNS, Columns
from byway.formats.readers.edge_list import add_row, note_columns
from byway.formats.table import FileTable, parse_table
from byway.topology.draft import Draft, some

_INTERFACES = LINK_COLUMNS | {
    "a": ("node_object_name",),
    "b": ("remote_node_object_name",),
    "circuit": ("circuit_id",),
    "interface": ("name",),
}
_NODES = {"node": ("name",), "lon": (), "lat": ()}
_DEMANDS = {"source": (), "destination": ("dest",), "mbps": ("traffic",), "name": ()}


def read(text: str, draft: Draft) -> None:
    sections = _sections(text)
    columns = {name: others for name, others in _INTERFACES.items() if name != "cost"} | {"weight": ("cost",)}
    interfaces = _table(sections, "INTERFACES_TABLE", draft.place, columns, "a", "b")
    if interfaces is None:
        raise BywayError(f"{draft.place}: lacks its INTERFACES_TABLE. Copy the whole file again.")
    nodes = _table(sections, "NODES_TABLE", draft.place, _NODES, "node")
    rows = nodes.rows if nodes else []
    points = [(row.number("lon") or 0, row.number("lat") or 0) for row in rows]
    for row, (x, y) in zip(rows, points, strict=True):
        draft.add_node(
            row.text("node"), row.place, attributes={"x": f"{x:g}", "y": f"{y:g}"} if x or y else {}
        )
    if any(map(any, points)):
        draft.notes.append("pyNTM's lon and lat are often a drawing's, so they give no delays.")
    for row in interfaces.rows:
        draft.ensure_nodes(row.place, row.text("a"), row.text("b"))
        add_row(row, draft, one_way=True)
    note_columns(interfaces, draft)
    if unread := sections.keys() - {"INTERFACES_TABLE", "NODES_TABLE", "DEMANDS_TABLE"}:
        draft.tell(f"Sections that were not read: {some(sorted(unread))}.")


def demands_in(text: str, place: str) -> list[tuple[str, str, str, float]]:
    """Each demand's place in the file, its ends, and its Mbit/s."""
    table = _table(_sections(text), "DEMANDS_TABLE", place, _DEMANDS, "source", "destination", "mbps")
    rows = table.rows if table else []
    return [(row.place, row.text("source"), row.text("destination"), row.number("mbps") or 0) for row in rows]


def _sections(text: str) -> dict[str, str]:
    """Each section's text, after as many empty lines as keep its line numbers."""
    parts = re.split(r'(?im)^[^\S\n]*"?(\w{1,30}_TABLE)"?[\t ,;]*$', text, maxsplit=20)
    sections, lines = dict[str, str](), parts[0].count("\n")
    for name, body in zip(map(str.upper, parts[1::2]), parts[2::2], strict=True):
        earlier = sections.get(name, "")
        sections[name] = earlier + "\n" * (lines - earlier.count("\n")) + body
        lines += body.count("\n")
    return sections


def _table(
    sections: dict[str, str], name: str, place: str, columns: Columns, *required: str
) -> FileTable | None:
    if not sections.get(name, "").strip():
        return None
    # pyNTM splits a row at any blanks, unless that would lose a cell that is empty between tabs.
    text = sections[name]
    if "\t\t" not in text and not re.search("[,;]", text.split(maxsplit=1)[0]):
        text = text.replace("\t", " ") if re.search(r"\S {2,}\S", text) else text
    table, header = (
        parse_table(text, place, columns, required),
        " ".join((*columns[each], each)[0] for each in required),
    )
    if table and len(table.headers[required[0]]) > 1:  # The row of a link from A to B is no header.
        return table
    raise BywayError(f"{place}: {name} has no header. Start it with {header}.")
