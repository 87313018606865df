"""The one forwarding table that every layer scheme compiles to."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.arrays import Floats
from byway.failures.guarantee import Guarantee
from byway.forwarding.layers.entries import UNTAGGED, Entries, Entry, check_entries, shares_by_tag
from byway.forwarding.layers.routes import NO_LINK, NextLinks, Routes
from byway.forwarding.layers.rule import layers_from, may_try
from byway.forwarding.layers.selection import (
    NO_LANES,
    Isolation,
    Lanes,
    Rule,
    Selection,
    covering_layer,
    isolated_arcs,
    static_layer,
)
from byway.forwarding.layers.trace import Hop, Trace
from byway.forwarding.routing_plan import ArcLoads, RoutingPlan, WeightedRoute
from byway.forwarding.tally import Tally, Trial
from byway.topology.arcs import Arcs
from byway.topology.network import Network


class Choice(NamedTuple):
    """Leave over `link`, carrying `tag`."""

    link: int
    tag: int


@dataclass(frozen=True, eq=False, repr=False)
class LayerTable(RoutingPlan):
    """For each switch, destination and tag, the choices to try in order. The first whose link is up is taken.

    The table is held as layers of next links and the rule that selects among them.
    """

    kind = "layers"
    tally_steps = 0

    network: Network
    scheme: str
    routes: Routes
    selection: Selection = Selection.LATER
    isolation: tuple[Isolation, ...] = ()
    """What each layer isolates, from layer 0, in schemes whose layers are the same for all destinations."""
    guarantee: Guarantee | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    entries: Entries = field(default_factory=dict)
    lanes: Lanes = NO_LANES

    def __post_init__(self) -> None:
        if len(self.routes) != len(self.network.nodes):
            raise ValueError("the routes do not list every destination")
        if self.selection.needs_isolation and set(self.routes.layer_counts) - {len(self.isolation)}:
            raise ValueError("the routes and the isolated sets differ in their number of layers")
        if (self.entries or self.lanes.shared) and self.selection is not Selection.LATER:
            raise ValueError("entry tags and lanes need the selection `later`")
        if self.lanes.shared % self.lanes.depth or self.lanes.shared >= min(
            self.routes.layer_counts, default=1
        ):
            raise ValueError("the lanes do not fit the layers")
        check_entries(self.entries, self.routes.layer_counts)

    def __repr__(self) -> str:
        return f"<Plan {self.scheme} for {self.network.name}: {self.layers} layers>"

    @property
    def layers(self) -> int:
        """The most layers of any destination, layer 0 included."""
        return max(self.routes.layer_counts, default=0)

    @property
    def reconverges(self) -> bool:
        return self.selection is Selection.RECOMPUTED

    @cached_property
    def admits(self) -> NDArray[np.bool_]:
        """`[layer, link, side]`: whether a packet blocked on `link` at `ends[link, side]` may enter `layer`.

        It is empty where every later layer may be entered.
        """
        if self.selection.static:
            return np.zeros((len(self.isolation), len(self.network.links), 2), dtype=np.bool_)
        return isolated_arcs(self.network, self.isolation if self.selection.needs_isolation else ())

    @property
    def rule(self) -> Rule:
        """How a blocked packet moves on."""
        return Rule(
            self.selection.static, self.selection is not Selection.ALTERNATES, self.admits, self.lanes
        )

    def ingress_tag(self, down: Collection[int]) -> int:
        """The tag that all packets start with while these links are down: 0 unless selection is static."""
        if not self.selection.static:
            return 0
        most = self.selection is Selection.STATIC_OR_MOST
        return static_layer(self.network, self.isolation, down, most=most)

    def entry_tags(self, source: int, destination: int) -> tuple[Entry, ...]:
        """The tags over which the ingress hashes this pair's flows. Static selection has `ingress_tag`."""
        return self.entries.get((source, destination), UNTAGGED)

    def entry_shares(self, destination: int) -> dict[int, Floats]:
        """For each entry tag of a destination, the share of each source's traffic that starts with it."""
        nodes = len(self.network.nodes)
        if not self.entries:
            return {0: np.ones(nodes)}
        by_source = (self.entry_tags(s, destination) if s != destination else () for s in range(nodes))
        return shares_by_tag(by_source, nodes)

    def entry_states(self, destination: int) -> list[tuple[int, int]]:
        """Each (switch, tag) in which a packet to this destination can start."""
        switches = range(len(self.network.nodes))
        if self.selection.static:
            return [(switch, tag) for switch in switches for tag in range(self.layers)]
        return [(switch, tag) for switch in switches for tag, _ in self.entry_tags(switch, destination)]

    def table(self, destination: int) -> Mapping[tuple[int, int], tuple[Choice, ...]]:
        """The choices by (switch, tag), for each state that failures can bring a packet to.

        Links may fail while the packet is under way. The destination, and dead ends, have no entry.
        """
        columns, ends = self.routes[destination].T.tolist(), self._ends
        waiting = self.entry_states(destination)
        seen = set(waiting)
        table = {}
        for switch, tag in waiting:
            if switch != destination and (choices := self.choices(columns[switch], switch, tag)):
                table[switch, tag] = choices
                for link, next_tag in choices:
                    if (state := (ends[link][0] + ends[link][1] - switch, next_tag)) not in seen:
                        seen.add(state)
                        waiting.append(state)
        return dict(sorted(table.items()))

    def choices(self, next_links: Sequence[int], switch: int, tag: int) -> tuple[Choice, ...]:
        """What `switch` tries for a packet with `tag`, given its next link in each layer."""
        admits, retags = self.admits, self.selection is not Selection.ALTERNATES
        tags: dict[int, int] = {}
        blocked, gated = -1, len(admits)
        for layer in layers_from(self.lanes, tag, len(next_links)):
            link = next_links[layer]
            if (gated or link not in tags) and may_try(admits, layer, link, tag, blocked):
                tags.setdefault(link, layer if retags else 0)
                blocked = 2 * link + (self._ends[link][1] == switch)
        return tuple(map(Choice._make, tags.items()))

    def trace_pair(self, source: int, destination: int, down: frozenset[int]) -> Trace:
        if (source, destination) not in self.entries:
            return self.follow(source, self.ingress_tag(down), destination, down)
        entries = sorted(self.entry_tags(source, destination), key=lambda entry: -entry.weight)
        total = sum(weight for _, weight in entries)
        first, *others = (
            replace(self.follow(source, tag, destination, down), entry_tag=tag, share=weight / total)
            for tag, weight in entries
        )
        return replace(first, others=tuple(others))

    def weighted_routes(
        self, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        links = self.network.links
        return tuple(
            WeightedRoute(
                tuple(2 * hop.link + (hop.switch != links[hop.link].a) for hop in way.hops),
                way.share,
                way.delivered,
            )
            for way in self.trace_pair(source, destination, down).ways
        )

    def arc_loads(self, mbps: NDArray[np.float64], down: NDArray[np.bool_]) -> ArcLoads:
        from byway.forwarding.layers.loads import layer_loads, recomputed_loads  # It loads Numba.

        if self.reconverges:
            return recomputed_loads(self._arcs.planning_graph, self.rule, mbps, down)
        tags = np.zeros(len(down), np.intp)
        if self.selection.static:
            tags[:] = [self.ingress_tag(np.flatnonzero(row).tolist()) for row in down]
        return layer_loads(self.network.ends, self.routes, self.rule, self.entry_shares, mbps, down, tags)

    def tally(self, trial: Trial) -> Tally:
        from byway.forwarding.layers.forward import forward

        if self.reconverges:
            return trial.by_shortest_paths()
        rule, tags = self.rule, np.array([self.ingress_tag(down) for down in trial.failures], np.int32)
        whole = np.ones(len(self.network.nodes), np.int64)

        def count(root: int, shortest: Floats, tally: Tally) -> None:
            table = trial.graph, trial.spans, self.routes[root], rule, trial.down
            if not self.entries:
                forward(*table, tags, whole, root, shortest, tally)
                return
            own = tally._replace(delivered=np.zeros_like(tally.delivered))
            for tag, shares in self.entry_shares(root).items():
                forward(*table, tags + np.int32(tag), shares, root, shortest, own)
            tally.delivered[:] += own.delivered.round(9)  # A rounding error must not pass for a loss.

        return trial.by_destination(count, splits=bool(self.entries))

    def isolates(self, down: Collection[int]) -> bool | None:
        return covering_layer(self.network, self.isolation, down) is not None if self.isolation else None

    def follow(self, source: int, tag: int, destination: int, down: frozenset[int]) -> Trace:
        """The way of a packet that starts with `tag`. Nodes and links are numbers."""
        next_links = self._shortest_left(destination, down) if self.reconverges else self.routes[destination]
        names, hops, seen, switch = self.network.names, list[Hop](), set(), source
        trace = partial(Trace, self.network, names[source], names[destination], down)
        while switch != destination and (switch, tag) not in seen:
            seen.add((switch, tag))
            tried = self.choices(next_links[:, switch].tolist(), switch, tag)
            blocked = tuple(takewhile(down.__contains__, (link for link, _ in tried)))
            if len(blocked) == len(tried):
                return trace(tuple(hops), blocked)
            link, tag = tried[len(blocked)]
            sender, switch = switch, sum(self._ends[link]) - switch
            hops.append(Hop(names[sender], link, names[switch], tag, blocked))
        return trace(tuple(hops), looped=switch != destination)

    def first_loop(self) -> str | None:
        """Where one layer leads packets in a circle, in words, if any layer does that a packet can reach."""
        names, switches = self.network.names, np.arange(len(self.network.names))
        end_sums = np.append(self.network.ends.sum(axis=1), 0)
        for destination, name in enumerate(names):
            next_links = self.routes[destination]
            stops = (next_links == NO_LINK) | (switches == destination)
            reached = np.where(stops, switches, end_sums[next_links] - switches)
            for _ in range(len(names).bit_length()):  # Each round doubles the hops taken.
                reached = np.take_along_axis(reached, reached, axis=1)
            layers, starts = np.nonzero(~np.take_along_axis(stops, reached, axis=1))
            circling = set(zip(reached[layers, starts].tolist(), layers.tolist(), strict=True))
            if circling and (found := circling & self.table(destination).keys()):
                switch, layer = min(found)
                return f"layer {layer} towards {name} has a loop through {names[switch]}"
        return None

    def _shortest_left(self, destination: int, down: Collection[int]) -> NextLinks:
        from byway.topology.kernels import shortest_tree

        return shortest_tree(self._arcs.planning_graph, destination, self.network.flags(down))[0][np.newaxis]

    @cached_property
    def _arcs(self) -> Arcs:
        return Arcs(self.network)

    @cached_property
    def _ends(self) -> list[list[int]]:
        ends: list[list[int]] = self.network.ends.tolist()
        return ends
