"""Weighted paths, and section 3.4's way of drawing a few of them from a flow."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from byway.arrays import Floats
from byway.errors import BywayError
from byway.topology.arcs import Arcs
from byway.topology.network import Network

NO_FLOW = 1e-7


@dataclass(frozen=True)
class Path:
    """Arcs end to end, and the share of some traffic that takes them."""

    arcs: tuple[int, ...]
    share: float

    @property
    def links(self) -> tuple[int, ...]:
        return tuple(arc // 2 for arc in self.arcs)

    def nodes(self, network: Network) -> tuple[str, ...]:
        """The names of the nodes on the way, both ends included."""
        ends = network.ends.ravel()
        return tuple(network.names[ends[end]] for end in (self.arcs[0], *(arc ^ 1 for arc in self.arcs)))

    def backwards(self) -> "Path":
        return Path(tuple(arc ^ 1 for arc in reversed(self.arcs)), self.share)


Paths = tuple[Path, ...]
Routing = Mapping[tuple[int, int], Paths]
"""For each source and destination by node number, paths whose shares sum to 1."""


@dataclass(frozen=True)
class PathLimits:
    """Path generation ends at `count` paths or once they carry `coverage` of the flow."""

    count: int | None = None
    coverage: float = 1.0
    delay_ms: float | None = None

    def __post_init__(self) -> None:
        if self.count is not None and self.count < 1:
            raise BywayError(f"{self.count} paths a pair carry nothing. Give 1 or more.")
        if not 0 < self.coverage <= 1:
            raise BywayError(
                f"A coverage of {self.coverage:g} is no fraction. Give one above 0 and up to 1, like 0.9."
            )
        if self.delay_ms is not None and not 0 < self.delay_ms < math.inf:
            raise BywayError(f"No path has a delay under {self.delay_ms:g} ms. Give a time above 0.")


NO_LIMITS = PathLimits()


def cover(arcs: Arcs, flow: Floats, source: int, destination: int, limits: PathLimits = NO_LIMITS) -> Paths:
    """Figure 3's paths, widest first. Each share is what the path takes of `flow`, so their sum is Q.

    Where no path of the flow meets the delay bound, the answer is empty.
    """
    left = {arc: float(flow[arc]) for arc in np.flatnonzero(flow > NO_FLOW).tolist()}
    steps = _without_cycles(arcs, left)
    found: list[Path] = []
    while len(found) != limits.count and sum(path.share for path in found) < limits.coverage - NO_FLOW:
        route = _widest(steps, left, source, destination, limits.delay_ms or math.inf)
        if not route:
            break
        found.append(Path(route, min(left[arc] for arc in route)))
        _deduct(left, route)
    return tuple(found)


def quickest(arcs: Arcs, source: int, destination: int, lengths: Floats | None = None) -> Path:
    """The shortest path between two nodes, by default by delay. It has no arcs where there is none.

    Of equally short paths, it is the first that passes over the arcs in their order bring to its end.
    """
    lengths = arcs.length if lengths is None else lengths
    (distance,) = arcs.shortest(np.array([source]), lengths)
    tight = arcs.open_to[source] & (distance[arcs.tail] + lengths == distance[arcs.head])
    steps = _steps(arcs, np.flatnonzero(tight & (distance[arcs.head] < np.inf)).tolist(), lengths)
    ways: dict[int, tuple[int, ...]] = {source: ()}
    while destination not in ways and distance[destination] < np.inf:
        for arc, tail, head, _ in steps:
            if tail in ways and head not in ways:
                ways[head] = (*ways[tail], arc)
    return Path(ways.get(destination, ()), 1.0)


def rescaled(paths: Iterable[Path]) -> Paths:
    """The paths that carry something, widest first, with shares that sum to 1."""
    kept = sorted((path for path in paths if path.share > NO_FLOW), key=lambda path: -path.share)
    total = sum(path.share for path in kept)
    return tuple(Path(path.arcs, path.share / total) for path in kept)


def mixed(routing: Routing, other: Routing, part: float) -> Routing:
    """The routing with that `part` of each pair's traffic moved to the `other`."""
    both = {}
    for pair, paths in routing.items():
        shares = {path.arcs: (1 - part) * path.share for path in paths}
        for path in other[pair]:
            shares[path.arcs] = shares.get(path.arcs, 0) + part * path.share
        both[pair] = rescaled(Path(*entry) for entry in shares.items())
    return both


def flow_of(arcs: Arcs, paths: Iterable[Path]) -> Floats:
    """The share that crosses each arc."""
    flow = np.zeros(arcs.count)
    for path in paths:
        for arc in path.arcs:
            flow[arc] += path.share
    return flow


def flows_of(arcs: Arcs, routing: Routing) -> Floats:
    """For each source, destination and arc, the share that crosses the arc."""
    flows = np.zeros((arcs.nodes, arcs.nodes, arcs.count))
    for pair, paths in routing.items():
        flows[pair] = flow_of(arcs, paths)
    return flows


_Step = tuple[int, int, int, float]
"""An arc, its tail, its head and its length."""


def _steps(arcs: Arcs, chosen: list[int], lengths: Floats) -> list[_Step]:
    columns = (column[chosen].tolist() for column in (arcs.tail, arcs.head, lengths))
    return list(zip(chosen, *columns, strict=True))


def _without_cycles(arcs: Arcs, left: dict[int, float]) -> list[_Step]:
    """Cancels the cycles in `left`, and returns the remaining arcs in topological order."""
    while True:
        steps = _steps(arcs, list(left), arcs.length)
        sorter: TopologicalSorter[int] = TopologicalSorter()
        for _, tail, head, _ in steps:
            sorter.add(head, tail)
        try:
            rank = {node: at for at, node in enumerate(sorter.static_order())}
            return sorted(steps, key=lambda step: rank[step[1]])
        except CycleError as error:
            between = {(tail, head): arc for arc, tail, head, _ in steps}
            _deduct(left, [between[hop] for hop in pairwise(error.args[1])])


def _deduct(left: dict[int, float], route: Iterable[int]) -> None:
    width = min(left[arc] for arc in route)
    for arc in route:
        left[arc] -= width
        if left[arc] <= NO_FLOW:
            del left[arc]


def _widest(
    steps: list[_Step], left: dict[int, float], source: int, destination: int, longest: float
) -> tuple[int, ...]:
    """The widest path no longer than `longest`, by binary search over the widths."""
    widths = sorted(set(left.values()))
    best: tuple[int, ...] = ()
    low, high = 0, len(widths)
    while low < high:
        middle = (low + high) // 2
        wide = [step for step in steps if left.get(step[0], 0) >= widths[middle]]
        length, route = _least_in_one_pass(wide, source, destination)
        if route and length <= longest + 1e-6:
            best, low = route, middle + 1
        else:
            high = middle
    return best


def _least_in_one_pass(steps: list[_Step], source: int, destination: int) -> tuple[float, tuple[int, ...]]:
    """The shortest path over `steps`. They are in topological order, so this takes no search."""
    best: dict[int, tuple[float, tuple[int, ...]]] = {source: (0.0, ())}
    for arc, tail, head, length in steps:
        if tail in best and (head not in best or best[tail][0] + length < best[head][0]):
            best[head] = (best[tail][0] + length, (*best[tail][1], arc))
    return best.get(destination, (math.inf, ()))
