"""A link a row: a table with a header."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from byway.formats.columns import LINK_COLUMNS, check_named_columns, is_direction, quantity
from byway.formats.table import FileTable, Row, parse_table, required_table
from byway.inputs import follow, guess
from byway.messages import quoted
from byway.topology.draft import Draft, some
from byway.topology.network import Link

UNLIMITED = frozenset({"inf", "+inf", "infinity", "unlimited", "∞"})
NUMBERS = tuple(name for name in LINK_COLUMNS if name not in ("a", "b", "srlg", "neighbour"))


def read(text: str, draft: Draft) -> None:
    add_rows(required_table(text, draft.place, LINK_COLUMNS, ("a", "b")), draft)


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
        guess(place, f"{shown} is read as the header.", "If it is a link, give --format edges, or else csv.")
    return table


def link_in(row: Row) -> Link:
    """The link in a row of a table with `LINK_COLUMNS`."""
    numbers = {name: row.number(name) for name in NUMBERS if name in row.cells}
    return link_of(row.text("a"), row.text("b"), numbers, row.text("srlg"), row.text("neighbour"))


def link_of(a: str, b: str, numbers: Mapping[str, Any], srlgs: str, neighbour: str) -> Link:
    """The link with those of the `NUMBERS` that are not None."""
    given = {name: number for name, number in numbers.items() if number is not None}
    return Link(a, b, srlgs=srlgs_in(srlgs), neighbour=neighbour or None, **given)


def srlgs_in(text: str) -> tuple[str, ...]:
    """The names in a cell such as `north; river crossing`."""
    return tuple(dict.fromkeys(filter(None, map(str.strip, re.split(r"[;|,]", text))))) if text else ()


def add_rows(table: FileTable, draft: Draft) -> None:
    draft.ends = "directions" if is_direction(table.headers["a"]) else "rows"
    for row in table.rows:
        draft.ensure_nodes(row.place, row.text("a"), row.text("b"))
        add_row(row, draft)
    note_columns(table, draft)


def add_row(row: Row, draft: Draft, *, one_way: bool = False) -> None:
    """Add the row's link between nodes that the draft has."""
    if row.text("capacity_mbps").lower() in UNLIMITED:
        draft.remark("Capacities with no limit, taken as unknown", f"{row.text('a')}–{row.text('b')}")
        row = replace(row, cells={**row.cells, "capacity_mbps": ""})
    link, draft.takes_zero_weights = link_in(row), False
    draft.add_link(link, row.place, one_way=one_way, circuit=row.text("circuit"))
    if "weight" in row.table.headers and row.number("weight") is None:
        draft.remark("Links with no weight, given 1", draft.shown(link), "Fill the weights in.")
    for column in ("capacity_mbps", "delay_ms"):
        if column not in row.table.units and row.text(column)[-1:].isdecimal():
            draft.bare.add(str(quantity(column)))


def weight_cure(figures: Collection[str]) -> str:
    """For a network with no weights, what to do about unread `figures` that may be them."""
    if not figures or follow("columns", "weight"):
        return ""
    return (
        f"If {some(figures, 3)} holds the weights, give --column weight=NAME, or else --column weight=none."
    )


def note_columns(table: FileTable, draft: Draft) -> None:
    """Tell what a table of links lacks, and what was not read."""
    check_named_columns(table.headers, [*table.headers.values(), *table.ignored], table.place)
    is_weighted = "weight" in table.headers
    if table.ignored:
        text = f"Columns that were not read: {some(table.ignored, 12)}."
        if table.numeric:
            draft.tell(text, "" if is_weighted else weight_cure(table.numeric))
        else:
            draft.notes.append(text)
    if not is_weighted:
        draft.note_no_weights()
        if "cost" in table.headers:
            cure = weight_cure([table.headers["cost"]])
            draft.tell("Costs are read as prices. To route by them, head the column weight.", cure)
    spellings = defaultdict(list)
    for node in draft.nodes.values():
        spellings[node.name.casefold()].append(node.name)
    for names in spellings.values():
        if len(names) > 1:
            what = "Names that differ only in letter case, kept as different nodes"
            draft.remark(what, " and ".join(names), "Spell one node in one way, or name two apart.")
