"""Seeded failure sets of every kind, for holding a lab against its plan."""

from collections.abc import Callable, Iterator
from itertools import cycle, islice
from random import Random

from byway.failures.naming import links_down
from byway.topology.network import Network


def failure_sets(network: Network, count: int, seed: int) -> Iterator[tuple[str, frozenset[int]]]:
    """That many sets of links, each with the name of its kind. The kinds take turns."""
    random = Random(seed)
    for kind, draw in islice(cycle(_KINDS.items()), count):
        yield kind, draw(network, random)


def _links(network: Network, random: Random) -> frozenset[int]:
    """Up to four links, which is past what a plan usually guarantees."""
    return frozenset(random.sample(range(len(network.links)), min(random.randint(1, 4), len(network.links))))


def _nodes(network: Network, random: Random) -> frozenset[int]:
    return links_down(network, nodes=random.sample(network.names, random.randint(1, 2)))


def _srlgs(network: Network, random: Random) -> frozenset[int]:
    """One of the network's SRLGs and another link. Where it has none, links that leave one node together."""
    if network.srlgs:
        return links_down(
            network, [random.randrange(len(network.links))], srlgs=[random.choice(sorted(network.srlgs))]
        )
    around = random.choice([links for links in network.incident if links])
    return frozenset(random.sample(around, min(random.randint(2, 3), len(around))))


def _partitions(network: Network, random: Random) -> frozenset[int]:
    """All links around a connected group of up to half the nodes."""
    inside, border = set[int](), set[int]()
    node = int(network.ends[random.randrange(len(network.links)), 0])
    for _ in range(random.randint(min(2, len(network.nodes) // 2), len(network.nodes) // 2)):
        if not (grown := border ^ set(network.incident[node])):
            break
        inside, border = inside | {node}, grown
        (node,) = set(network.ends[random.choice(sorted(border))].tolist()) - inside
    return frozenset(border)


_KINDS: dict[str, Callable[[Network, Random], frozenset[int]]] = {
    "links": _links,
    "nodes": _nodes,
    "srlgs": _srlgs,
    "partitions": _partitions,
}
