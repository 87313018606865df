"""The network under an overlay. It routes by shortest paths, and does not recover."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from byway.topology.arcs import Arcs
from byway.topology.network import Network
from byway.topology.shortest_paths import plain_trees


class Underlay:
    """The one path from each node to each other. Where the weights allow, the way back is the same."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._first_end: list[int] = network.ends[:, 0].tolist()
        self._far_end: list[int] = network.ends.sum(axis=1).tolist()
        # Each link adds a different power of two, far below any weight, so no two paths are equally long.
        lengths = [
            round(Fraction(way.weight) * 10**12) << len(network.links) | 1 << number
            for number, link in enumerate(network.links)
            for way in link.directions
        ]
        trees = plain_trees(Arcs(network).graph, ((root, lengths) for root in range(len(network.nodes))))
        self.next_links = [{node: tree[node] for node in order[1:]} for tree, _, order in trees]
        """For each destination, the link that each node with a path sends on, nearest nodes first."""

    def path(self, source: int, destination: int) -> tuple[int, ...] | None:
        """The links from one node to another, or None where they are not connected."""
        tree, links = self.next_links[destination], []
        while source in tree:
            links.append(tree[source])
            source = self._far_end[links[-1]] - source
        return tuple(links) if source == destination else None

    def sums(self, by_arc: Sequence[float]) -> NDArray[np.float64]:
        """`[source, destination]`: the sum of the arcs' values along the path, or infinity."""
        columns = []
        for destination, tree in enumerate(self.next_links):
            column = [math.inf] * len(self.next_links)
            column[destination] = 0.0
            for node, link in tree.items():
                column[node] = by_arc[self._arc(link, node)] + column[self._far_end[link] - node]
            columns.append(column)
        return np.array(columns).T

    def round_trips(self, by_arc: Sequence[float]) -> NDArray[np.float64]:
        """As `sums`, there and back."""
        one_way = self.sums(by_arc)
        return one_way + one_way.T

    def _arc(self, link: int, tail: int) -> int:
        return 2 * link + (self._first_end[link] != tail)
