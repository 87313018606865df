"""The kinds of array that the package passes around."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Index = int | np.integer[Any]
Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Places = NDArray[np.uint32]
"""Indexes. Unsigned ones spare Numba a test for negative ones at every access."""


def flattened(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """Where each list starts, with the end of the last, and all their items in a row."""
    first = np.cumsum([0, *map(len, lists)]).astype(np.int32)
    return first, np.array([item for items in lists for item in items], dtype=np.int32)
