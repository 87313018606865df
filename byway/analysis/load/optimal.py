"""The best routing for one known demand: the yardstick of every other."""

import numpy as np

from byway.arrays import Floats, Ints
from byway.linear_program import Program, accepted
from byway.topology.arcs import Arcs


class Optimum:
    """The least bottleneck load of one demand after another, each solved from the last one's basis."""

    def __init__(self, arcs: Arcs) -> None:
        self._arcs, self._program = arcs, Program(presolve="off")
        self._flow, self._arrivals = carry_from_sources(self._program, arcs)
        self._load = self._program.variables()
        self._within = rows = self._program.rows(arcs.count, upper=0)
        self._program.add(rows, self._flow)
        self._program.add(rows, self._load, -arcs.capacity)
        self._program.minimise((self._load, 1))
        self._program.flush()

    def load(self, mbps: Floats) -> float:
        """The bottleneck's load over its capacity. Traffic with no path is left out."""
        return float(self._solve(mbps, self._load)) / self._arcs.unit_mbps

    def carried_mbps(self, mbps: Floats) -> Floats:
        """The traffic on each arc under one best routing."""
        return np.asarray(self._solve(mbps, self._flow).sum(axis=0))

    def lengths(self, mbps: Floats) -> Floats:
        """The dual: a length for each arc, of at most 1, that is above 0 only at bottlenecks."""
        self._solve(mbps, self._load)
        prices = np.maximum(self._program.prices()[self._within], 0)
        return np.asarray(prices / prices.max())

    def _solve(self, mbps: Floats, variables: Ints) -> Floats:
        demand = mbps * self._arcs.joined
        scale = float(demand.max())
        if not scale:
            return np.zeros(np.shape(variables))
        rows = self._arrivals >= 0
        arriving = demand[rows] / scale
        highs = self._program.highs
        accepted(
            highs.changeRowsBounds(len(arriving), self._arrivals[rows].astype(np.int32), arriving, arriving)
        )
        return np.asarray(self._program.solve()[variables] * scale)


def carry_from_sources(program: Program, arcs: Arcs) -> tuple[Ints, Ints]:
    """A flow for each source and arc, and the rows that say how much stays at each other node: at first 0."""
    flow = program.variables(arcs.open_to.shape, where=arcs.open_to)
    arrivals = program.rows(arcs.joined.shape, 0, 0, where=~np.eye(arcs.nodes, dtype=bool))
    program.add(arrivals[:, arcs.head], flow)
    program.add(arrivals[:, arcs.tail], flow, -1)
    return flow, arrivals
