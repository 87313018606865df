"""The network as one-way arcs. Link `l` is arc `2l` from `a` to `b` and arc `2l + 1` back."""

import sys
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from byway.arrays import Floats, Ints, Mask
from byway.topology.network import Network
from byway.topology.shortest_paths import Graph as Graph
from byway.topology.shortest_paths import plain_trees

_WORTH_COMPILING = 1_000_000
"""Searches × arcs that take plain Python about as long as Numba takes to load."""


@dataclass(frozen=True)
class Arcs:
    """Both directions of every link, each with its own values, while `failed` links are down."""

    network: Network
    failed: frozenset[int] = frozenset()

    @property
    def nodes(self) -> int:
        return len(self.network.nodes)

    @property
    def count(self) -> int:
        return 2 * len(self.network.links)

    @cached_property
    def tail(self) -> Ints:
        return self.network.ends.ravel().astype(np.int64)

    @cached_property
    def head(self) -> Ints:
        return self.network.ends[:, ::-1].ravel().astype(np.int64)

    @cached_property
    def capacity_mbps(self) -> Floats:
        return self._values("capacity_mbps")

    @cached_property
    def delay_ms(self) -> Floats:
        return self._values("delay_ms")

    @cached_property
    def unit_mbps(self) -> float:
        """The rate that the linear programs call 1."""
        return float(np.median(self.capacity_mbps))

    @cached_property
    def capacity(self) -> Floats:
        return self.capacity_mbps / self.unit_mbps

    @cached_property
    def weight(self) -> Floats:
        return self._values("weight")

    @cached_property
    def length(self) -> Floats:
        """What makes one path shorter than another: delay in ms where every link has one, else hops."""
        return np.ones(self.count) if np.isnan(self.delay_ms).any() else self.delay_ms + 1e-9

    @cached_property
    def up(self) -> Mask:
        return ~self.network.flags(self.failed).repeat(2)

    @cached_property
    def bypass(self) -> Mask:
        return np.array([link.neighbour is not None for link in self.network.links], np.bool_).repeat(2)

    @cached_property
    def graph(self) -> Graph:
        """The links that are up, under their own numbers. Each node lists its links in ascending order."""
        arcs = np.flatnonzero(self.up)
        arcs = arcs[np.argsort(self.tail[arcs], kind="stable")]
        first = np.searchsorted(self.tail[arcs], np.arange(self.nodes + 1)).astype(np.int32)
        arcs, far = arcs.astype(np.int32), self.head[arcs].astype(np.int32)
        return Graph(first, arcs // 2, far, self.network.ends, self.weight, arcs)

    @cached_property
    def planning_graph(self) -> Graph:
        """`graph` with weights of at most 1, save that a bypass weighs more than any path without one."""
        # Scaling by a power of two keeps ties, and no sum of weights up to 1 overflows.
        weights = np.ldexp(self.weight, -np.frexp(self.weight.max(initial=0))[1])
        return self.graph._replace(weights=weights + self.bypass * path_bound(weights))

    @cached_property
    def open_to(self) -> Mask:
        """For each source and arc, whether its traffic may use the arc. A peer carries no transit."""
        peer, source = self.network.peers, np.arange(self.nodes)[:, None]
        return np.asarray(self.up & (self.head != source) & (~peer[self.tail] | (self.tail == source)))

    @cached_property
    def joined(self) -> Mask:
        """For each source and other node, whether a path leads there."""
        return np.isfinite(self.distances(self.weight)) & ~np.eye(self.nodes, dtype=bool)

    def without(self, links: Collection[int]) -> "Arcs":
        return Arcs(self.network, self.failed | frozenset(links))

    def own(self) -> "Arcs":
        """The network's own links, without the bypasses."""
        return self.without(np.flatnonzero(self.bypass[::2]).tolist())

    def distances(self, lengths: Floats) -> Floats:
        """The least total of `lengths` between each two nodes."""
        return self.shortest(np.arange(self.nodes), np.broadcast_to(lengths, self.open_to.shape))

    def shortest(self, sources: Ints, lengths: Floats) -> Floats:
        """The distances from each of `sources` to every node, each under its own row of `lengths`."""
        # The search finds the ways to a node, so each arc gets the length of the one back.
        rows = np.where(self.open_to[sources], lengths, np.inf).take(np.arange(self.count) ^ 1, axis=1)
        if rows.size < _WORTH_COMPILING and "numba" not in sys.modules:
            trees = plain_trees(self.graph, zip(sources.tolist(), rows.clip(0).tolist(), strict=True))
            return np.array([distance for _, distance, _ in trees], np.float64).reshape(-1, self.nodes)
        from byway.topology.kernels import distances_to

        return distances_to(self.graph, sources, rows.clip(0))

    def name(self, arc: int) -> str:
        neighbour = self.network.links[arc // 2].neighbour
        through = "" if neighbour is None else f" through {neighbour}"
        return f"{self.network.names[self.tail[arc]]}→{self.network.names[self.head[arc]]}{through}"

    def _values(self, field: str) -> Floats:
        """A field of `Link` for each arc, and NaN where it is not known."""
        there, back = (
            np.array([getattr(link, name) for link in self.network.links], np.float64)
            for name in (field, f"reverse_{field}")
        )
        return np.column_stack([there, np.where(np.isnan(back), there, back)]).ravel()


def path_bound(weights: Floats) -> float:
    """A weight that no path exceeds: that of all links, each crossed the heavier way."""
    return float(weights.reshape(-1, 2).max(axis=1).sum())


def with_peers(network: Network, names: Iterable[str]) -> Network:
    """The network with the named nodes marked as neighbouring networks, reached over peering links."""
    nodes = list(network.nodes)
    for number in map(network.number_of, names):
        nodes[number] = replace(nodes[number], attributes={**nodes[number].attributes, "role": "peer"})
    return replace(network, nodes=tuple(nodes))
