"""The demand that loads a link most, found by the primal LP. Every printed guarantee is measured here."""

from dataclasses import dataclass

import numpy as np

from byway.analysis.load.optimal import carry_from_sources
from byway.arrays import Floats, Ints
from byway.linear_program import Program
from byway.messages import Progress
from byway.topology.arcs import Arcs
from byway.topology.demands import Hose

_PRIMAL_SIMPLEX = 4


class Adversary:
    """Picks demand matrices, in units of `Arcs.unit_mbps`, from a convex set."""

    def __init__(self, program: Program, demand: Ints, symmetric: bool) -> None:
        self._program, self._demand = program, demand
        self.symmetric = symmetric
        """Whether the set holds the reverse of each of its demands, and both ways of each link are alike."""

    @classmethod
    def routable(cls, arcs: Arcs) -> "Adversary":
        """The set is every demand that some routing carries without overload."""
        program = Program(simplex_strategy=_PRIMAL_SIMPLEX, presolve="off")
        demand = program.variables(arcs.joined.shape, where=arcs.joined)
        flow, arrivals = carry_from_sources(program, arcs)
        program.add(arrivals, demand, -1)
        program.add(program.rows(arcs.count, upper=arcs.capacity), flow)
        return cls(program, demand, arcs.network.symmetric)

    @classmethod
    def within_hose(cls, arcs: Arcs, hose: Hose) -> "Adversary":
        """The set is every demand within the committed rates."""
        program = Program(simplex_strategy=_PRIMAL_SIMPLEX, presolve="off")
        demand = program.variables(arcs.joined.shape, where=arcs.joined)
        program.add(program.rows(arcs.nodes, upper=np.array(hose.ecr_mbps) / arcs.unit_mbps), demand.T)
        program.add(program.rows(arcs.nodes, upper=np.array(hose.icr_mbps) / arcs.unit_mbps), demand)
        return cls(program, demand, arcs.network.symmetric and hose.ecr_mbps == hose.icr_mbps)

    def worst(self, shares: Floats) -> tuple[float, Floats]:
        """The most that can cross an arc which carries these `shares` of each pair, and by which demand."""
        if not shares[self._demand >= 0].any():
            return 0.0, np.zeros_like(shares)
        self._program.minimise((self._demand, -shares))
        demand = self._program.solve()[self._demand]
        return float((demand * shares).sum()), demand


@dataclass(frozen=True)
class WorstCase:
    """The highest load over capacity that any demand of a set causes, and the arc where it does."""

    load: float
    arc: int


def worst_case(
    adversary: Adversary, arcs: Arcs, flows: Floats, progress: Progress | None = None
) -> WorstCase:
    """The worst case of a routing. Against `Adversary.routable`, its load is the oblivious ratio."""
    mirrored = adversary.symmetric and is_symmetric(flows)
    checked = np.flatnonzero(arcs.up)[:: 2 if mirrored else 1].tolist()
    loads = np.zeros(arcs.count)
    for done, arc in enumerate(checked, 1):
        loads[arc] = adversary.worst(flows[:, :, arc])[0] / arcs.capacity[arc]
        if progress:
            progress(done, len(checked))
    return WorstCase(float(loads.max()), int(loads.argmax()))


def is_symmetric(flows: Floats) -> bool:
    """Whether each pair's way back is its way there, reversed."""
    return np.allclose(flows[:, :, ::2], flows.transpose(1, 0, 2)[:, :, 1::2], rtol=0, atol=1e-10)
