"""The way that a packet takes through the lab, as seen or as predicted."""

from collections.abc import Sequence
from typing import NamedTuple

from byway.forwarding.layers.trace import Trace
from byway.topology.network import Network

Pair = tuple[int, int]
"""A source and a destination, by node number."""


class Way(NamedTuple):
    """What a `share` of a flow passes: each arc, or a meter by a negative number, with its rate in Mbit/s."""

    limits: tuple[tuple[int, float], ...]
    share: float
    delivered: bool = True


class LabRoute(NamedTuple):
    """The links that a packet crosses, and its VLAN ID on each, 0 where it has none."""

    links: tuple[int, ...]
    tags: tuple[int, ...]

    @classmethod
    def untagged(cls, links: Sequence[int]) -> "LabRoute":
        return cls(tuple(links), (0,) * len(links))

    @classmethod
    def traced(cls, trace: Trace, first_tag: int = 0) -> "LabRoute | None":
        """The route of a packet that a plan delivers. On the wire `first_tag` stands for the plan's tag 0."""
        route = cls(tuple(hop.link for hop in trace.hops), tuple(first_tag + hop.tag for hop in trace.hops))
        return route if trace.delivered else None

    def then(self, onward: "LabRoute") -> "LabRoute":
        return LabRoute(self.links + onward.links, self.tags + onward.tags)

    def describe(self, network: Network, source: str) -> str:
        return tagged_path(self.nodes(network, source), self.tags)

    def arcs(self, network: Network, source: str) -> tuple[int, ...]:
        tails = zip(self.links, self.nodes(network, source), strict=False)
        return tuple(2 * link + (network.links[link].b == tail) for link, tail in tails)

    def nodes(self, network: Network, source: str) -> list[str]:
        walked = [source]
        for link in self.links:
            walked.append(network.links[link].other(walked[-1]))
        return walked


def tagged_path(nodes: Sequence[str], tags: Sequence[int]) -> str:
    """The nodes walked, with each change of tag after the node that made it."""
    changes = zip(nodes, [0, *tags], tags, strict=False)
    return " > ".join(
        [*(node if tag == was else f"{node} [tag {tag}]" for node, was, tag in changes), nodes[-1]]
    )
