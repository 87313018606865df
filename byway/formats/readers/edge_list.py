"""A link a row: a table with a header."""

import re
from collections import defaultdict

from byway.errors import BywayError
from byway.formats.table import SOURCE_HEADERS, TARGET_HEADERS, FileTable, Row, parse_table
from byway.formats.text import log
from byway.messages import quoted
from byway.topology.draft import Draft, some
from byway.topology.network import Link

LINK_COLUMNS = {
    "a": SOURCE_HEADERS,
    "b": TARGET_HEADERS,
    "weight": ("metric", "igp weight", "igp metric", "igp cost", "ospf cost", "ospf weight", "link weight"),
    "capacity_mbps": ("capacity", "bandwidth", "bw", "speed", "link speed"),
    "delay_ms": ("delay", "latency"),
    "reverse_weight": ("reverse metric",),
    "reverse_capacity_mbps": ("reverse capacity", "reverse bandwidth"),
    "reverse_delay_ms": ("reverse delay", "reverse latency"),
    "srlg": ("srlgs", "shared risk group", "risk group"),
    "cost": ("price",),
    "neighbour": ("neighbor",),
}


def read(text: str, draft: Draft) -> None:
    table = parse_table(text, draft.place, LINK_COLUMNS, ("a", "b"))
    if table is None:
        raise BywayError(f"{draft.place}: no header row was found. Start the table with a,b.")
    add_rows(table, draft)


def link_table(text: str, place: str) -> FileTable | None:
    """The table, or None where there is no header or it is really a link between nodes called a and b."""
    table = parse_table(text, place, LINK_COLUMNS, ("a", "b"))
    if table is None or max(map(len, table.headers.values())) > 1:
        return table
    names = {row.text(end) for row in table.rows for end in "ab"}
    ends = {table.headers["a"], table.headers["b"]}
    if any(re.fullmatch(r"[\d.,]+|\{.*", header) for header in table.ignored):
        return None
    if any((names | ends).intersection(cells[:2]) for cells in table.title if cells[0] != "#"):
        return None
    if names & ends and table.style.delimiter == " ":
        return None
    if names & ends and not any({row.text("a"), row.text("b")} == ends for row in table.rows):
        shown = quoted(table.style.delimiter.join(table.headers.values()))
        log.warning("%s: %s is read as the header. If it is a link, give --format edges.", place, shown)
    return table


def link_in(row: Row) -> Link:
    """The link in a row of a table with `LINK_COLUMNS`."""
    weight = row.number("weight")
    return Link(
        row.text("a"),
        row.text("b"),
        1.0 if weight is None else weight,
        row.mbps("capacity_mbps"),
        row.milliseconds("delay_ms"),
        srlgs_in(row.text("srlg")),
        row.number("cost"),
        row.text("neighbour") or None,
        row.number("reverse_weight"),
        row.mbps("reverse_capacity_mbps"),
        row.milliseconds("reverse_delay_ms"),
    )


def srlgs_in(text: str) -> tuple[str, ...]:
    """The names in a cell such as `north; river crossing`."""
    return tuple(dict.fromkeys(filter(None, map(str.strip, re.split(r"[;|,]", text))))) if text else ()


def add_rows(table: FileTable, draft: Draft) -> None:
    pairs = set()
    for row in table.rows:
        link = link_in(row)
        draft.ensure_nodes(row.place, link.a, link.b)
        draft.add_link(link, row.place)
        if (link.b, link.a) in pairs:
            draft.remark("Rows that reverse an earlier row, kept as parallel links", str(link))
        if "weight" in table.headers and row.number("weight") is None:
            draft.remark("Links with no weight, given 1", str(link))
        pairs.add((link.a, link.b))
    if table.ignored:
        draft.notes.append(f"Columns that were not read: {some(table.ignored, 12)}.")
    if "weight" not in table.headers:
        draft.note_no_weights()
        if "cost" in table.headers:
            draft.notes.append("Costs are read as prices. To route by them, head the column weight.")
    spellings = defaultdict(list)
    for node in draft.nodes.values():
        spellings[node.name.casefold()].append(node.name)
    for names in spellings.values():
        if len(names) > 1:
            draft.remark(
                "Names that differ only in letter case, kept as different nodes", " and ".join(names)
            )
