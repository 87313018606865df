"""The network as one-way arcs. Link `l` is arc `2l` from `a` to `b` and arc `2l + 1` back."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError
from byway.topology.network import Network
from byway.topology.units import rate_text

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

MAX_NODES = 100
MAX_LINKS = 250
MAX_CAPACITY_SPREAD = 1e6
ASSUMED_MBPS = 10_000.0
BYPASS_SHARE = 0.2


@dataclass(frozen=True)
class Arcs:
    """Both directions of every link, each with the link's whole capacity, while `failed` links are down."""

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
        return _both_ways(link.capacity_mbps for link in self.network.links)

    @cached_property
    def unit_mbps(self) -> float:
        """The rate that the linear programs call 1."""
        return float(np.median(self.capacity_mbps))

    @cached_property
    def capacity(self) -> Floats:
        return self.capacity_mbps / self.unit_mbps

    @cached_property
    def weight(self) -> Floats:
        return _both_ways(link.weight for link in self.network.links)

    @cached_property
    def length(self) -> Floats:
        """What makes one path shorter than another: delay in ms where every link has one, else hops."""
        delays = _both_ways(link.delay_ms for link in self.network.links)
        return np.ones(self.count) if np.isnan(delays).any() else delays + 1e-9

    @cached_property
    def up(self) -> Mask:
        return ~np.isin(np.arange(self.count) // 2, list(self.failed))

    @cached_property
    def bypass(self) -> Mask:
        return _both_ways(link.neighbour is not None for link in self.network.links) > 0

    @cached_property
    def open_to(self) -> Mask:
        """For each source and arc, whether its traffic may use the arc. A peer carries no transit."""
        peer = np.array([node.attributes.get("role") == "peer" for node in self.network.nodes])
        source = np.arange(self.nodes)[:, None]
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
        steps = np.where(self.open_to[sources], lengths, np.inf).T
        distance = np.full((self.nodes, len(sources)), np.inf)
        distance[sources, np.arange(len(sources))] = 0
        before = None
        while before is None or (distance < before).any():
            before = distance.copy()
            for tail, head, step in zip(self.tail, self.head, steps, strict=True):
                np.minimum(distance[head], distance[tail] + step, out=distance[head])
        return distance.T

    def name(self, arc: int) -> str:
        neighbour = self.network.links[arc // 2].neighbour
        through = "" if neighbour is None else f" through {neighbour}"
        return f"{self.network.names[self.tail[arc]]}→{self.network.names[self.head[arc]]}{through}"


def plannable(network: Network) -> tuple[Network, list[str]]:
    """The network with a capacity on every link, and what was assumed to get there."""
    own = [link for link in network.links if link.neighbour is None]
    if not own:
        raise BywayError(f"{network.name} has no links of its own to route on. Name another network.")
    if len(network.nodes) > MAX_NODES or len(network.links) > MAX_LINKS:
        raise BywayError(
            f"{network.name} has {len(network.nodes):,} nodes and {len(network.links):,} links. Traffic "
            f"engineering takes up to {MAX_NODES} and {MAX_LINKS}. Merge the routers of each site."
        )
    links = with_capacities(network).links
    rates = [link.capacity_mbps or 0.0 for link in links]
    if not 0 < max(rates) <= MAX_CAPACITY_SPREAD * min(rates):
        raise BywayError(
            f"{network.name}: link {links[rates.index(min(rates))]} has under a millionth of the largest "
            "capacity, which the solver cannot tell from none. Check its unit, or remove it."
        )
    return replace(network, links=links), _capacity_notes(network)


def with_capacities(network: Network) -> Network:
    """The network with the assumed capacity on each link and bypass that has none."""
    own, bypass = typical_mbps(network), typical_bypass_mbps(network)
    links = (
        replace(link, capacity_mbps=own if link.neighbour is None else bypass)
        if link.capacity_mbps is None
        else link
        for link in network.links
    )
    return replace(network, links=tuple(links))


def typical_mbps(network: Network) -> float:
    """The median capacity of the network's own links, or 10 Gbit/s where none has one."""
    known = [link.capacity_mbps for link in network.links if link.capacity_mbps and link.neighbour is None]
    return median_low(known) if known else ASSUMED_MBPS


def typical_bypass_mbps(network: Network) -> float:
    """What a bypass carries where nobody says: a fifth of the typical link."""
    return BYPASS_SHARE * typical_mbps(network)


def with_peers(network: Network, names: Iterable[str]) -> Network:
    """The network with the named nodes marked as neighbouring networks, reached over peering links."""
    nodes = list(network.nodes)
    for number in map(network.number_of, names):
        nodes[number] = replace(nodes[number], attributes={**nodes[number].attributes, "role": "peer"})
    return replace(network, nodes=tuple(nodes))


def _capacity_notes(network: Network) -> list[str]:
    unknown = [link.neighbour is None for link in network.links if link.capacity_mbps is None]
    notes = []
    if any(unknown):
        typical = rate_text(typical_mbps(network))
        notes.append(f"Links with no capacity ({sum(unknown)}) are taken to carry {typical}.")
    if not all(unknown):
        notes.append(
            f"Bypasses with no capacity ({unknown.count(False)}) are taken to carry "
            f"{rate_text(typical_bypass_mbps(network))}, a fifth of the median link."
        )
    return notes


def _both_ways(values: Iterable[float | None]) -> Floats:
    return np.repeat(np.array(list(values), dtype=np.float64), 2)
