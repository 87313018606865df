"""Grids of numbers as people save them."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError
from byway.formats.cells import (
    NO_VALUE,
    Cells,
    NumberStyle,
    data_rows,
    delimiters_to_try,
    split_cells,
    unguarded,
)
from byway.formats.text import read_text
from byway.topology.draft import SHEET_ERROR
from byway.topology.units import parse_number

_NUMBER = re.compile(r"[-+−]?([.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*([eE][-+]?\d+)?|[iI]nf)")


@dataclass(frozen=True)
class Matrix:
    """A grid of numbers. An empty cell is NaN."""

    values: NDArray[np.float64]
    column_names: tuple[str, ...] | None
    row_names: tuple[str, ...] | None
    lines: tuple[int, ...]
    """Each row's line in the file."""


def read_matrix(path: str | Path) -> Matrix:
    """The grid in a file, with or without a title, a row of names and a column of names.

    Names that are all numbers must count up from 0 or 1, or stand both above and beside the grid.
    """
    return parse_matrix(read_text(path, holds="latencies"), str(path))


def parse_matrix(text: str, place: str) -> Matrix:
    """As `read_matrix`. `place` names the file in errors."""
    delimiter = _matrix_delimiter(text, place)
    rows = list(data_rows(split_cells(text, delimiter, place)))
    for line, cells in rows if "#" in text else ():
        for cell in (cell for cell in cells if cell != "#N/A" and SHEET_ERROR.fullmatch(cell)):
            raise BywayError(f"{place}, line {line}: {cell} is a spreadsheet's error. Mend its formula.")
    rows = _rectangle(rows, place)
    first = rows[0][1]
    numbered = len(first) < len(rows[-1][1]) or _is_numbered(rows)
    counted = len(rows) == len(first) + 1 and _is_counting(first)
    has_header = numbered or counted or _are_names(first[1:])
    body = rows[has_header:]
    named_rows = numbered or _are_names([cells[0] for _, cells in body])
    named_rows = named_rows or (has_header and first[0].lower() in NO_VALUE)
    column_names = tuple(map(unguarded, first[named_rows - len(rows[-1][1]) :])) if has_header else None
    rows = body
    style = NumberStyle.of((cell for _, cells in rows for cell in cells[named_rows:]), delimiter)
    values = [_values(cells[named_rows:], style, f"{place}, line {line}") for line, cells in rows]
    if not values or not values[0]:
        raise BywayError(f"{place}: holds no numbers. Give a row of numbers for each node.")
    row_names = tuple(unguarded(cells[0]) for _, cells in rows) if named_rows else None
    return Matrix(
        np.array(values, dtype=np.float64), column_names, row_names, tuple(line for line, _ in rows)
    )


def _matrix_delimiter(text: str, place: str) -> str:
    """The first delimiter that splits the last rows into numbers."""
    tail = "\n".join([line for line in text.rsplit("\n", 50) if re.search(r"^[^#]*\d", line[:999])][-2:])
    best, best_share = " ", 0.0
    for delimiter in delimiters_to_try(text):
        with suppress(BywayError):
            cells = [cell for _, row in split_cells(tail, delimiter, place) for cell in row[1:]]
            share = sum(map(_is_value, cells)) / len(cells) if cells else 0
            if share > best_share + 0.3:
                best, best_share = delimiter, share
    return best


def _rectangle(rows: list[Cells], place: str) -> list[Cells]:
    """The rows without a title above them and without empty columns beside them."""
    start = next((at for at, (_, cells) in enumerate(rows) if _is_numbers(cells)), None)
    if start is None:
        raise BywayError(f"{place}: holds no numbers. Give a row of numbers for each node.")
    if start and sum(map(bool, rows[start - 1][1])) >= max(2, sum(map(bool, rows[start][1])) - 1):
        start -= 1
    rows = rows[start:]
    first, row_names = rows[0][1], [cells[0] for _, cells in rows[1:]]
    is_uneven = row_names and len(first) != len(rows[1][1])
    if is_uneven and sorted(first) != sorted(row_names) and not all(map(_is_value, first)):
        rows = rows[1:]
    width = len(rows[min(1, len(rows) - 1)][1])
    for at, (line, cells) in enumerate(rows):
        if len(cells) != width and not (at == 0 and sorted(first) == sorted(row_names)):
            raise BywayError(
                f"{place}, line {line}: {len(cells)} cells, where others have {width}. Make the rows equal."
            )
    used = [at for at in range(width) if any(at < len(cells) and cells[at] for _, cells in rows)]
    return [(line, cells[used[0] : used[-1] + 1]) for line, cells in rows]


def _is_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > (not _is_value(filled[0])) and sum(map(_is_value, filled)) >= len(filled) / 2


def _are_names(cells: list[str]) -> bool:
    """Whether the cells are names, and not values with a slip among them."""
    words = [cell for cell in cells if not _is_value(cell)]
    if len(words) == len(cells):
        return bool(cells)
    return len(set(cells)) == len(cells) and any(not re.fullmatch(r"#.*|.* [\d.,]+", word) for word in words)


def _is_numbered(rows: list[Cells]) -> bool:
    """Whether the first row and column name the nodes by number. A symmetric grid repeats itself too."""
    corner, *names = rows[0][1]
    if _NUMBER.fullmatch(corner) or not all(name.isdecimal() for name in names):
        return False
    if len(set(names)) < len(names) or sorted(names) != sorted(cells[0] for _, cells in rows[1:]):
        return False
    return _is_counting(names) or any(cells[at] != corner for at, (_, cells) in enumerate(rows))


def _is_counting(cells: list[str]) -> bool:
    return any(cells == [str(start + at) for at in range(len(cells))] for start in (0, 1))


def _is_value(cell: str) -> bool:
    return cell.lower() in NO_VALUE or bool(_NUMBER.fullmatch(cell))


def _values(cells: list[str], style: NumberStyle, place: str) -> list[float]:
    if style.decimal_sign == ".":
        with suppress(ValueError):
            return list(map(float, cells))
    try:
        return [_value(cell, style, place) for cell in cells]
    except ValueError as error:
        raise BywayError(f"{place}: {error}") from error


def _value(cell: str, style: NumberStyle, place: str) -> float:
    if cell.lower() in NO_VALUE:
        return math.nan
    return math.inf if cell.lower() == "inf" else parse_number(style.plain(cell, place))
