"""The lanes of all destinations while they are searched: how they start, and the plan that they become."""

import math
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from byway.arrays import Floats, Ints, Mask
from byway.errors import BywayError
from byway.forwarding.layers.entries import Entry
from byway.forwarding.layers.loads import layer_loads
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK, Routes
from byway.forwarding.layers.selection import Lanes
from byway.forwarding.routing_plan import ArcLoads
from byway.schemes.proven.fit.arrays import Topology, Towards
from byway.topology.arcs import Arcs
from byway.topology.kernels import shortest_tree

TOTAL_WEIGHT = 64
"""A pair's weights sum to this. Open vSwitch divides its hash into a power of two of slots."""
_LARGE = 0.2
"""A demand above this share of all traffic starts on all lanes, as under ECMP. Others start on the first."""


class LaneRouting:
    """Lanes on the network's own links, in front of the layers of `proven`, for the pairs with traffic.

    Every layer of a lane is a spanning tree, so nothing loops. A packet that leaves its lane is like a new
    one at that switch, so the proven layers deliver it.
    """

    def __init__(
        self,
        proven: Plan,
        mbps: Floats,
        lanes: Lanes,
        max_delay_ms: float | None,
        random: np.random.Generator,
    ) -> None:
        self.proven, self.lanes, self._arcs = proven, lanes, Arcs(proven.network).own()
        arcs, graph = self._arcs, self._arcs.planning_graph
        distance = np.array([self._tree(graph.weights, root)[1] for root in range(arcs.nodes)]).T
        wanted = mbps.any(axis=0) & np.isfinite(distance)
        unit = distance[wanted].mean() if wanted.any() else 1.0
        self.pairs = max(int(wanted.sum()), 1)
        self.per_length = np.divide(unit, distance, out=np.zeros_like(distance), where=wanted)
        """As a matrix of traffic, this makes weight times traffic sum to the stretches of all pairs."""
        self.unit_mbps = float(mbps.max()) or 1.0
        per_capacity = self.unit_mbps / arcs.capacity_mbps
        head, weight = arcs.head.astype(np.int32), graph.weights / unit
        self.topology = Topology(graph.first, graph.arcs, head, weight, arcs.delay_ms, per_capacity)
        self._max_delay_ms = (
            np.where(wanted.T, max_delay_ms, 1e300).copy() if max_delay_ms else np.zeros((arcs.nodes, 0))
        )
        self.roots: list[int] = np.flatnonzero(wanted.any(axis=0)).tolist()
        self._tables = [self._start(root, random) for root in range(arcs.nodes)]
        count, sent = lanes.shared // lanes.depth, mbps.max(axis=0)
        evenly = np.bincount(np.arange(TOTAL_WEIGHT) % count, minlength=count)
        first = TOTAL_WEIGHT * (np.arange(count) == 0)
        starts = np.where((sent > _LARGE * sent.sum())[..., None], evenly, first) * wanted[..., None]
        self._weights = np.ascontiguousarray(starts.transpose(1, 2, 0), np.int32)

    def towards(self, root: int, rates: Floats) -> Towards:
        """What `improve` changes in place. `rates` are by source and case."""
        per_weight = np.ascontiguousarray(rates / TOTAL_WEIGHT, np.float32)
        return Towards(
            root,
            self._tables[root],
            self.lanes.depth,
            self._weights[root],
            per_weight,
            self._max_delay_ms[root],
        )

    def lengths(self) -> Floats:
        """By arc, the traffic of `per_length` with nothing down."""
        intact = np.zeros((1, self._arcs.count // 2), np.bool_)
        return np.asarray(self.arc_loads(self.per_length[None], intact).mbps[0, 0])

    def stretch(self, lengths: Floats) -> float:
        """The mean stretch that those `lengths` amount to."""
        return float(lengths @ self.topology.weight / self.pairs)

    def snapshot(self) -> Self:
        kept = copy(self)
        kept._tables, kept._weights = [tables.copy() for tables in self._tables], self._weights.copy()
        return kept

    def arc_loads(self, mbps: Floats, down: Mask) -> ArcLoads:
        """As the `plan` would answer, but sooner."""

        def shares(root: int) -> dict[int, Floats]:
            by_lane = self._weights[root] / TOTAL_WEIGHT
            by_tag = {lane * self.lanes.depth: each for lane, each in enumerate(by_lane) if each.any()}
            return by_tag | {self.lanes.shared: 1 - by_lane.sum(axis=0)}

        routes = [self._next_links(tables, tables) for tables in self._tables]
        rule, tags = self.proven.rule._replace(lanes=self.lanes), np.zeros(len(down), np.intp)
        return layer_loads(self.proven.network.ends, routes, rule, shares, mbps, down, tags)

    def plan(self) -> Plan:
        """The plan without the lanes that carry nothing. Pairs with no traffic start on the proven layers."""
        used, depth = np.asarray(self._weights.any(axis=2)), self.lanes.depth
        count, routes, entries = int(used.sum(axis=1).max()), Routes(self.proven.network), {}
        for root, tables in enumerate(self._tables):
            kept = np.full((count, *tables.shape[1:]), NO_LINK, np.int32)
            kept[: used[root].sum()] = tables[used[root]]
            routes.append(self._next_links(kept, tables))
            for source, weights in enumerate(self._weights[root, used[root]].T.tolist()):
                divisor = math.gcd(*weights)
                listed = [Entry(lane * depth, each // divisor) for lane, each in enumerate(weights) if each]
                if weights and source != root and listed != [(0, 1)]:
                    entries[source, root] = tuple(listed or [Entry(count * depth, 1)])
        return replace(self.proven, routes=routes, entries=entries, lanes=Lanes(depth, count * depth))

    def _next_links(self, lanes: Ints, tables: Ints) -> Ints:
        depth = self.lanes.depth
        return np.concatenate([*lanes[:, :depth], tables[0, depth:]]) >> 1

    def _start(self, root: int, random: np.random.Generator) -> Ints:
        """Each lane is a shortest tree, with ties in turn, then trees that shun the arcs before them."""
        weights, (depth, shared) = self.topology.weight, self.lanes
        proven = self._leaving(self.proven.routes[root])
        tables = np.zeros((shared // depth, depth + len(proven), self._arcs.nodes), np.int32)
        tables[:, depth:] = proven
        for lane, table in enumerate(tables):
            lengths = weights.copy()
            for layer in range(depth):
                alike = (tables[:lane, :layer] == table[:layer]).all(axis=1)
                uses = np.bincount(tables[:lane, layer][alike] + 1, minlength=len(weights) + 1)[1:]
                tree = self._tree(lengths * (1 + 1e-12 * (uses + random.random(len(uses)))), root)[0]
                table[layer] = tree = tree if layer else self._in_time(tree, root)
                lengths[tree[tree >= 0]] += 3 * weights[self._arcs.up].mean()
        return tables

    def _in_time(self, tree: Ints, root: int) -> Ints:
        """The tree, or the quickest one where it passes the bound on delay."""
        if not len(bound := self._max_delay_ms[root]):
            return tree
        alone = np.where(np.isin(np.arange(self._arcs.count), tree), self._arcs.delay_ms, np.inf)
        if not ((self._tree(alone, root)[1] > bound + 1e-9) & (tree >= 0)).any():
            return tree
        tree, least_ms = self._tree(self._arcs.delay_ms, root)
        for source in np.flatnonzero((least_ms > bound + 1e-9) & (tree >= 0)).tolist():
            names = self.proven.network.names
            raise BywayError(
                f"The quickest path from {names[source]} to {names[root]} takes {least_ms[source]:.4g} ms. "
                "Raise --max-delay."
            )
        return tree

    def _tree(self, lengths: Floats, root: int) -> tuple[Ints, Floats]:
        graph = self._arcs.graph._replace(weights=lengths)
        links, distance = shortest_tree(graph, root, self.proven.network.flags())
        return self._leaving(links), distance

    def _leaving(self, next_links: Ints) -> Ints:
        """Next links as next arcs."""
        back = self._arcs.graph.ends[next_links, 1] == np.arange(self._arcs.nodes)
        return np.where(next_links == NO_LINK, -1, 2 * next_links + back)
