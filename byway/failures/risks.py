"""The things that can fail under a guarantee. Each is a risk: a set of links that go down together."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, product
from math import comb, prod
from typing import NamedTuple

import numpy as np

from byway.arrays import Ints, flattened
from byway.errors import BywayError
from byway.failures.guarantee import Guarantee, Witness
from byway.topology.network import Network

LINK, NODE, SRLG = range(3)


class Risks(NamedTuple):
    """Risks are numbered links first, then nodes, then SRLGs."""

    first_link: Ints
    links: Ints
    """Risk `r` takes down `links[first_link[r]:first_link[r + 1]]`."""
    first_threat: Ints
    threats: Ints
    """Link `e` is part of the risks `threats[first_threat[e]:first_threat[e + 1]]`."""
    kinds: Ints
    allowed: Ints
    """How many risks of each kind may fail at once."""


def risks_of(network: Network, guarantee: Guarantee) -> Risks:
    """The risks of `network`. Only the kinds that `guarantee` counts threaten a link."""
    if guarantee.srlgs and not network.srlgs:
        raise BywayError(f"{network.name} has no SRLGs. Give its links an `srlg`, or ask for none to fail.")
    single_links = [(link,) for link in range(len(network.links))]
    by_kind: list[Sequence[Sequence[int]]] = [single_links, network.incident, [*network.srlgs.values()]]
    counts = (guarantee.links, guarantee.nodes, guarantee.srlgs)
    allowed = [min(count, len(risks)) for count, risks in zip(counts, by_kind, strict=True)]
    members = [links for risks in by_kind for links in risks]
    kinds = [kind for kind, risks in enumerate(by_kind) for _ in risks]
    threats: list[list[int]] = [[] for _ in network.links]
    for risk, links in enumerate(members):
        for link in links if allowed[kinds[risk]] else ():
            threats[link].append(risk)
    return Risks(
        *flattened(members), *flattened(threats), np.array(kinds, np.int32), np.array(allowed, np.int32)
    )


def risk_sets(
    by_kind: Sequence[Sequence[int]], allowed: Iterable[int], size: int
) -> tuple[int, Iterator[tuple[int, ...]]]:
    """The number of sets of exactly `size` risks with no more of each kind than `allowed`, and those sets."""
    *firsts, last = (min(most, size) for most in allowed)
    heads = product(*(range(most + 1) for most in firsts))
    splits = [(*head, size - sum(head)) for head in heads if 0 <= size - sum(head) <= last]
    count = sum(prod(map(comb, map(len, by_kind), split)) for split in splits)
    parts = chain.from_iterable(product(*map(combinations, by_kind, split)) for split in splits)
    return count, (sum(each, ()) for each in parts)


def links_of(risks: Risks, failed: Iterable[int]) -> frozenset[int]:
    """The links that the `failed` risks take down."""
    spans = (risks.links[risks.first_link[risk] : risks.first_link[risk + 1]] for risk in failed)
    return frozenset(link for span in spans for link in span.tolist())


def witness_of(
    network: Network, risks: Risks, source: int, destination: int, failed: Iterable[int]
) -> Witness:
    """The witness in the network's own names. Negative numbers in `failed` are padding."""
    failed = sorted(int(risk) for risk in failed if risk >= 0)
    names = (*network.names, *network.srlgs)
    named = [(risks.kinds[risk], risk - len(network.links)) for risk in failed]
    return Witness(
        source=network.names[source],
        destination=network.names[destination],
        failed_links=tuple(sorted(links_of(risks, failed))),
        failed_nodes=tuple(names[number] for kind, number in named if kind == NODE),
        failed_srlgs=tuple(names[number] for kind, number in named if kind == SRLG),
    )
