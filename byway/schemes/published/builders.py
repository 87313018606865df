"""The builders that isolate nodes: the eight of Horie 2008, section 3.1, and RND of Horie et al. 2009."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from random import Random
from typing import Generic, TypeVar

import numpy as np
from numba import njit

from byway.arrays import Ints, flattened
from byway.schemes.published.grouping import neighbours_of
from byway.schemes.published.options import AttributeOptions, CapOptions, HubOptions, NodeOptions
from byway.topology.attributes import DEFAULT_PARTS, node_attributes
from byway.topology.network import Network

HUB_LAYERS = 20
UNIFORM_CAP = 20
RANDOM_LAYERS = 32

Layers = Iterator[list[int]]
Options = TypeVar("Options", bound=NodeOptions)


class Build(Generic[Options]):
    """One run of a builder. Each method yields the nodes that each layer after layer 0 isolates."""

    def __init__(self, network: Network, isolator: "Isolator", options: Options) -> None:
        self._network, self._isolator, self._options = network, isolator, options
        self._random = Random(options.seed)

    def hub(self: "Build[HubOptions]", *, overlap: bool) -> Layers:
        """A layer for each of the largest hubs with its neighbours, then random layers for the rest."""
        isolator, options = self._isolator, self._options
        count = max((options.layers or HUB_LAYERS) - 1 - options.random_layers, 0)
        covered: set[int] = set()
        for hub in sorted(isolator.nodes, key=isolator.degree, reverse=True)[:count]:
            spared = max(isolator.neighbours[hub], key=isolator.degree)
            layer = isolator.fill([hub, *self._shuffled(set(isolator.neighbours[hub]) - {spared})])
            covered.update(layer)
            yield layer
        least = options.random_layers if overlap else 0
        yield from self._cover(isolator.nodes, overlap=overlap, cap=options.cap, covered=covered, least=least)

    def attribute(self: "Build[AttributeOptions]", *, overlap: bool) -> Layers:
        """For each attribute, layers of its nodes alone. With overlap, further rounds fill a budget."""
        options = self._options
        values = node_attributes(
            self._network, options.attribute, options.parts or DEFAULT_PARTS, options.seed
        )
        alike: dict[str, list[int]] = {}
        for node in self._isolator.nodes:
            alike.setdefault(values[node], []).append(node)
        for nodes in alike.values():
            yield from self._cover(nodes, overlap=overlap)
        if overlap and options.layers:
            rounds = (nodes for _ in range(options.layers) for nodes in alike.values())
            yield from (self._isolator.fill(self._shuffled(nodes)) for nodes in rounds)

    def first_fit(self) -> Layers:
        """Nodes in random order, each in the first layer where it fits."""
        return self._cover(self._isolator.nodes)

    def uniform(self: "Build[CapOptions]") -> Layers:
        """As `first_fit`, with a cap on the nodes of a layer."""
        return self._cover(self._isolator.nodes, cap=self._options.cap or UNIFORM_CAP)

    def by_degree(self, *, descending: bool) -> Layers:
        """Nodes in order of degree. One that does not fit starts the next layer."""
        waiting = sorted(self._shuffled(self._isolator.nodes), key=self._isolator.degree, reverse=descending)
        while waiting:
            layer = self._isolator.fill(waiting, in_a_row=True)
            del waiting[: len(layer)]
            yield layer

    def random_overlap(self: "Build[CapOptions]") -> Layers:
        """Every layer tries all nodes in random order, those not yet isolated anywhere first."""
        # Layers that come out alike are dropped, so filling a budget may take more draws than it holds.
        least = 4 * self._options.layers if self._options.layers else RANDOM_LAYERS - 1
        return self._cover(self._isolator.nodes, overlap=True, cap=self._options.cap, least=least)

    def _cover(
        self,
        nodes: list[int],
        *,
        overlap: bool = False,
        cap: int | None = None,
        covered: Iterable[int] = (),
        least: int = 0,
    ) -> Layers:
        """At `least` so many layers, and enough to isolate each of `nodes` that is not `covered` yet."""
        waiting = set(nodes).difference(covered)
        while waiting or least > 0:
            again = self._shuffled(set(nodes) - waiting) if overlap else []
            layer = self._isolator.fill(chain(self._shuffled(waiting), again), cap=cap)
            waiting.difference_update(layer)
            least -= 1
            yield layer

    def _shuffled(self, nodes: Iterable[int]) -> list[int]:
        order = sorted(nodes)
        self._random.shuffle(order)
        return order


def node_layers(
    network: Network, builder: Callable[[Build[Options]], Layers], anchors: list[int], options: Options
) -> list[frozenset[int]]:
    """The nodes that each layer after layer 0 isolates. No two layers are alike, and none is empty."""
    built = builder(Build(network, Isolator(network, anchors), options))
    layers = islice(_distinct(built), options.layers - 1 if options.layers else None)
    members: dict[int, list[int]] = {}
    for node, anchor in enumerate(anchors):
        members.setdefault(anchor, []).append(node)
    return [frozenset(node for anchor in layer for node in members[anchor]) for layer in layers]


def _distinct(layers: Layers) -> Iterator[frozenset[int]]:
    seen: set[frozenset[int]] = {frozenset()}
    for layer in map(frozenset, layers):
        if layer not in seen:
            seen.add(layer)
            yield layer


class Isolator:
    """Fills layers with nodes, where each anchor stands for its group.

    A node is isolated only if the normal nodes stay connected and every isolated node keeps a normal
    neighbour. The thesis tests only the second.
    """

    def __init__(self, network: Network, anchors: Sequence[int]) -> None:
        self.neighbours = [sorted(around) for around in neighbours_of(network, anchors)]
        self._first, self._far = flattened(self.neighbours)
        self.nodes = [node for node in sorted(set(anchors)) if self.fill([node])]
        """Those that a layer can isolate at all: neither cut nodes nor nodes without links."""

    def degree(self, node: int) -> int:
        """How many neighbours the node has."""
        return len(self.neighbours[node])

    def fill(self, order: Iterable[int], *, cap: int | None = None, in_a_row: bool = False) -> list[int]:
        """The nodes that a new layer isolates, trying each in `order` until it has `cap`.

        With `in_a_row` the first node that does not fit ends the layer.
        """
        most = min(cap or len(self.neighbours), len(self.neighbours))
        taken: list[int] = _fill(
            self._first, self._far, np.fromiter(order, np.int32), most, in_a_row
        ).tolist()
        return taken


@njit(cache=True)
def _fill(first: Ints, far: Ints, order: Ints, cap: int, in_a_row: bool) -> Ints:
    nodes = len(first) - 1
    isolated, normal_neighbours = np.zeros(nodes, np.int32), first[1:] - first[:-1]
    scratch, taken, count = np.zeros((3, nodes), np.int32), np.empty(nodes, np.int32), 0
    for turn in range(len(order)):
        node = order[turn]
        if isolated[node]:
            continue
        fits = normal_neighbours[node] > 0
        for other in far[first[node] : first[node + 1]]:
            fits = fits and not (isolated[other] and normal_neighbours[other] == 1)
        if fits and _neighbours_stay_joined(first, far, isolated, node, scratch, turn + 1):
            isolated[node], taken[count] = 1, node
            count += 1
            for other in far[first[node] : first[node + 1]]:
                normal_neighbours[other] -= 1
        elif in_a_row:
            break
        if count == cap:
            break
    return taken[:count]


@njit(cache=True)
def _neighbours_stay_joined(
    first: Ints, far: Ints, isolated: Ints, node: int, scratch: Ints, mark: int
) -> bool:
    """Whether normal nodes other than `node` join all its normal neighbours. Each call needs a new `mark`."""
    queue, seen, wanted = scratch[0], scratch[1], scratch[2]
    missing = -1
    for other in far[first[node] : first[node + 1]]:
        if not isolated[other]:
            wanted[other], queue[0] = mark, other
            missing += 1
    seen[node] = seen[queue[0]] = mark
    done, found = 0, 1
    while missing and done < found:
        for at in range(first[queue[done]], first[queue[done] + 1]):
            other = far[at]
            if seen[other] != mark and not isolated[other]:
                seen[other], queue[found] = mark, other
                found += 1
                missing -= wanted[other] == mark
        done += 1
    return missing == 0
