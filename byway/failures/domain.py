"""What failures strike: a network, the underlay beneath it if any, and what its nodes have in common."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from byway.arrays import Ints
from byway.errors import BywayError
from byway.failures.disaster import Geography
from byway.failures.limits import MAX_NODES
from byway.topology.attributes import node_attributes
from byway.topology.network import Network
from byway.topology.overlay import Overlay


@dataclass(frozen=True)
class FailureDomain:
    """The network that packets are routed on. Where that is an overlay, `overlay.network` is `network`."""

    network: Network
    overlay: Overlay | None = None
    attribute: str | None = None
    """The node attribute that groups nodes. Without one, the groups are Kernighan–Lin parts."""
    seed: int = 0
    lone_nodes_fail: bool = False
    """Whether an overlay node that loses all its links to underlay failures counts as failed."""
    bypasses_fail: bool = False
    """Whether a bypass fails like any link, and not only with one of its nodes or SRLGs."""

    def __post_init__(self) -> None:
        name, nodes = self.network.name, len(self.network.nodes)
        if nodes > MAX_NODES:
            raise BywayError(
                f"{name} has {nodes:,} nodes, and an evaluation takes up to {MAX_NODES:,}. "
                "Evaluate its backbone, or one region at a time."
            )
        if not self.network.links:
            raise BywayError(f"{name} has no links to fail. Name another network.")

    @cached_property
    def own_links(self) -> list[int]:
        """The links that can fail by themselves."""
        links = enumerate(self.network.links)
        return [number for number, link in links if self.bypasses_fail or link.neighbour is None]

    @cached_property
    def own(self) -> Network:
        """The network of the `own_links`. Draws are made on it, so that added bypasses do not change them."""
        return replace(self.network, links=tuple(self.network.links[link] for link in self.own_links))

    @property
    def underlay(self) -> Network:
        """The network beneath the overlay."""
        if self.overlay is None:
            raise BywayError(f"{self.network.name} has no underlay. Lay an overlay on it with --overlay.")
        return self.overlay.underlay

    @cached_property
    def spans(self) -> Ints:
        """The hops that each link counts for: those of its underlay path, or else 1."""
        return np.array(self.overlay.hops if self.overlay else [1] * len(self.network.links), np.int32)

    @cached_property
    def groups(self) -> list[list[int]]:
        """For each node, the nodes that share its attribute."""
        values = node_attributes(self.own, self.attribute, seed=self.seed)
        members: dict[str, list[int]] = {}
        for node, value in enumerate(values):
            members.setdefault(value, []).append(node)
        return [members[value] for value in values]

    @cached_property
    def geography(self) -> Geography:
        """Where the physical nodes and links lie."""
        return Geography(self.underlay if self.overlay else self.own)


def described(network: Network) -> str:
    """The network's name and size."""
    return f"{network.name} ({len(network.nodes):,} nodes, {len(network.links):,} links)"
