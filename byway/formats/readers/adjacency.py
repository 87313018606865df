"""Adjacency matrices: a row and a column for each node, and a number where two are linked."""

import re
from contextlib import suppress
from itertools import islice, zip_longest

import numpy as np

from byway.errors import BywayError
from byway.formats.cells import data_rows, delimiters_to_try, split_cells
from byway.formats.columns import (
    LINK_COLUMNS,
    follow_column,
    header_meaning,
    header_meanings,
    in_unit,
    stated_unit,
)
from byway.formats.matrix import Matrix, parse_matrix
from byway.topology.draft import Draft, some
from byway.topology.network import Link


def is_matrix(text: str, place: str) -> bool:
    """Whether the rows and columns have the same names, or else are a square that mirrors its links."""
    if _has_names_both_ways(text, place):
        return True
    lines = re.findall(r"(?m)^[^#\n]*\d.*", text[:1_000_000]) if text.count("\n") < 10_000 else []
    if not len(lines) >= 3 or len(re.findall(r"[\s,;|]", lines[0] + lines[len(lines) // 2])) + 9 < len(lines):
        return False
    with suppress(BywayError):
        grid = parse_matrix(text, place)
        linked, meanings = _linked(grid), header_meanings(LINK_COLUMNS)
        if any(len(name) > 1 and header_meaning(name, meanings)[0] for name in grid.column_names or ()):
            return False
        if len(linked) == linked.shape[1] > 2 and not linked.diagonal().any():
            return bool((linked == linked.T).all() or (len(linked) > 3 and not grid.column_names))
    return False


def _has_names_both_ways(text: str, place: str) -> bool:
    for delimiter in delimiters_to_try(text):
        with suppress(BywayError):
            rows = data_rows(split_cells(text, delimiter, place))
            top = [cells for _, cells in islice(rows, 5)]
            width = max(map(len, top), default=0)
            top += [cells for _, cells in islice(rows, width + 1)] if width > 2 else []
            if any(_heads(cells, top[at + 1 :]) for at, cells in enumerate(top[:5])):
                return True
    return False


def _heads(header: list[str], rows: list[list[str]]) -> bool:
    """Whether the header names, in its columns, the nodes that start the rows."""
    # A matrix with a row too many or a column out of place must not pass for a list of links from A to B.
    words = {cell.casefold() for cell in header if cell[:1].isalpha()}
    if any(len(words & set(map(str.casefold, column))) > 2 for column in zip_longest(*rows, fillvalue="")):
        return sum(cell[:1].isalpha() for cell in rows[0]) < 3
    names, sides = [cell for cell in header if cell], sorted(next(filter(None, cells)) for cells in rows)
    if sides not in (sorted(names), sorted(names[1:])) or len(set(sides)) < max(2, len(sides)):
        return False
    # Under `a,b`, the rows `a,b,1` and `b,a,1` are links. So are rows under `0,1,2`, which may be one itself.
    in_cells = {cell for cells in rows for cell in cells[-len(sides) :] if not cell.isdecimal()}
    is_named = not header[0] or not all(name[:1].isdecimal() for name in names)
    return is_named and len(rows[-1]) > len(sides) and not in_cells & set(sides)


def read(text: str, draft: Draft) -> None:
    grid = parse_matrix(text, draft.place)
    size, numbers = len(grid.values), tuple(map(str, range(len(grid.values))))
    rows, columns = (
        grid.row_names or grid.column_names or numbers,
        grid.column_names or grid.row_names or numbers,
    )
    if len(spellings := {name.casefold(): name for name in rows}) == size:
        columns = tuple(spellings.get(name.casefold(), name) for name in columns)
    if grid.values.shape != (size, size) or sorted(rows) != sorted(columns):
        odd = some(sorted({*rows} ^ {*columns}))
        raise BywayError(
            f"{draft.place}: this matrix's rows and columns differ{f' in {odd}' * bool(odd)}. "
            "Give one of each for every node, with the names in the first column."
        )
    for name, line in zip(rows, grid.lines, strict=True):
        draft.add_node(name, f"{draft.place}, line {line}")
    linked = _linked(grid)
    meaning, per_unit = _meaning(text, grid, draft)
    # A triangle holds each link once.
    is_triangle = rows == columns and not (np.triu(linked, 1).any() and np.tril(linked, -1).any())
    for row, column in np.argwhere(linked).tolist():
        link = Link(rows[row], columns[column], **{meaning: float(grid.values[row, column]) / per_unit})  # type: ignore[arg-type]
        draft.add_link(link, f"{draft.place}, line {grid.lines[row]}", one_way=not is_triangle)
    if not (grid.row_names or grid.column_names):
        draft.tell("The file is read as an adjacency matrix, with its nodes numbered from 0.")


def _linked(grid: Matrix) -> np.typing.NDArray[np.bool_]:
    return np.asarray(np.isfinite(grid.values) & (grid.values != 0))


def _meaning(text: str, grid: Matrix, draft: Draft) -> tuple[str, float]:
    """What the numbers are: what the user says, or else what has the unit in the title, or else weights."""
    title = "\n".join(text.split("\n", grid.lines[0])[: grid.lines[0] - 1])
    kinds = {"capacity": ("capacity_mbps", "Mbps"), "delay": ("delay_ms", "ms")}
    named = [kind for kind in ("weight", *kinds) if follow_column(kind, "cells")]
    kind = (named or [kind for kind in kinds if stated_unit(title, kind)] or ["weight"])[0]
    if kind in kinds:
        per_unit, unit = in_unit(kind, stated_unit(title, kind) or kinds[kind][1])
        draft.tell(f"The matrix's numbers are read as each link's {kind} in {unit}.")
        draft.note_no_weights()
        return kinds[kind][0], per_unit
    if (grid.values[_linked(grid)] == 1).all():
        draft.note_no_weights()
    elif not named:
        draft.tell(
            "The matrix's numbers are read as weights.",
            "Say so with --column weight=cells, or give capacity=cells or delay=cells.",
        )
    return "weight", 1
