"""A linear program built from arrays of variables and rows. It may grow between solves by HiGHS."""

import math
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from byway.arrays import Floats, Ints
from byway.errors import BywayError

Shape = int | tuple[int, ...]
_Status = highspy.HighsModelStatus
_CURE = (
    "That happens where capacities or rates lie many powers of ten apart. "
    "Check their units, or leave the smallest out."
)


class Infeasible(Exception):
    """No values satisfy the rows. The caller knows what that means for the network."""


class OutOfTime(Exception):
    """The time limit came before the optimum."""


class Program:
    """Minimises a cost. Variables and rows are arrays of their numbers, and -1 stands for none."""

    def __init__(self, **options: Any) -> None:
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.configure(output_flag=False, threads=1, **options)
        self._rows: list[tuple[Floats, Floats]] = []
        self.row_count = 0
        self._is_mip = False
        self._terms: list[tuple[Ints, Ints, Floats]] = []

    def configure(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def variables(self, shape: Shape = (), upper: ArrayLike = math.inf, where: ArrayLike = True) -> Ints:
        """New variables from 0 to `upper`."""
        numbers, (uppers,) = _numbered(shape, self.highs.getNumCol(), where, upper)
        accepted(self.highs.addVars(len(uppers), np.zeros(len(uppers)), uppers))
        return numbers

    def make_whole(self, variables: Ints) -> None:
        """Allow these variables whole numbers only."""
        kinds = np.full(len(variables), highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        self.highs.changeColsIntegrality(len(variables), variables.astype(np.int32), kinds)
        self._is_mip = True

    def rows(
        self, shape: Shape, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf, where: ArrayLike = True
    ) -> Ints:
        """New rows, to be filled by `add` before the next solve."""
        numbers, (lowers, uppers) = _numbered(shape, self.row_count, where, lower, upper)
        self._rows.append((lowers, uppers))
        self.row_count += len(lowers)
        return numbers

    def add(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Add `factors` times `variables` to `rows`. The three are broadcast against each other."""
        row, column, factor = np.broadcast_arrays(rows, variables, factors)
        kept = (row >= 0) & (column >= 0) & ~(np.abs(factor) <= 1e-12)
        self._terms.append((row[kept], column[kept], factor[kept].astype(np.float64)))

    def minimise(self, *terms: tuple[ArrayLike, ArrayLike]) -> None:
        """Make the cost the sum of these (variables, factors)."""
        cost = np.zeros(self.highs.getNumCol() + 1)
        for variables, factors in terms:
            np.add.at(cost, *np.broadcast_arrays(variables, factors))
        accepted(
            self.highs.changeColsCost(len(cost) - 1, np.arange(len(cost) - 1, dtype=np.int32), cost[:-1])
        )

    def bound(self, variables: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf) -> None:
        column, low, high = np.broadcast_arrays(variables, lower, upper)
        kept = column >= 0
        limits = low[kept].astype(float), high[kept].astype(float)
        accepted(self.highs.changeColsBounds(int(kept.sum()), column[kept].astype(np.int32), *limits))

    def solve(self, seconds: float = math.inf) -> Floats:
        """The optimal values, with a 0 appended so that the variable -1 reads as 0."""
        self.flush()
        for cold in (False, True):
            if cold:  # The warm start ended in numerical trouble.
                self.highs.clearSolver()
            # HiGHS holds the limit of an LP against all its runs together.
            spent = 0 if self._is_mip else self.highs.getRunTime()
            self.configure(time_limit=spent + max(seconds, 1e-3))
            self._run()
            status = self.highs.getModelStatus()
            if status == _Status.kOptimal:
                return np.array([*self.highs.getSolution().col_value, 0.0])
            if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
                raise Infeasible
            if status == _Status.kTimeLimit:
                raise OutOfTime
        raise BywayError(f"The solver gave up ({self.highs.modelStatusToString(status)}). {_CURE}")

    def prices(self) -> Floats:
        """For each row, and a row -1, how fast the last optimum falls as its upper limit rises."""
        return -np.array([*self.highs.getSolution().row_dual, 0.0])

    def flush(self) -> None:
        """Hand the new rows to HiGHS."""
        if not self._rows:
            return
        lower, upper = map(np.concatenate, zip(*self._rows, strict=True))
        row, column, factor = map(np.concatenate, zip(*self._terms, strict=True))
        shape = (len(lower), self.highs.getNumCol())
        block = sparse.csr_array((factor, (row - self.highs.getNumRow(), column)), shape=shape)
        starts, columns = block.indptr.astype(np.int32), block.indices.astype(np.int32)
        if np.isnan(block.data).any():  # HiGHS would take it.
            accepted(highspy.HighsStatus.kError)
        accepted(self.highs.addRows(len(lower), lower, upper, block.nnz, starts, columns, block.data))
        self._rows, self._terms = [], []

    def arrays(self) -> tuple[sparse.csr_array, Floats, Floats, tuple[Floats, Floats]]:
        """The matrix, the costs, the variables' upper limits, and the rows' lower and upper limits."""
        self.flush()
        self.highs.ensureColwise()
        lp = self.highs.getLp()
        parts = np.array(lp.a_matrix_.value_), np.array(lp.a_matrix_.index_), np.array(lp.a_matrix_.start_)
        matrix = sparse.csc_array(parts, shape=(lp.num_row_, lp.num_col_)).tocsr()
        return (
            matrix,
            np.array(lp.col_cost_),
            np.array(lp.col_upper_),
            (np.array(lp.row_lower_), np.array(lp.row_upper_)),
        )

    def _run(self) -> None:
        """HiGHS keeps one pool of workers for each thread, and refuses a run that asks for another number."""
        self.highs.resetGlobalScheduler(True)
        try:
            self.highs.run()
        finally:
            self.highs.resetGlobalScheduler(True)


def accepted(status: highspy.HighsStatus) -> None:
    """Check a change of the program. HiGHS would go on without what it refuses, and solve another one."""
    if status == highspy.HighsStatus.kError:
        raise BywayError(f"The solver refused a part of the linear program. {_CURE}")


def _numbered(shape: Shape, first: int, where: ArrayLike, *limits: ArrayLike) -> tuple[Ints, list[Floats]]:
    wanted = np.broadcast_to(np.asarray(where, dtype=bool), shape)
    numbers = np.full(shape, -1, dtype=np.int64)
    numbers[wanted] = first + np.arange(wanted.sum())
    return numbers, [np.broadcast_to(np.asarray(limit, dtype=np.float64), shape)[wanted] for limit in limits]
