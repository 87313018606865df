"""Tables as people save them, and CSV that a spreadsheet opens safely."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from io import StringIO
from itertools import islice
from pathlib import Path

from byway.errors import BywayError
from byway.formats.cells import (
    GUARDED,
    NO_VALUE,
    Cells,
    NumberStyle,
    delimiters_to_try,
    is_comment,
    split_cells,
    unguarded,
)
from byway.formats.columns import (
    COUNTER,
    VAGUE,
    Columns,
    given_unit,
    header_meaning,
    header_meanings,
    is_unit,
    precedence,
    quantity,
    stated_unit,
    value_in,
)
from byway.formats.text import folded, read_text
from byway.inputs import change
from byway.messages import quoted

_ROWS_ABOVE_HEADER = 50
_TEXT_COLUMNS = frozenset({"a", "b", "source", "destination", "node", "srlg", "neighbour", "time"})
"""Their cells say nothing of the file's decimal sign, even where they look like numbers."""


@dataclass(frozen=True)
class FileTable:
    """The rows under a header."""

    place: str
    headers: Mapping[str, str]
    """For each column that the file has, its header as typed."""
    ignored: tuple[str, ...]
    """The headers that name no known column."""
    numeric: tuple[str, ...]
    """Those of them with figures under them."""
    units: Mapping[str, str]
    style: NumberStyle
    title: list[list[str]]
    """The rows above the header."""
    rows: list["Row"] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Row:
    """One row. A number is None where the cell is empty or the column is absent."""

    table: FileTable = field(repr=False, compare=False)
    line: int
    cells: Mapping[str, str]

    @property
    def place(self) -> str:
        """The file and line, to start a message with."""
        return f"{self.table.place}, line {self.line}"

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str) -> float | None:
        """A plain number, or where the column's name ends in `mbps` or `_ms`, a rate or a time in those."""
        cell = self.text(column)
        if cell.lower() in NO_VALUE:
            return None
        place = f"{self.place}, column {self.table.headers[column]}"
        plain = self.table.style.plain(cell.strip("$€£ "), place)
        return value_in(column, plain, self.table.units.get(column), place)


def read_table(
    path: str | Path, columns: Columns, required: Sequence[str], holds: str = "network"
) -> FileTable:
    """The table in a file, or in the sheet that `holds` it. Its header names every `required` column."""
    return required_table(read_text(path, holds=holds), str(path), columns, required)


def required_table(text: str, place: str, columns: Columns, required: Sequence[str]) -> FileTable:
    if table := parse_table(text, place, columns, required):
        return table
    raise BywayError(f"{place}: no header row was found. Start the table with {','.join(required)}.")


def parse_table(
    text: str, place: str, columns: Columns, required: Sequence[str], *, filled: bool = True
) -> FileTable | None:
    """As `read_table`, but None where the text has no such header. `place` names the file in errors.

    With `filled`, every row must have the `required` cells.
    """
    meanings = header_meanings(columns)
    for delimiter in delimiters_to_try(text):
        rows = split_cells(text, delimiter, place)
        above: list[Cells] = []
        with suppress(BywayError):
            for row in islice(rows, _ROWS_ABOVE_HEADER):
                above.append(row)
                if _is_header(row[1], delimiter, meanings, required):
                    break
        if above and _is_header(above[-1][1], delimiter, meanings, required):
            return _table(above, list(rows), delimiter, place, meanings, required if filled else ())
    return None


def _is_header(
    cells: list[str], delimiter: str, meanings: Mapping[str, str], required: Sequence[str]
) -> bool:
    names = [header_meaning(cell, meanings)[0] for cell in cells[:1000] if cell != "#"]
    # Split at blanks, a title such as "Links from A to B" would pass for a header.
    start = int(not names[:1] or (not names[0] and bool(COUNTER.fullmatch(folded(cells[0])))))
    if delimiter == " " and not set(names[start : start + len(required)]) <= set(required):
        return False
    return set(required) <= set(names)


def _positions(headers: list[str], meanings: Mapping[str, str], place: str) -> dict[str, int]:
    """Where each column stands."""
    rivals: dict[str, list[tuple[int, int]]] = {}
    for at, typed in enumerate(headers):
        if name := header_meaning(typed, meanings)[0]:
            rivals.setdefault(name, []).append((precedence(typed, name), at))
    for name, (best, *others) in ((name, sorted(ranks)) for name, ranks in rivals.items()):
        if others and others[0][0] == best[0]:
            raise BywayError(
                f"{place}: the columns {quoted(headers[best[1]])} and {quoted(headers[others[0][1]])} "
                f"both mean {name}. Rename or remove one, or choose with --column."
            )
    return {name: min(ranks)[1] for name, ranks in rivals.items()}


def _units(named: Mapping[str, str | None], remarks: str, place: str) -> dict[str, str]:
    """Each column's unit: the user's, or else the one `named` at its head, or else that of the `remarks`."""
    units = {}
    for column, own in named.items():
        if (kind := quantity(column)) and (unit := given_unit(kind) or own):
            units[column] = unit
        elif kind and (unit := stated_unit(remarks, kind)):
            units[column] = unit
            change(place, f"The {kind} is read in {unit}, as a title or comment says.")
    return units


def _unit_columns(headers: list[str], positions: Mapping[str, int]) -> dict[str, int]:
    """Where a column's units stand: under `capacity unit`, or under `unit` if that fits just one column."""
    columns = [name for name in positions if quantity(name)]
    found: dict[str, int] = {}
    for at, typed in enumerate(map(folded, headers)):
        if typed.endswith(("unit", "units")):
            subject = typed.removesuffix("s").removesuffix("unit")
            fitting = [
                name for name in columns if subject in (folded(headers[positions[name]]), quantity(name))
            ]
            if not subject:
                fitting = [name for name in columns if len(columns) == 1 or positions[name] == at - 1]
            found |= dict.fromkeys(fitting, at)
    return found


def _table(
    top: list[Cells],
    body: list[Cells],
    delimiter: str,
    place: str,
    meanings: Mapping[str, str],
    required: Sequence[str],
) -> FileTable:
    line, headers = top[-1]
    headers = headers[1:] if delimiter == " " and headers[0] == "#" else headers
    positions = _positions(headers, meanings, f"{place}, line {line}")
    remarks = [cells for _, cells in top[:-1]] + [cells for _, cells in body if is_comment(cells)]
    body = [row for row in body if not is_comment(row[1])]
    positions = {  # Under OSPF there may as well stand yes or no.
        name: at
        for name, at in positions.items()
        if name in (*_TEXT_COLUMNS, *required)
        or precedence(headers[at], name) != VAGUE
        or are_figures(headers[at], (cells[at] for _, cells in body if cells[at:]))
    }
    named = {name: header_meaning(headers[at], meanings)[1] for name, at in positions.items()}
    under = {at: cell.strip("()[]") for at, cell in enumerate(body[0][1] if body else ()) if cell}
    if (
        under
        and all(map(is_unit, under.values()))
        and any(at in under for n, at in positions.items() if quantity(n))
    ):
        named, body = {name: under.get(at, named[name]) for name, at in positions.items()}, body[1:]
    unit_columns = _unit_columns(headers, positions)
    read = {*positions.values(), *unit_columns.values()}
    ignored = {at: typed for at, typed in enumerate(headers) if typed and at not in read}
    numeric = [at for name, at in positions.items() if name not in _TEXT_COLUMNS]
    table = FileTable(
        place,
        {name: headers[at] for name, at in positions.items()},
        tuple(ignored.values()),
        tuple(
            typed for at, typed in ignored.items() if are_figures(typed, (c[at] for _, c in body if c[at:]))
        ),
        _units(named, "\n".join(map(" ".join, remarks)), place),
        NumberStyle.of((cells[at] for _, cells in body for at in numeric if at < len(cells)), delimiter),
        [cells for _, cells in top[:-1]],
    )
    for line, cells in body:
        # Joined files repeat their header. But under a,b a row a,b is a link between nodes a and b.
        if cells == headers and max(map(len, cells)) > 2:
            continue
        if any(cells[len(headers) :]):
            raise BywayError(
                f"{place}, line {line}: {len(cells)} cells stand under {len(headers)} headers. "
                f'Put quotation marks around a name or number that holds "{delimiter}".'
            )
        texts = {name: unguarded(cells[at]) for name, at in positions.items() if at < len(cells)}
        for name, at in unit_columns.items():
            if texts.get(name, "")[-1:].isdecimal() and cells[at:]:
                texts[name] = f"{texts[name]} {cells[at]}".strip()
        row = Row(table, line, texts)
        for name in required:
            if not row.text(name):
                raise BywayError(
                    f"{row.place}: column {table.headers[name]} is empty. Fill it in, or remove the row."
                )
        table.rows.append(row)
    return table


def are_figures(header: str, cells: Iterable[str]) -> bool:
    """Whether a column holds numbers that measure something."""
    filled = [cell for cell in islice(cells, 100) if cell.lower() not in NO_VALUE]
    is_numeric = all(re.fullmatch(r"[-+]?[\d.,]{1,30}([eE][-+]?\d+)?", cell) for cell in filled)
    return bool(filled) and is_numeric and not COUNTER.fullmatch(folded(header[:80]))


def csv_text(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV in which an apostrophe guards each text that a spreadsheet would run. None is an empty cell.

    >>> csv_text(["a", "weight"], [["=1+1", -2]])
    "a,weight\\n'=1+1,-2\\n"
    """
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_guarded, headers))
    writer.writerows(map(_guarded, row) for row in rows)
    return text.getvalue()


def _guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and GUARDED.match(cell) else cell
