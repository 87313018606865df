"""What an optimiser may change about a routing: whole flows, or only the shares of given paths."""

from abc import ABC, abstractmethod

import numpy as np

from byway.arrays import Floats, Ints, Mask
from byway.forwarding.paths.paths import Path, Paths, Routing, cover, flow_of, flows_of, quickest, rescaled
from byway.linear_program import Program
from byway.schemes.rein.te.blocks import Shares, conserve_flow, split_freely, split_over_paths
from byway.schemes.rein.te.worst_case import is_symmetric
from byway.topology.arcs import Arcs


class RoutingVariables(ABC):
    """Changes the `pairs` of the routing `start`. Its methods speak of the program last given to `shares`."""

    def __init__(self, arcs: Arcs, start: Routing, pairs: Mask) -> None:
        self.arcs, self.start, self.pairs = arcs, start, pairs & arcs.joined
        self.fixed = flows_of(arcs, start) * ~self.pairs[:, :, None]
        self.symmetric = False

    @abstractmethod
    def shares(self, program: Program, symmetric: bool) -> Shares:
        """Add the variables. If every criterion is `symmetric`, the ways back may share those there."""

    @abstractmethod
    def _paths(self, values: Floats, room: Floats | None) -> dict[tuple[int, int], Paths]: ...

    @abstractmethod
    def _least_tolls(self, sources: Ints, destinations: Ints, tolls: Floats) -> float: ...

    def routing(self, values: Floats, room: Floats | None = None) -> Routing:
        """The valid routing nearest to `values`, or where `room` is given, the shortest one within that."""
        found = self._paths(values, room)
        if self.symmetric:
            found |= {(b, a): tuple(path.backwards() for path in paths) for (a, b), paths in found.items()}
        return {**self.start, **found}

    def least_toll(self, tolls: Floats) -> float:
        """The least that any allowed routing pays, with a toll for each source, destination and arc."""
        sources, destinations = self._free()
        own = tolls[sources, destinations]
        if self.symmetric:
            own = own + tolls[destinations, sources][:, np.arange(self.arcs.count) ^ 1]
        return float((tolls * self.fixed).sum()) + self._least_tolls(sources, destinations, own)

    def _free(self) -> tuple[Ints, Ints]:
        sources, destinations = np.nonzero(np.triu(self.pairs) if self.symmetric else self.pairs)
        return sources, destinations

    def _can_mirror(self) -> bool:
        """Half the program is enough only where links, pairs and fixed paths are alike both ways."""
        alike = self.arcs.network.symmetric and bool((self.pairs == self.pairs.T).all())
        return alike and is_symmetric(self.fixed)


class AnyFlow(RoutingVariables):
    def shares(self, program: Program, symmetric: bool) -> Shares:
        self.symmetric = symmetric and self._can_mirror()
        self._shares = split_freely(program, self.arcs, self.pairs, self.fixed, self.symmetric)
        return self._shares

    def _paths(self, values: Floats, room: Floats | None) -> dict[tuple[int, int], Paths]:
        flows, found = self._shares.flows(values), {}
        for pair in zip(*(ends.tolist() for ends in self._free()), strict=True):
            found[pair] = rescaled(cover(self.arcs, flows[pair], *pair)) or (quickest(self.arcs, *pair),)
            if room is not None:
                flow = self._shortest_within(np.maximum(room[pair], flow_of(self.arcs, found[pair])), *pair)
                found[pair] = rescaled(cover(self.arcs, flow, *pair))
        return found

    def _shortest_within(self, room: Floats, source: int, destination: int) -> Floats:
        program = Program(presolve="off")
        (flow,) = conserve_flow(program, self.arcs, np.array([source]), np.array([destination]))
        program.bound(flow, upper=room)
        program.minimise((flow, self.arcs.length))
        return np.asarray(program.solve()[flow])

    def _least_tolls(self, sources: Ints, destinations: Ints, tolls: Floats) -> float:
        return float(self.arcs.shortest(sources, tolls)[np.arange(len(sources)), destinations].sum())


class GivenPaths(RoutingVariables):
    def shares(self, program: Program, symmetric: bool) -> Shares:
        free = {pair: paths for pair, paths in self.start.items() if self.pairs[pair]}
        self.symmetric = (
            symmetric
            and self._can_mirror()
            and all({path.backwards() for path in free[b, a]} == set(free[a, b]) for a, b in free)
        )
        shares, self._variables = split_over_paths(program, free, self.fixed, self.symmetric)
        return shares

    def _paths(self, values: Floats, room: Floats | None) -> dict[tuple[int, int], Paths]:
        found = {}
        for pair, variables in self._variables.items():
            shares = zip(self.start[pair], values[variables].tolist(), strict=True)
            found[pair] = rescaled(Path(path.arcs, share) for path, share in shares) or self.start[pair]
        return found

    def _least_tolls(self, sources: Ints, destinations: Ints, tolls: Floats) -> float:
        return sum(
            min(float(toll[list(path.arcs)].sum()) for path in self.start[source, destination])
            for source, destination, toll in zip(sources, destinations, tolls, strict=True)
        )
