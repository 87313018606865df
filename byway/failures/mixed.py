"""Seeded failures of four kinds in turn, which `lab check` tries unless it is given others."""

from collections.abc import Callable, Iterator
from itertools import cycle, islice
from random import Random

from byway.failures.domain import FailureDomain
from byway.failures.models import LINKS, NODES, Failure
from byway.failures.naming import links_down


def mixed_failures(domain: FailureDomain, count: int, seed: int) -> Iterator[Failure]:
    """That many failures. The kinds in `MIXED` take turns."""
    random = Random(seed)
    return (draw(domain, random) for draw in islice(cycle(MIXED.values()), count))


def _links(domain: FailureDomain, random: Random) -> Failure:
    """Up to four links, which is past what a plan usually guarantees."""
    count = LINKS.count(domain)
    return LINKS.strike(domain, random.sample(range(count), min(random.randint(1, 4), count)))


def _nodes(domain: FailureDomain, random: Random) -> Failure:
    return NODES.strike(domain, random.sample(range(NODES.count(domain)), random.randint(1, 2)))


def _srlgs(domain: FailureDomain, random: Random) -> Failure:
    """One of the network's SRLGs and another link. Where it has none, links that leave one node together."""
    network = domain.network
    if network.srlgs:
        link, srlg = random.choice(domain.own_links), random.choice(sorted(network.srlgs))
        return Failure(tuple(sorted(links_down(network, [link], srlgs=[srlg]))))
    around = random.choice([links for links in domain.own.incident if links])
    return LINKS.strike(domain, random.sample(around, min(random.randint(2, 3), len(around))))


def _partitions(domain: FailureDomain, random: Random) -> Failure:
    """All links around a connected group of up to half the nodes."""
    network, inside, border = domain.own, set[int](), set[int]()
    node = int(network.ends[random.randrange(len(network.links)), 0])
    for _ in range(random.randint(min(2, len(network.nodes) // 2), len(network.nodes) // 2)):
        if not (grown := border ^ set(network.incident[node])):
            break
        inside, border = inside | {node}, grown
        (node,) = set(network.ends[random.choice(sorted(border))].tolist()) - inside
    return LINKS.strike(domain, sorted(border))


MIXED: dict[str, Callable[[FailureDomain, Random], Failure]] = {
    "links": _links,
    "nodes": _nodes,
    "srlgs": _srlgs,
    "partitions": _partitions,
}
