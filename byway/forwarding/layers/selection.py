"""How a packet comes to be on a layer."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from byway.arrays import Mask
from byway.topology.network import Network


class Selection(StrEnum):
    """The rule that turns a plan's layers into its table."""

    LATER = "later"
    """A blocked packet tries each later layer in turn, and takes that layer's number as its tag."""
    ALTERNATES = "alternates"
    """A blocked packet tries each later layer for this one hop, and keeps tag 0."""
    ISOLATING = "isolating"
    """As `LATER`, but only layers that isolate the link last found blocked, or the node behind it."""
    STATIC_OR_PLAIN = "static-or-plain"
    """The ingress picks the smallest layer that covers the failure, or else layer 0. Tags never change."""
    STATIC_OR_MOST = "static-or-most"
    """As `STATIC_OR_PLAIN`, but where no layer covers the whole failure, the one that covers most."""
    RECOMPUTED = "recomputed"
    """Packets take the shortest path left, as if routing converged at once. The table is for no failure."""

    @property
    def static(self) -> bool:
        """Whether the ingress must know the failure."""
        return self in (Selection.STATIC_OR_PLAIN, Selection.STATIC_OR_MOST)

    @property
    def needs_isolation(self) -> bool:
        """Whether the rule reads what each layer isolates."""
        return self.static or self is Selection.ISOLATING


class Lanes(NamedTuple):
    """The layers below `shared` form lanes of `depth` layers each. A packet never changes lanes.

    After the last layer of its lane, a blocked packet tries the layers from `shared` on.
    """

    depth: int = 1
    shared: int = 0


NO_LANES = Lanes()


class Rule(NamedTuple):
    """A plan's selection, as kernels read it."""

    static: bool
    retags: bool
    admits: Mask
    lanes: Lanes


@dataclass(frozen=True)
class Isolation:
    """The nodes and links, by number, that one layer keeps transit traffic away from."""

    nodes: frozenset[int] = frozenset()
    links: frozenset[int] = frozenset()

    def count(self) -> int:
        """How many nodes and links the layer names."""
        return len(self.nodes) + len(self.links)


def isolated_arcs(network: Network, layers: Sequence[Isolation]) -> Mask:
    """`[layer, link, side]`: whether the layer isolates the link, or its end opposite `ends[link, side]`."""
    isolated = np.zeros((len(layers), len(network.links), 2), dtype=np.bool_)
    for arcs, layer in zip(isolated, layers, strict=True):
        arcs[:] = np.isin(network.ends[:, ::-1], list(layer.nodes))
        arcs[list(layer.links)] = True
    return isolated


def covering_layer(network: Network, layers: Sequence[Isolation], down: Collection[int]) -> int | None:
    """The layer that isolates least among those that cover every link in `down`, if any does.

    A layer covers a link if it isolates the link, or an end of it that has lost all its links.
    """
    failed_nodes = _failed_nodes(network, down := frozenset(down))

    def covers(layer: Isolation) -> bool:
        return not down.difference(layer.links, *(network.incident[n] for n in layer.nodes & failed_nodes))

    covering = [(layer.count(), number) for number, layer in enumerate(layers) if covers(layer)]
    return min(covering)[1] if covering else None


def static_layer(network: Network, layers: Sequence[Isolation], down: Collection[int], *, most: bool) -> int:
    """The `covering_layer`; failing that, layer 0 or the one that isolates `most` of the failure.

    Where layers isolate only nodes, failed nodes count first (Horie et al. 2009). Then come the links that
    are down, each isolated itself or by one end (Hasegawa et al. 2011).
    """
    covering = covering_layer(network, layers, down)
    if covering is not None or not most:
        return covering or 0
    down = frozenset(down)
    failed_nodes = set() if any(layer.links for layer in layers) else _failed_nodes(network, down)
    down_at = {
        end: down.intersection(network.incident[end]) for end in network.ends[list(down)].ravel().tolist()
    }
    ends = frozenset(down_at)

    def fit(layer: Isolation) -> tuple[int, int, int]:
        links = (layer.links & down).union(*map(down_at.__getitem__, layer.nodes & ends))
        return len(layer.nodes & failed_nodes), len(links), -layer.count()

    return max(range(len(layers)), key=lambda number: fit(layers[number]))


def _failed_nodes(network: Network, down: frozenset[int]) -> set[int]:
    ends = set(network.ends[list(down)].ravel().tolist())
    return {node for node in ends if down.issuperset(network.incident[node])}
