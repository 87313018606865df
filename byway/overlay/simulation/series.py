"""Latencies that change: a series of matrices, each in force for the same time."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from byway.errors import BywayError
from byway.files import series_in
from byway.overlay.simulation.latencies import Latencies, read_latencies

MAX_SERIES_CELLS = 50_000_000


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
