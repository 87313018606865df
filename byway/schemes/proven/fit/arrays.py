"""What the kernels of the search read and change. A case is one matrix under one failure."""

from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Floats, Ints, Mask

Singles = NDArray[np.float32]
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_Function = TypeVar("_Function")


def kernel(function: _Function) -> _Function:
    """Compiles what only kernels call. Leaving out the wrappers for Python shortens the first run."""
    return cast(_Function, cast(Any, njit)(function, fastmath=True, error_model="numpy", **_NO_WRAPPERS))


class Topology(NamedTuple):
    """Node `v` leaves by `arcs[first[v]:first[v + 1]]`. The other fields are by arc."""

    first: Ints
    arcs: Ints
    head: Ints
    weight: Floats
    delay_ms: Floats
    per_capacity: Floats


class Cases(NamedTuple):
    """The cost of an arc in a case is `(scale * load) ** power / power + linear * weight * traffic`.

    The power is 2 ** `squarings`. In case 0 the traffic is such that weight times traffic sums to the
    mean stretch.
    """

    up: Mask
    """`[arc, case]`."""
    traffic: Floats
    """`[case, arc]`."""
    price: Singles
    """`[arc, case]`."""
    scale: Floats
    linear: Floats
    squarings: int
    max_stretch: float


class Towards(NamedTuple):
    """One destination's routing and traffic."""

    root: int
    tables: Ints
    """`[lane, layer, switch]`: the next arc, or -1. A lane's own layers are followed by the proven ones."""
    depth: int
    weights: Ints
    """`[lane, source]`."""
    rates: Singles
    """`[source, case]`: the traffic for each unit of weight."""
    max_delay_ms: Floats


class Workspace(NamedTuple):
    """What the kernels share while they improve the routing to `root`."""

    root: int
    flow: Singles
    """`[layer, switch, case]`: the traffic for which the switch tries that layer of the lane in hand."""
    onward: Singles
    """`[layer, switch, case]`: the price of the rest of the way."""
    shift: Floats
    """The traffic that a move adds to each arc in one case."""
    touched: Ints
    """A count, and that many arcs of `shift`."""
