"""The network: a multigraph with named nodes and numbered two-way links."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError, suggestion


@dataclass(frozen=True)
class Node:
    """A switch or router."""

    name: str
    latitude: float | None = None
    longitude: float | None = None
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)


class Direction(NamedTuple):
    """What a link is like for traffic that crosses it one way."""

    weight: float
    capacity_mbps: float | None
    delay_ms: float | None


@dataclass(frozen=True)
class Link:
    """A two-way link between the nodes named `a` and `b`. Both directions fail together."""

    a: str
    b: str
    weight: float = 1.0
    capacity_mbps: float | None = None
    delay_ms: float | None = None
    srlgs: tuple[str, ...] = ()
    cost: float | None = None
    neighbour: str | None = None
    """Where the link is a bypass, the name of the neighbouring network that carries it."""
    reverse_weight: float | None = None
    reverse_capacity_mbps: float | None = None
    reverse_delay_ms: float | None = None
    """The values from `b` to `a`, where they differ from those from `a` to `b`."""

    def __str__(self) -> str:
        return f"{self.a}–{self.b}"

    def other(self, end: str) -> str:
        """The end that is not `end`."""
        return self.b if end == self.a else self.a

    @property
    def directions(self) -> tuple[Direction, Direction]:
        """The direction from `a` to `b`, and the one back."""
        there = Direction(self.weight, self.capacity_mbps, self.delay_ms)
        back = (self.reverse_weight, self.reverse_capacity_mbps, self.reverse_delay_ms)
        return there, Direction._make(a if b is None else b for a, b in zip(there, back, strict=True))

    def leaving(self, end: str) -> Direction:
        """The direction that starts at the node `end`."""
        return self.directions[end != self.a]

    def with_directions(self, there: Direction, back: Direction) -> "Link":
        """The link with these directions, and with a reverse value only where the two differ."""
        reverse = (None if a == b else b for a, b in zip(there, back, strict=True))
        return Link(self.a, self.b, *there, self.srlgs, self.cost, self.neighbour, *reverse)


@dataclass(frozen=True, repr=False)
class Network:
    """Nodes and links, each numbered from 0 by its position. Parallel links and islands are ordinary."""

    name: str
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What the reader of the file assumed or left out."""

    def __post_init__(self) -> None:
        if len(self.index) < len(self.nodes):
            twice = next(name for number, name in enumerate(self.names) if self.index[name] != number)
            raise BywayError(f'{self.name}: two nodes are named "{twice}". Rename one.')
        for number, link in enumerate(self.links):
            place = f"{self.name}: link {number} ({link})"
            for end in (link.a, link.b):
                if end not in self.index:
                    raise BywayError(f"{place} names an unknown node. {suggestion(end, self.names)}")
            if link.a == link.b:
                raise BywayError(f"{place} joins a node to itself. Remove it.")
            for weight in (link.weight, link.reverse_weight):
                if weight is not None and not 0 < weight < math.inf:
                    raise BywayError(f"{place} has the weight {weight:g}. Give a number above 0.")

    def __repr__(self) -> str:
        return f"<Network {self.name}: {len(self.nodes)} nodes, {len(self.links)} links>"

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The node names, by node number."""
        return tuple(node.name for node in self.nodes)

    @cached_property
    def index(self) -> Mapping[str, int]:
        """The node numbers, by name."""
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def ends(self) -> NDArray[np.int32]:
        """For each link, a row with the node numbers of `a` and `b`."""
        pairs = [(self.index[link.a], self.index[link.b]) for link in self.links]
        return np.array(pairs, dtype=np.int32).reshape(-1, 2)

    @cached_property
    def incident(self) -> tuple[tuple[int, ...], ...]:
        """For each node, the numbers of its links, ascending."""
        links: list[list[int]] = [[] for _ in self.nodes]
        for number, link in enumerate(self.links):
            links[self.index[link.a]].append(number)
            links[self.index[link.b]].append(number)
        return tuple(map(tuple, links))

    @cached_property
    def srlgs(self) -> Mapping[str, tuple[int, ...]]:
        """The link numbers in each shared-risk group."""
        groups: dict[str, list[int]] = {}
        for number, link in enumerate(self.links):
            for srlg in dict.fromkeys(link.srlgs):
                groups.setdefault(srlg, []).append(number)
        return {srlg: tuple(links) for srlg, links in groups.items()}

    @cached_property
    def peers(self) -> NDArray[np.bool_]:
        """For each node, whether it stands for a neighbouring network, and so carries no transit."""
        return np.array([node.attributes.get("role") == "peer" for node in self.nodes], np.bool_)

    @cached_property
    def symmetric(self) -> bool:
        """Whether the two directions of every link are alike."""
        return all(there == back for there, back in (link.directions for link in self.links))

    def flags(self, links: Collection[int] = ()) -> NDArray[np.bool_]:
        """For each link, whether it is one of these."""
        flags = np.zeros(len(self.links), np.bool_)
        flags[list(links)] = True
        return flags

    def number_of(self, name: str) -> int:
        """The number of the node that a user named."""
        if name not in self.index:
            raise BywayError(f'{self.name} has no node "{name}". {suggestion(name, self.names)}')
        return self.index[name]
