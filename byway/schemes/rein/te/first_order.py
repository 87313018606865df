"""A first-order solver for programs that are too large to solve exactly.

This is the restarted Halpern primal-dual hybrid gradient method with reflection (Lu and Yang, 2024). HiGHS
has one too, but it shows no iterate before it ends. Here the caller looks at each, proves its own bounds
from it, and stops at a gap or a time of its choice.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import sparse

from byway.arrays import Floats
from byway.linear_program import Program

_Matrix = tuple[NDArray[np.uint32], NDArray[np.uint32], Floats]
_STEP = 0.998
_STEPS_A_CHECK = 100


class FirstOrder:
    """Iterates towards the optimum of a program, which must have one, from an `earlier` solver's iterate."""

    def __init__(self, program: Program, earlier: "FirstOrder | None" = None) -> None:
        matrix, cost, upper, (row_lower, row_upper) = program.arrays()
        self._row_scale, self._scale = _equilibrated(matrix)
        self._matrix = sparse.csr_array(
            sparse.diags_array(self._row_scale) @ matrix @ sparse.diags_array(self._scale)
        )
        self._by_row, self._by_column = _packed(self._matrix), _packed(sparse.csr_array(self._matrix.T))
        self._cost, self._upper = cost * self._scale, upper / self._scale
        self._row_limits = row_lower * self._row_scale, row_upper * self._row_scale
        finite = np.nan_to_num(self._row_limits[1], posinf=0)
        self._weight = float(np.linalg.norm(self._cost) / np.linalg.norm(finite))
        self._x, self._y = np.zeros(len(cost)), np.zeros(len(row_lower))
        if earlier:
            self._x[:] = earlier.values()[:-1] / self._scale
            self._y[: len(earlier._y)] = earlier.prices()[:-1] / self._row_scale[: len(earlier._y)]
            self._weight = earlier._weight
        self._next = self._x.copy(), self._y.copy()
        self._anchor = self._x.copy(), self._y.copy()
        self._steps = self._since_restart = 0
        self._first_error = self._last_error = math.inf

    def values(self) -> Floats:
        """As `Program.solve` gives them."""
        return np.append(self._next[0] * self._scale, 0)

    def prices(self) -> Floats:
        """As `Program.prices` gives them."""
        return np.append(self._next[1] * self._row_scale, 0)

    def advance(self) -> None:
        """Take a hundred steps, and restart from there if that pays."""
        if not self._since_restart:
            self._first_error = self._last_error = self._take(1)
        error = self._take(_STEPS_A_CHECK)
        stalled = self._last_error < error <= 0.5 * self._first_error
        if error <= 0.2 * self._first_error or stalled or self._since_restart >= 0.36 * self._steps:
            self._restart()
        self._last_error = error

    def _take(self, steps: int) -> float:
        """Returns how far the last step was from a fixed point."""
        tau, sigma = _STEP / self._weight, _STEP * self._weight
        (x0, y0), (x1, y1), reflected = self._anchor, self._next, np.empty_like(self._x)
        for step in range(steps):
            last = step == steps - 1
            if last:
                x, y = self._x.copy(), self._y.copy()
            pull = 1 / (self._since_restart + step + 2)
            _primal_step(self._by_column, self._cost, self._upper, tau, pull, self._y, self._x, x0, reflected)
            if last:
                x1[:] = (reflected + x) / 2
                moved = y + sigma * (self._matrix @ reflected)
                y1[:] = moved - sigma * np.clip(moved / sigma, *self._row_limits)
            _dual_step(self._by_row, *self._row_limits, sigma, pull, reflected, self._y, y0)
        self._steps += steps
        self._since_restart += steps
        dx, dy = x1 - x, y1 - y
        square = (dx * dx).sum() / tau + (dy * dy).sum() / sigma - 2 * (dy * (self._matrix @ dx)).sum()
        return math.sqrt(abs(square) * _STEP)

    def _restart(self) -> None:
        moved_x, moved_y = (
            np.linalg.norm(new - old) for new, old in zip(self._next, self._anchor, strict=True)
        )
        if min(moved_x, moved_y) > 1e-12:
            self._weight = math.sqrt(self._weight * float(moved_y / moved_x))
        self._x, self._y = (part.copy() for part in self._next)
        self._anchor = self._x.copy(), self._y.copy()
        self._since_restart = 0


def _equilibrated(matrix: sparse.csr_array) -> tuple[Floats, Floats]:
    """Pock and Chambolle's factors for rows and columns, after which the matrix has a norm of at most 1."""
    rows, columns = (np.sqrt(abs(matrix).sum(axis=axis)) for axis in (1, 0))
    return 1 / np.where(rows > 0, rows, 1), 1 / np.where(columns > 0, columns, 1)


def _packed(matrix: sparse.csr_array) -> _Matrix:
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


@njit(cache=True)
def _primal_step(
    columns: _Matrix,
    cost: Floats,
    upper: Floats,
    tau: float,
    pull: float,
    y: Floats,
    x: Floats,
    anchor: Floats,
    reflected: Floats,
) -> None:
    starts, rows, factors = columns
    for column in range(len(x)):
        slope = cost[column]
        for at in range(starts[column], starts[column + 1]):
            slope += factors[at] * y[rows[at]]
        reflected[column] = 2 * min(max(x[column] - tau * slope, 0.0), upper[column]) - x[column]
        x[column] = reflected[column] + pull * (anchor[column] - reflected[column])


@njit(cache=True)
def _dual_step(
    rows: _Matrix,
    lower: Floats,
    upper: Floats,
    sigma: float,
    pull: float,
    x: Floats,
    y: Floats,
    anchor: Floats,
) -> None:
    starts, columns, factors = rows
    for row in range(len(y)):
        activity = 0.0
        for at in range(starts[row], starts[row + 1]):
            activity += factors[at] * x[columns[at]]
        moved = y[row] + sigma * activity
        reflected = 2 * (moved - min(max(moved, sigma * lower[row]), sigma * upper[row])) - y[row]
        y[row] = reflected + pull * (anchor[row] - reflected)
