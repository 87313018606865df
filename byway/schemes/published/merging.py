"""Overlay-aware layers: built from shared risks, then merged (Hasegawa et al. 2011, section 3.2)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Ints, Places
from byway.errors import BywayError
from byway.forwarding.layers.selection import Isolation
from byway.topology.arcs import Arcs
from byway.topology.network import Network
from byway.topology.structure import components

MAX_MERGING_STEPS = 20_000_000_000
_STEPS_PER_CALL = 2_000
Marks = NDArray[np.bool_]
"""Whether each node is isolated, and after the nodes, whether each link is."""


@dataclass(eq=False)
class Layer:
    """A layer that meets conditions 1 and 3. No route in it has more than `longest` overlay hops."""

    marks: Marks
    longest: int
    degrees: Ints
    """For each node, its links that are not isolated and end at no isolated node."""
    isolated_links: int
    """I of equation 2, which counts the links of isolated nodes too."""
    mean_hops: float | None = None


class Merger:
    """Builds and merges the layers of one overlay, whose SRLGs are the underlay links that it shares."""

    def __init__(self, network: Network, hops: Ints, alpha: float, beta: float) -> None:
        self._network, self._hops, self._alpha, self._beta = network, hops, alpha, beta
        self._arcs = Arcs(network).graph[:3]
        self._nodes, self._size = len(network.nodes), len(network.nodes) + len(network.links)
        self._components = len(components(network))
        self._most_hops = int(hops.max(initial=1))
        self._steps = 0
        self.initial = cache(self._initial)
        self._of_risk = cache(self._layers_of_risk)

    def integrate(self, starts: Iterable[int]) -> list[Layer]:
        """All nodes' initial layers, merged on the way back up a depth-first search from each of `starts`."""
        network, visited = self._network, set()
        stack: list[tuple[Iterator[int], list[list[Layer]]]] = [(iter(starts), [])]
        while True:
            neighbours, gathered = stack[-1]
            node = next((other for other in neighbours if other not in visited), None)
            if node is not None:
                visited.add(node)
                links = list(network.incident[node])
                own = [[layer] for link in links for layer in self.initial(link)]
                stack.append((iter((network.ends[links].sum(axis=1) - node).tolist()), own))
                continue
            stack.pop()
            if not stack:
                return self._merge_all(gathered)
            stack[-1][1].append(self._merge_all(gathered))

    def merge(self, one: Layer, other: Layer) -> Layer | None:
        """The layer that isolates all that either does, if it meets the three conditions and equation 1."""
        both = self.layer(one.marks | other.marks)
        if both is None or _makes_dead_end(one.degrees, other.degrees, both.degrees):
            return None
        gain = self._alpha * (both.isolated_links - (one.isolated_links + other.isolated_links) / 2)
        # A lies between 1 and the longest route, which mostly settles equation 1 without a search.
        if gain >= self._beta * (both.longest * self._most_hops - 1):
            return both
        loss = self._beta * (self._mean_hops(both) - sum(map(self._mean_hops, (one, other))) / 2)
        return both if gain >= loss else None

    def layer(self, marks: Marks) -> Layer | None:
        """The layer, if its normal nodes stay connected and each isolated node keeps a link to one."""
        self._spend(self._size)
        longest = longest_route(*self._arcs, marks, self._components)
        return Layer(marks, longest, *_normal_degrees(self._network.ends, marks)) if longest >= 0 else None

    def isolation(self, layer: Layer) -> Isolation:
        """The layer as a plan holds it."""
        parts = np.split(layer.marks, [self._nodes])
        return Isolation(*(frozenset(np.flatnonzero(part).tolist()) for part in parts))

    def _initial(self, link: int) -> list[Layer]:
        """Layers that isolate the link with all that share a risk with it: one, if that stays connected."""
        risks = [self._network.srlgs[name] for name in self._network.links[link].srlgs]
        return self._packed(layer for risk in (*risks, (link,)) for layer in self._of_risk(risk))

    def _layers_of_risk(self, links: tuple[int, ...]) -> list[Layer]:
        """Layers for links that fail together. A node that has no other link is isolated itself."""
        network, together = self._network, set(links)
        ends = np.unique(network.ends[list(links)]).tolist()
        lost = [node for node in ends if together.issuperset(network.incident[node])]
        rest = together.difference(*(network.incident[node] for node in lost))
        if whole := self.layer(self._marks([*lost, *(self._nodes + link for link in rest)])):
            return [whole]
        singles = (self.layer(self._marks([one])) for one in (*lost, *(self._nodes + e for e in links)))
        return self._packed(filter(None, singles))

    def _packed(self, pieces: Iterable[Layer]) -> list[Layer]:
        """Each piece joined to the first layer that still meets the conditions with it."""
        layers: list[Layer] = []
        for piece in pieces:
            for at, layer in enumerate(layers):
                if both := self.layer(layer.marks | piece.marks):
                    layers[at] = both
                    break
            else:
                layers.append(piece)
        return layers

    def _merge_all(self, sets: list[list[Layer]]) -> list[Layer]:
        """The layers of all `sets`, each in turn taking in what it can, until no pair merges.

        Two layers of one set were tried lower down, and are not tried again.
        """
        origins = {layer: origin for origin, layers in enumerate(sets) for layer in layers}
        waiting, settled = list(origins), list[Layer]()
        while waiting:
            layer = waiting.pop(0)
            untried = [other for other in waiting if origins[other] != origins[layer]]
            while found := self._partner(layer, untried):
                partner, layer = found
                # Equation 1 may now hold for layers that it refused, so those are tried again, last.
                (waiting if partner in waiting else settled).remove(partner)
                untried = waiting + settled
            settled.append(layer)
        return settled

    def _partner(self, layer: Layer, others: list[Layer]) -> tuple[Layer, Layer] | None:
        """The first of `others` that merges with `layer`, and what they merge into."""
        return next(((other, both) for other in others if (both := self.merge(layer, other))), None)

    def _marks(self, elements: list[int]) -> Marks:
        marks = np.zeros(self._size, np.bool_)
        marks[elements] = True
        return marks

    def _mean_hops(self, layer: Layer) -> float:
        if layer.mean_hops is None:
            self._spend(self._nodes * self._size // (8 if self._most_hops == 1 else 1))
            layer.mean_hops = mean_underlay_hops(*self._arcs, layer.marks, self._hops)
        return layer.mean_hops

    def _spend(self, steps: int) -> None:
        self._steps += steps + _STEPS_PER_CALL
        if self._steps > MAX_MERGING_STEPS:
            raise BywayError(
                f"{self._network.name}: merging its layers passes the limit of {MAX_MERGING_STEPS:,} steps. "
                "Raise --alpha, lower --beta, or choose a smaller overlay."
            )


def overlay_layers(
    network: Network, hops: Ints, underlay_degrees: Sequence[int], alpha: float, beta: float
) -> list[Isolation]:
    """The layers after layer 0. Integration starts at the node with the most underlay links."""
    merger = Merger(network, hops, alpha, beta)
    starts = sorted(range(len(network.nodes)), key=underlay_degrees.__getitem__, reverse=True)
    return [merger.isolation(layer) for layer in merger.integrate(starts)]


@njit(cache=True)
def _normal_degrees(ends: Ints, marks: Marks) -> tuple[Ints, int]:
    """A layer's `degrees` and `isolated_links`."""
    degrees = np.zeros(len(marks) - len(ends), np.int32)
    for link in range(len(ends)):
        a, b = ends[link, 0], ends[link, 1]
        normal = not (marks[len(degrees) + link] | marks[a] | marks[b])
        degrees[a] += normal
        degrees[b] += normal
    return degrees, len(ends) - int(degrees.sum()) // 2


@njit(cache=True)
def _makes_dead_end(one: Ints, other: Ints, both: Ints) -> bool:
    """Whether a merge newly leaves a node with at most one normal link, which condition 2 forbids.

    Such a node carries no transit, as if it were isolated. That the paper means this is a guess: it shows
    the case in its figure 5(d), apart from a node with no link, which breaks condition 1.
    """
    return bool(((both < 2) & (one >= 2) & (other >= 2)).any())


@njit(cache=True)
def longest_route(first: Ints, links: Ints, far: Ints, marks: Marks, components: int) -> int:
    """A bound on the hops of any route, or -1 if the layer falls into more than `components` parts."""
    nodes = len(first) - 1
    depth, queue = np.full(nodes, -1, np.int32), np.empty(nodes, np.int32)
    done = found = deepest = 0
    for root in range(nodes):
        if marks[root] or depth[root] >= 0:
            continue
        components -= 1
        if components < 0:
            return -1
        depth[root], queue[found] = 0, root
        found += 1
        while done < found:
            node = queue[done]
            done += 1
            deepest = max(deepest, depth[node])
            for at in range(first[node], first[node] if marks[node] else first[node + 1]):
                if depth[far[at]] < 0 and not marks[nodes + links[at]]:
                    depth[far[at]], queue[found] = depth[node] + 1, far[at]
                    found += 1
    return 2 * deepest if found == nodes else -1


def mean_underlay_hops(first: Ints, links: Ints, far: Ints, marks: Marks, hops: Ints) -> float:
    """A of equation 2. A route has the fewest overlay hops, and among those the fewest underlay hops."""
    nodes = len(first) - 1
    usable = ~marks[nodes + links]
    first = np.concatenate(([0], np.cumsum(usable)))[first]
    arcs = (first.astype(np.uint32), far[usable].astype(np.uint32), marks)
    total, pairs = _sum_of_hops(*arcs) if hops.max() == 1 else _sum_of_lengths(*arcs, hops[links[usable]])
    return total / max(pairs, 1)


@njit(cache=True)
def _sum_of_lengths(first: Places, far: Places, marks: Marks, hops: Ints) -> tuple[int, int]:
    """The underlay hops of all routes, and their number. A key holds the overlay hops above those."""
    nodes, step, unseen = len(first) - 1, 1 << 32, 1 << 62
    keys, queue = np.empty(nodes, np.int64), np.empty(nodes + 1, np.uint32)
    total = pairs = 0
    for root in range(nodes):
        keys[:] = unseen
        keys[root], queue[0] = 0, root
        done, found = 0, 1
        while done < found:
            node = queue[done]
            key = keys[node]
            total += key % step
            if not (done and marks[node]):
                for at in range(first[node], first[node + 1]):
                    other = queue[found] = far[at]
                    found += keys[other] == unseen
                    keys[other] = min(keys[other], key + step + hops[at])
            done += 1
        pairs += found - 1
    return total, pairs


@njit(cache=True)
def _sum_of_hops(first: Places, far: Places, marks: Marks) -> tuple[int, int]:
    """`_sum_of_lengths` where every link is one hop, searching from 63 roots at once, a bit for each."""
    nodes = len(first) - 1
    total = pairs = 0
    for start in range(0, nodes, 63):
        front, heard = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
        for root in range(start, min(start + 63, nodes)):
            front[root] = 1 << (root - start)
        seen, depth, found = front.copy(), 0, 1
        while found:
            for node in range(nodes):
                if front[node]:
                    for at in range(first[node], first[node + 1]):
                        heard[far[at]] |= front[node]
            depth, found = depth + 1, 0
            for node in range(nodes):
                bits = heard[node] & ~seen[node]
                seen[node] |= bits
                front[node] = 0 if marks[node] else bits
                while bits:
                    bits &= bits - 1
                    found += 1
            total, pairs = total + depth * found, pairs + found
    return total, pairs
