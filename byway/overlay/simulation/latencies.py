"""The round-trip times between nodes, from a matrix file, a series of them, or a network."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError, suggestion
from byway.files import series_in
from byway.messages import quoted
from byway.overlay.settings import MAX_MEMBERS
from byway.topology.network import Network

if TYPE_CHECKING:  # Each source of latencies imports its own reader, so a short simulation starts sooner.
    from byway.formats.matrix import Matrix
    from byway.overlay.underlay import Underlay

UNITS_IN_MS = {"us": 1e-3, "ms": 1.0, "s": 1e3}
LONGEST_MS = 100_000.0
MAX_SERIES_CELLS = 50_000_000


@dataclass(frozen=True)
class Latencies:
    """`rtt_ms[a, b]` is what node a measures to node b. It is infinite where a's probes go unanswered."""

    names: tuple[str, ...]
    rtt_ms: NDArray[np.float64]
    notes: tuple[str, ...] = ()
    underlay: "Underlay | None" = field(default=None, compare=False)
    later_ms: tuple[NDArray[np.float64], ...] = ()
    """In a series, the matrices that follow `rtt_ms`."""

    @cached_property
    def index(self) -> Mapping[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @property
    def asymmetric(self) -> bool:
        return not all(np.array_equal(each, each.T) for each in (self.rtt_ms, *self.later_ms))

    def number_of(self, name: str) -> int:
        if name not in self.index:
            raise BywayError(f"there is no node {quoted(name)}. {suggestion(name, self.names)}")
        return self.index[name]

    def sample(self, count: int, seed: int) -> "Latencies":
        """So many nodes, drawn at random and kept in their order."""
        if not 2 <= count <= len(self.names):
            raise BywayError(f"{count} nodes cannot be drawn. Give a number from 2 to {len(self.names)}.")
        kept = np.sort(np.random.default_rng(seed).choice(len(self.names), count, replace=False))
        names = tuple(self.names[node] for node in kept)
        first, *later = (each[np.ix_(kept, kept)] for each in (self.rtt_ms, *self.later_ms))
        return Latencies(names, first, self.notes, self.underlay, tuple(later))


def read_latencies(path: str | Path, unit: str = "ms") -> Latencies:
    """The square matrix in a file. Off the diagonal, an empty cell, 0 or -1 says that there is no path."""
    from byway.formats.matrix import read_matrix

    matrix = read_matrix(path)
    rows, columns = matrix.values.shape
    if rows != columns:
        raise BywayError(
            f"{path}: {rows} rows of {columns} numbers are not a square. Give each node a row and a column."
        )
    _check_size(rows, str(path))
    names, order = _names(matrix, str(path))
    values = matrix.values[:, order]
    np.fill_diagonal(values, 1)
    missing = ~np.isfinite(values) | (values == 0) | (values == -1)
    rtt_ms = np.where(missing, math.inf, values * UNITS_IN_MS[unit])
    for row, column in np.argwhere(~missing & ((rtt_ms < 0) | (rtt_ms > LONGEST_MS)))[:1]:
        raise BywayError(
            f"{path}, line {matrix.lines[row]}: the latency to {quoted(names[column])} is "
            f"{rtt_ms[row, column]:g} ms. Give one from 0 to 100 s, or name the unit with --unit."
        )
    np.fill_diagonal(rtt_ms, 0)
    notes = []
    if missing[np.triu_indices(rows, 1)].all() or missing[np.tril_indices(rows, -1)].all():
        rtt_ms = np.minimum(rtt_ms, rtt_ms.T)
        notes.append("one half of the matrix is empty, so each latency is taken for both directions")
    if unmeasured := int(np.isinf(rtt_ms).sum()):
        if unmeasured == rows * (rows - 1):
            raise BywayError(f"{path}: no pair of nodes has a latency. Give numbers above 0.")
        notes.append(f"{unmeasured} cells are empty, 0 or -1, and are taken as links that are down")
    return Latencies(names, rtt_ms, tuple(notes))


def _names(matrix: "Matrix", place: str) -> tuple[tuple[str, ...], list[int]]:
    """The names in the order of the rows, and the column of each."""
    names = matrix.row_names or matrix.column_names or tuple(map(str, range(len(matrix.values))))
    columns = {name: column for column, name in enumerate(matrix.column_names or names)}
    if len(by_folded := {name.casefold(): column for name, column in columns.items()}) == len(columns):
        columns |= {name: by_folded[name.casefold()] for name in names if name.casefold() in by_folded}
    seen = set()
    for name, line in zip(names, matrix.lines, strict=True):
        if not name or name in seen:
            raise BywayError(
                f"{place}, line {line}: the name {quoted(name)} is empty or used twice. Rename it."
            )
        if name not in columns:
            raise BywayError(
                f"{place}, line {line}: {quoted(name)} has no column. {suggestion(name, columns)}"
            )
        seen.add(name)
    return names, [columns[name] for name in names]


def network_latencies(network: Network) -> Latencies:
    """The round-trip times along the network's shortest paths."""
    from byway.overlay.underlay import Underlay

    _check_size(len(network.nodes), network.name)
    unknown = sum(link.delay_ms is None for link in network.links)
    notes = (f"{unknown} links state no delay, and are taken as 1 ms",) if unknown else ()
    underlay = Underlay(network)
    delays_ms = [
        1.0 if way.delay_ms is None else way.delay_ms for link in network.links for way in link.directions
    ]
    return Latencies(network.names, underlay.round_trips(delays_ms), notes, underlay)


def _check_size(nodes: int, place: str) -> None:
    if not 2 <= nodes <= MAX_MEMBERS:
        raise BywayError(f"{place}: the number of nodes is {nodes}. Give 2 to {MAX_MEMBERS:,}.")


def made_up_latencies(size: int, seed: int = 0) -> Latencies:
    """Nodes scattered over a square 200 ms wide, with paths that are each longer than the straight line."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, 200, (size, 2))
    straight_ms = 1 + np.linalg.norm(places[:, None] - places, axis=-1)
    rtt_ms = np.triu(np.round(straight_ms * (1 + random.exponential(0.3, (size, size))), 1), 1)
    return Latencies(tuple(map(str, range(size))), rtt_ms + rtt_ms.T)


def read_series(paths: Sequence[Path], unit: str) -> Latencies:
    """The matrices in these files. A folder stands for its files, with `rtt_9` before `rtt_10`."""
    files = [file for path in paths for file in (series_in(path) if path.is_dir() else [path])]
    first = read_latencies(files[0], unit)
    if len(files) * first.rtt_ms.size > MAX_SERIES_CELLS:
        raise BywayError(
            f"{len(files):,} matrices of {len(first.names):,} nodes are past the limit of "
            f"{MAX_SERIES_CELLS:,} cells. Give fewer."
        )
    later, noted = [], 0
    for file in files[1:]:
        matrix = read_latencies(file, unit)
        if set(matrix.names) != set(first.names):
            raise BywayError(f"{file} has other nodes than {files[0]}. Give matrices of the same nodes.")
        order = [matrix.index[name] for name in first.names]
        later.append(matrix.rtt_ms[np.ix_(order, order)])
        noted += bool(matrix.notes)
    notes = [f"{noted:,} of the later matrices have cells that are empty, 0 or -1"] * bool(noted)
    return replace(first, later_ms=tuple(later), notes=(*first.notes, *notes))
