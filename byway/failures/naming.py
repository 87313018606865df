"""Failures as users name them, resolved to the links that go down."""

from collections.abc import Iterable
from numbers import Integral

from byway.errors import BywayError, suggestion
from byway.topology.network import Network

LinkName = int | str | tuple[str, str]
"""One link by its number, or every link between two nodes as `"A:B"` or `("A", "B")`."""


def links_down(
    network: Network, links: Iterable[LinkName] = (), nodes: Iterable[str] = (), srlgs: Iterable[str] = ()
) -> frozenset[int]:
    """The numbers of the links that go down. A failed node takes all its links with it."""
    down = {number for link in links for number in _named_links(network, link)}
    for node in nodes:
        down.update(network.incident[network.number_of(node)])
    for srlg in srlgs:
        if srlg not in network.srlgs:
            raise BywayError(f'{network.name} has no SRLG "{srlg}". {suggestion(srlg, network.srlgs)}')
        down.update(network.srlgs[srlg])
    return frozenset(down)


def split_pair(network: Network, text: str) -> tuple[str, str]:
    """The two nodes in `"A:B"`. A name may itself hold a colon."""
    splits = [(text[:at].strip(), text[at + 1 :].strip()) for at, sign in enumerate(text) if sign == ":"]
    if not splits:
        raise BywayError(f'"{text}" does not name two nodes. Write it as A:B.')
    known = [pair for pair in splits if pair[0] in network.index and pair[1] in network.index]
    if len(known) > 1:
        raise BywayError(f'"{text}" splits into two node names in more than one way. Rename a node.')
    a, b = (known or splits)[0]
    network.number_of(a)
    network.number_of(b)
    return a, b


def link_name(network: Network, number: int) -> str:
    """The text that names this link alone: `A:B`, or its number where `A:B` would name more."""
    link = network.links[number]
    alone = ":" not in link.a + link.b and len(_links_between(network, link.a, link.b)) == 1
    return f"{link.a}:{link.b}" if alone else str(number)


def failure_name(network: Network, links: Iterable[int]) -> str:
    """The failed links as people read them."""
    return " + ".join(link_label(network, link) for link in sorted(links)) or "no failure"


def link_label(network: Network, number: int) -> str:
    """The link by its ends, with its number where it has a twin, or its neighbour where it is a bypass."""
    link = network.links[number]
    if link.neighbour is not None:
        return f"{link} through {link.neighbour}"
    twins = sum(network.links[other].neighbour is None for other in _links_between(network, link.a, link.b))
    return f"{link} (link {number})" if twins > 1 else str(link)


def _named_links(network: Network, name: LinkName) -> list[int]:
    if isinstance(name, tuple | list):
        return _links_between(network, *name)
    if not isinstance(name, Integral) and not str(name).isdecimal():
        return _links_between(network, *split_pair(network, str(name)))
    if len(str(name)) > 12 or not 0 <= int(name) < len(network.links):
        raise BywayError(f"{network.name} has no link {name}. Links run from 0 to {len(network.links) - 1}.")
    return [int(name)]


def _links_between(network: Network, a: str, b: str) -> list[int]:
    network.number_of(b)
    around = {number: network.links[number].other(a) for number in network.incident[network.number_of(a)]}
    between = [number for number, end in around.items() if end == b]
    if not between:
        neighbours = ", ".join(dict.fromkeys(around.values())) or "no node"
        raise BywayError(f"{network.name} has no link {a}–{b}. {a} is linked to {neighbours}.")
    return between
