"""The failure models. Under one seed, a larger failure holds the smaller one, as if it had spread.

Draws use only `Random.random`, whose sequence Python keeps the same between versions.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple, Protocol

from byway.errors import BywayError
from byway.failures.domain import FailureDomain
from byway.failures.naming import failure_name
from byway.topology.network import Network

_SIZE = re.compile(r"(?P<first>\d{1,9})(?:[-–](?P<last>\d{1,9}))?|(?P<share>\d{1,3}(?:\.\d{1,9})?) ?%")


class Failure(NamedTuple):
    """Every link that is down, and the nodes that are down, by number."""

    links: tuple[int, ...]
    nodes: tuple[int, ...] = ()
    name: str = ""
    """Only where the links and nodes do not tell the cause: an SRLG, or a row of a user's file."""

    def label(self, network: Network) -> str:
        """The failure as people read it."""
        nodes = " + ".join(f"node {network.names[node]}" for node in self.nodes)
        return self.name or nodes or failure_name(network, self.links)


class FailureModel(Protocol):
    """A way to fail, in sizes that count `unit`. An entry in `MODELS` gives it to every command."""

    @property
    def unit(self) -> str: ...

    def sizes(self, domain: FailureDomain, name: str, listed: str) -> set[int]:
        """The sizes that a user `listed` after the model's `name`."""

    def sample(self, domain: FailureDomain, random: Random, size: int) -> Failure:
        """One failure of that size."""


@dataclass(frozen=True)
class Picking:
    """The model in which `size` of `count` things fail, and `strike` gives what that takes down."""

    unit: str
    count: Callable[[FailureDomain], int]
    strike: Callable[[FailureDomain, Sequence[int]], Failure]
    draw: Callable[[FailureDomain, Random, int], Sequence[int]] | None = None
    """Without one, every set is as likely as any other."""

    def sizes(self, domain: FailureDomain, name: str, listed: str) -> set[int]:
        count, sizes = self.count(domain), set[int]()
        if not count:
            raise BywayError(f"{domain.network.name} has no {self.unit}. Add some, or choose other failures.")
        for word in listed.split(","):
            if not (found := _SIZE.fullmatch(word.strip())):
                raise BywayError(
                    f'{name}: "{word}" is not a size. Give counts, ranges or shares, like {name}:1-3,8,25%.'
                )
            if found["share"]:
                share = float(found["share"]) / 100
                first = last = max(int(share * count + 0.5), share > 0) if share <= 1 else count + 1
            else:
                first, last = sorted((int(found["first"]), int(found["last"] or found["first"])))
            if last > count:
                raise BywayError(
                    f"{name}:{word.strip()} is more than all {count:,} {self.unit}. Ask for fewer."
                )
            sizes.update(range(first, last + 1))
        return sizes

    def sample(self, domain: FailureDomain, random: Random, size: int) -> Failure:
        chosen = self.draw(domain, random, size) if self.draw else _sample(random, self.count(domain), size)
        return self.strike(domain, chosen)


class Disaster:
    """Everything within a radius of a random point on a link. Under an overlay, it strikes the underlay."""

    unit = "km"

    def sizes(self, domain: FailureDomain, name: str, listed: str) -> set[int]:
        words = [word.strip().removesuffix("km").strip() for word in listed.split(",")]
        if not all(re.fullmatch(r"0*[1-9]\d{0,4}", word) for word in words):
            raise BywayError(
                f'{name}: "{listed}" is not a list of radii. Give whole km, like {name}:100,500.'
            )
        return set(map(int, words))

    def sample(self, domain: FailureDomain, random: Random, size: int) -> Failure:
        geography, index = domain.geography, domain.network.index
        nodes, links = geography.within(geography.centre(random), size)
        names = (geography.network.names[node] for node in nodes)
        failed = _nodes(domain, [index[name] for name in names if name in index])
        return Failure(tuple(sorted({*_physical_links(domain, links).links, *failed.links})), failed.nodes)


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
    network = domain.own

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


def _links(domain: FailureDomain, links: Iterable[int]) -> Failure:
    return Failure(tuple(sorted(map(domain.own_links.__getitem__, links))))


def _nodes(domain: FailureDomain, nodes: Collection[int]) -> Failure:
    links = {link for node in nodes for link in domain.network.incident[node]}
    return Failure(tuple(sorted(links)), tuple(sorted(nodes)))


def _links_among(domain: FailureDomain, nodes: Sequence[int]) -> Failure:
    among, own = set(nodes), domain.own
    around = {link for node in nodes for link in own.incident[node]}
    return _links(domain, (link for link in around if among.issuperset(own.ends[link].tolist())))


def _srlgs_of(network: Callable[[FailureDomain], Network]) -> Picking:
    def strike(domain: FailureDomain, chosen: Sequence[int]) -> Failure:
        known = list(network(domain).srlgs)
        names = [known[srlg] for srlg in sorted(chosen)]
        links = {link for name in names for link in domain.network.srlgs[name]}
        return Failure(tuple(sorted(links)), name="SRLG " + " + ".join(names) if names else "")

    return Picking("SRLGs", lambda domain: len(network(domain).srlgs), strike)


def _physical_links(domain: FailureDomain, links: Sequence[int]) -> Failure:
    down = domain.overlay.links_down(links) if domain.overlay else frozenset(_links(domain, links).links)
    around = enumerate(domain.network.incident) if domain.lone_nodes_fail else ()
    return Failure(tuple(sorted(down)), tuple(node for node, own in around if own and down.issuperset(own)))


LINKS = Picking("links", lambda domain: len(domain.own_links), _links)
NODES = Picking("nodes", lambda domain: len(domain.network.nodes), _nodes)
EVERY_SRLG = _srlgs_of(lambda domain: domain.network)
"""With the SRLGs that hold only bypasses, which draws leave out."""
_UNDERLAY = Picking("underlay links", lambda domain: len(domain.underlay.links), _physical_links)

UNIFORM = {
    "links": LINKS,
    "nodes": NODES,
    "srlgs": _srlgs_of(lambda domain: domain.own),
    "underlay-links": _UNDERLAY,
}
"""The models in which every set is as likely as any other, so that trying all sets gives exact figures."""

MODELS: dict[str, FailureModel] = {
    **UNIFORM,
    "adjacent-links": replace(LINKS, draw=lambda domain, *how: _adjacent_links(domain.own, *how)),
    "adjacent-nodes": replace(NODES, draw=_adjacent_nodes),
    "adjacent-underlay-links": replace(
        _UNDERLAY, draw=lambda domain, *how: _adjacent_links(domain.underlay, *how)
    ),
    "same-attribute": replace(NODES, draw=_same_attribute),
    "links-among-nodes": replace(NODES, draw=_adjacent_nodes, strike=_links_among),
    "disaster": Disaster(),
}
