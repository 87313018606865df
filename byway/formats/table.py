"""Tables as people save them, and CSV that a spreadsheet opens safely."""

import csv
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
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
    data_rows,
    delimiters_to_try,
    split_cells,
    unguarded,
)
from byway.formats.text import folded, read_text
from byway.messages import quoted
from byway.topology.units import RATE_UNITS, TIME_UNITS, parse_mbps, parse_milliseconds, parse_number, parsed

Columns = Mapping[str, Sequence[str]]
"""For each column, the other headers that mean it. Letter case, punctuation and a unit do not matter."""

_END_HEADERS = (
    "{}",
    "node {}",
    "{} node",
    "{} end",
    "site {}",
    "router {}",
    "switch {}",
    "endpoint {}",
    "{} id",
)
SOURCE_HEADERS = tuple(
    form.format(word)
    for word in ("a", "source", "from", "src", "origin", "start", "u")
    for form in _END_HEADERS
) + tuple(form.format(1) for form in _END_HEADERS[1:])
TARGET_HEADERS = tuple(
    form.format(word)
    for word in ("b", "target", "to", "dst", "dest", "destination", "end", "v", "z")
    for form in _END_HEADERS
) + tuple(form.format(2) for form in _END_HEADERS[1:])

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
        return self._parsed(column, parse_number)

    def mbps(self, column: str) -> float | None:
        """A rate, in the unit that the cell or else the header gives."""
        return self._parsed(column, lambda cell: parse_mbps(cell, self.table.units.get(column, "Mbps")))

    def milliseconds(self, column: str) -> float | None:
        """A time, in the unit that the cell or else the header gives."""
        return self._parsed(column, lambda cell: parse_milliseconds(cell, self.table.units.get(column, "ms")))

    def _parsed(self, column: str, parse: Callable[[str], float]) -> float | None:
        cell = self.text(column)
        if cell.lower() in NO_VALUE:
            return None
        place = f"{self.place}, column {self.table.headers[column]}"
        return parsed(place, self.table.style.plain(cell.strip("$€£ "), place), parse)


def read_table(path: str | Path, columns: Columns, required: Sequence[str]) -> FileTable:
    """The table in a file. Its header is the first row that names every `required` column."""
    table = parse_table(read_text(path), str(path), columns, required)
    if table is None:
        raise BywayError(f"{path}: no header row was found. Start the table with {','.join(required)}.")
    return table


def parse_table(text: str, place: str, columns: Columns, required: Sequence[str]) -> FileTable | None:
    """As `read_table`, but None where the text has no such header. `place` names the file in errors."""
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
            return _table(above, list(data_rows(rows)), delimiter, place, meanings, required)
    return None


def _is_header(
    cells: list[str], delimiter: str, meanings: Mapping[str, str], required: Sequence[str]
) -> bool:
    names = [header_meaning(cell, meanings)[0] for cell in cells[:1000] if cell != "#"]
    # Split at blanks, a title such as "Links from A to B" would pass for a header.
    if delimiter == " " and not set(names[: len(required)]) <= set(required):
        return False
    return set(required) <= set(names)


def header_meanings(columns: Columns) -> dict[str, str]:
    """The column that each folded header names."""
    return {folded(header): name for name, others in columns.items() for header in (*others, name)}


def header_meaning(header: str, meanings: Mapping[str, str]) -> tuple[str | None, str | None]:
    """The column that a header names, and the unit that it gives, as in `Capacity (Gbit/s)`."""
    if len(header) > 80:
        return None, None
    if parts := re.fullmatch(r"(.+?)(?:[\s_(\[-]+(?:in )?|(?<=[a-z])(?=[A-Z]))([a-zA-Zµμ/]+)[)\]]?", header):
        is_unit = parts[2].lower() in RATE_UNITS or parts[2].lower() in TIME_UNITS
        if is_unit and folded(parts[1]) in meanings:
            return meanings[folded(parts[1])], parts[2]
    return meanings.get(folded(header)) or meanings.get(folded(re.sub(r"\([A-Z]{3}\)|\*", "", header))), None


def _positions(headers: list[str], meanings: Mapping[str, str], place: str) -> dict[str, int]:
    """Where each column stands. A header that is the column's very name goes before its other names."""
    positions: dict[str, int] = {}
    exact = set(map(folded, headers))
    for at, typed in enumerate(headers):
        name, _ = header_meaning(typed, meanings)
        if not name or (folded(name) in exact and folded(typed) != folded(name)):
            continue
        if name in positions:
            raise BywayError(
                f"{place}: the columns {quoted(headers[positions[name]])} and {quoted(typed)} "
                f"both mean {name}. Rename or remove one."
            )
        positions[name] = at
    return positions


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
    units = {
        name: unit for name, at in positions.items() if (unit := header_meaning(headers[at], meanings)[1])
    }
    numeric = [at for name, at in positions.items() if name not in _TEXT_COLUMNS]
    table = FileTable(
        place,
        {name: headers[at] for name, at in positions.items()},
        tuple(typed for at, typed in enumerate(headers) if typed and at not in positions.values()),
        units,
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
        row = Row(
            table, line, {name: unguarded(cells[at]) for name, at in positions.items() if at < len(cells)}
        )
        for name in required:
            if not row.text(name):
                raise BywayError(
                    f"{row.place}: column {table.headers[name]} is empty. Fill it in, or remove the row."
                )
        table.rows.append(row)
    return table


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
