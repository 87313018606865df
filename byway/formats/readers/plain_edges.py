"""Edge lists with no header: `a b`, `a b weight`, or NetworkX's `a b {'weight': 2}`."""

import ast
import re
import warnings
from contextlib import suppress

from byway.errors import BywayError
from byway.formats.cells import Cells, NumberStyle, data_rows, delimiters_to_try, split_cells, unguarded
from byway.formats.columns import follow_column
from byway.formats.readers.attributed import AttributedGraph, as_texts
from byway.messages import quoted
from byway.topology.draft import Draft

_MAX_ATTRIBUTES_LENGTH = 2000
_CURE = "Start the file with a header such as a,b,weight, or name its format with --format."


def read(text: str, draft: Draft, *, doubt_first_row: bool = False) -> None:
    """With `doubt_first_row`, a first row that may be an unknown header is refused."""
    delimiter, rows = _rows(text, draft.place)
    if doubt_first_row and _may_be_header(rows):
        raise BywayError(
            f"{draft.place}, line {rows[0][0]}: {quoted(delimiter.join(rows[0][1]))} may be a header. "
            "Call the columns of the ends a and b, or give --format edges if this row is a link."
        )
    rows = _without_counts(rows, draft)
    draft.ends = "directions" if len({(cells[0], cells[1]) for _, cells in rows}) > 2 else "rows"
    style = NumberStyle.of((cells[2] for _, cells in rows if cells[2:]), delimiter)
    graph = AttributedGraph(draft)
    meaning = next((key for key in ("capacity", "delay") if follow_column(key, "3")), "weight")
    for line, cells in rows:
        place, a, b = f"{draft.place}, line {line}", unguarded(cells[0]), unguarded(cells[1])
        draft.ensure_nodes(place, a, b)
        graph.add_edge(a, b, _fields(delimiter.join(cells[2:]), meaning, style, place), place, one_way=False)
    draft.notes.append(f"The file has no header. Each row is a link, and a third column its {meaning}.")
    graph.close()


def _without_counts(rows: list[Cells], draft: Draft) -> list[Cells]:
    """The rows without a first one that counts the nodes and the links."""
    counts, links = rows[0][1] if rows else [], [cells for _, cells in rows[1:]]
    if len(counts) != 2 or not all(re.fullmatch("[0-9]{1,9}", count) for count in counts) or not links:
        return rows
    names, nodes = {name for cells in links for name in cells[:2]}, int(counts[0])
    if len(links) not in (int(counts[1]), 2 * int(counts[1])) or nodes < len(names):
        return rows
    shown, cure = (
        quoted(" ".join(counts)),
        "Put a header such as a,b in its place, or above it if it is a link.",
    )
    if all(cells[2:] for cells in links):
        draft.tell(f"The first line, {shown}, counts the nodes and links.")
    elif nodes > len(names):
        return rows
    elif set(counts) <= names:
        draft.tell(f"The first line, {shown}, is read as a link, though it may count nodes and links.", cure)
        return rows
    else:
        draft.tell(f"The first line, {shown}, is taken to count the nodes and links.", cure)
    if nodes > len(names):
        draft.tell(f"Nodes that are counted but have no link ({nodes - len(names):,}) are left out.")
    return rows[1:]


def _rows(text: str, place: str) -> tuple[str, list[Cells]]:
    """The first delimiter that splits every row into a link, and those rows."""
    misfit: Cells = 0, []
    for delimiter in delimiters_to_try(text):
        rows = []
        with suppress(BywayError):
            for line, cells in data_rows(split_cells(text, delimiter, place)):
                while not cells[-1]:
                    cells.pop()
                if cells[0].startswith("%"):
                    continue
                if len(cells) < 2 or not all(cells[:2]) or (cells[3:] and not cells[2].startswith("{")):
                    misfit = max(misfit, (line, [delimiter.join(cells)]))
                    break
                rows.append((line, cells))
            else:
                # A comma within NetworkX's attributes is no delimiter.
                if delimiter == " " or not any(" {" in cells[0] for _, cells in rows):
                    return delimiter, rows
    where = f", line {misfit[0]}: {quoted(misfit[1][0])} is no link, and" if misfit[0] else ":"
    raise BywayError(f"{place}{where} the file is in no format that byway knows. {_CURE}")


def _may_be_header(rows: list[Cells]) -> bool:
    if not rows or any(cell[:1].isdecimal() or cell[:1] in ("{", ".", "-") for cell in rows[0][1]):
        return False
    first = rows[0][1]
    others = {name for _, cells in rows[1:] for name in cells[:2]}
    return len(first) > 2 or not others.intersection(first)


def _fields(rest: str, meaning: str, style: NumberStyle, place: str) -> dict[str, str]:
    if not rest.startswith("{"):
        return {meaning: style.plain(rest, place)} if rest else {}
    with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if len(rest) <= _MAX_ATTRIBUTES_LENGTH and isinstance(fields := ast.literal_eval(rest), dict):
            return as_texts(fields)
    raise BywayError(f"{place}: {quoted(rest)} cannot be read. Write plain values, like {{'weight': 2}}.")
