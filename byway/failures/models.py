"""The failure models. Under one seed, a larger failure holds the smaller one, as if it had spread.

Draws use only `Random.random`, whose sequence Python keeps the same between versions.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from byway.failures.domain import FailureDomain
from byway.topology.network import Network


class Failure(NamedTuple):
    """Every link that is down, and the nodes that are down, by number."""

    links: tuple[int, ...]
    nodes: tuple[int, ...] = ()


@dataclass(frozen=True)
class Model:
    """A way to fail. `draw` picks `size` of the `count` things, and `strike` gives what that takes down."""

    unit: str
    count: Callable[[FailureDomain], int]
    draw: Callable[[FailureDomain, Random, int], Sequence[int]]
    strike: Callable[[FailureDomain, Sequence[int]], Failure]


def _sample(random: Random, count: int, size: int) -> list[int]:
    """The first `size` of a shuffle of `range(count)`."""
    moved: dict[int, int] = {}
    chosen = []
    for place in range(min(size, count)):
        other = place + int(random.random() * (count - place))
        chosen.append(moved.get(other, other))
        moved[other] = moved.get(place, place)
    return chosen


def _grow(random: Random, count: int, size: int, around: Callable[[int], Iterable[int]]) -> list[int]:
    """`size` things, each next to an earlier one. Where an island is used up, it starts anew elsewhere."""
    chosen: list[int] = []
    border: list[int] = []
    met: set[int] = set()
    while len(chosen) < size:
        while not border:
            if (start := int(random.random() * count)) not in met:
                met.add(start)
                border.append(start)
        at = int(random.random() * len(border))
        border[at], border[-1] = border[-1], border[at]
        chosen.append(border.pop())
        for thing in around(chosen[-1]):
            if thing not in met:
                met.add(thing)
                border.append(thing)
    return chosen


def _adjacent_nodes(domain: FailureDomain, random: Random, size: int) -> list[int]:
    network = domain.network

    def around(node: int) -> list[int]:
        return [network.index[network.links[e].other(network.names[node])] for e in network.incident[node]]

    return _grow(random, len(network.nodes), size, around)


def _adjacent_links(network: Network, random: Random, size: int) -> list[int]:
    unused = dict(enumerate(network.incident))

    def around(link: int) -> list[int]:
        return [other for end in network.ends[link].tolist() for other in unused.pop(end, ())]

    return _grow(random, len(network.links), size, around)


def _same_attribute(domain: FailureDomain, random: Random, size: int) -> list[int]:
    group = domain.groups[int(random.random() * len(domain.groups))]
    return [group[place] for place in _sample(random, len(group), size)]


def _links(_: FailureDomain, links: Iterable[int]) -> Failure:
    return Failure(tuple(sorted(set(links))))


def _nodes(domain: FailureDomain, nodes: Collection[int]) -> Failure:
    links = {link for node in nodes for link in domain.network.incident[node]}
    return Failure(tuple(sorted(links)), tuple(sorted(nodes)))


def _links_among(domain: FailureDomain, nodes: Sequence[int]) -> Failure:
    among, ends = set(nodes), domain.network.ends
    return _links(domain, (e for e in _nodes(domain, nodes).links if among.issuperset(ends[e].tolist())))


def _srlgs(domain: FailureDomain, srlgs: Sequence[int]) -> Failure:
    members = list(domain.network.srlgs.values())
    return _links(domain, (link for srlg in srlgs for link in members[srlg]))


def _physical_links(domain: FailureDomain, links: Sequence[int]) -> Failure:
    down = domain.overlay.links_down(links) if domain.overlay else frozenset(links)
    around = enumerate(domain.network.incident) if domain.lone_nodes_fail else ()
    return Failure(tuple(sorted(down)), tuple(node for node, own in around if own and down.issuperset(own)))


def disaster(domain: FailureDomain, random: Random, radius_km: float) -> Failure:
    """Everything within the radius of a random point on a link. Under an overlay, it strikes the underlay."""
    geography, index = domain.geography, domain.network.index
    nodes, links = geography.within(geography.centre(random), radius_km)
    names = (geography.network.names[node] for node in nodes)
    failed = sorted(index[name] for name in names if name in index)
    return Failure(_physical_links(domain, links).links, tuple(failed))


def _at_random(
    unit: str,
    count: Callable[[FailureDomain], int],
    strike: Callable[[FailureDomain, Sequence[int]], Failure],
) -> Model:
    return Model(unit, count, lambda domain, random, size: _sample(random, count(domain), size), strike)


def _node_count(domain: FailureDomain) -> int:
    return len(domain.network.nodes)


UNIFORM = {
    "links": _at_random("links", lambda domain: len(domain.network.links), _links),
    "nodes": _at_random("nodes", _node_count, _nodes),
    "srlgs": _at_random("SRLGs", lambda domain: len(domain.network.srlgs), _srlgs),
    "underlay-links": _at_random(
        "underlay links", lambda domain: len(domain.underlay.links), _physical_links
    ),
}
"""The models in which every set is as likely as any other, so that trying all sets gives exact figures."""

MODELS = UNIFORM | {
    "adjacent-links": Model(
        "links",
        UNIFORM["links"].count,
        lambda domain, random, size: _adjacent_links(domain.network, random, size),
        _links,
    ),
    "adjacent-nodes": Model("nodes", _node_count, _adjacent_nodes, _nodes),
    "adjacent-underlay-links": Model(
        "underlay links",
        UNIFORM["underlay-links"].count,
        lambda domain, random, size: _adjacent_links(domain.underlay, random, size),
        _physical_links,
    ),
    "same-attribute": Model("nodes", _node_count, _same_attribute, _nodes),
    "links-among-nodes": Model("nodes", _node_count, _adjacent_nodes, _links_among),
}
