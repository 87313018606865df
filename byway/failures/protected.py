"""The high-priority failure scenarios, which get detours in advance."""

from collections.abc import Iterable, Iterator
from itertools import chain, combinations, islice
from pathlib import Path

from byway.errors import BywayError, suggestion
from byway.failures.naming import links_down
from byway.formats.table import read_table
from byway.formats.text import log
from byway.topology.draft import some
from byway.topology.network import Network

MAX_SCENARIOS = 20_000
KINDS = ("links", "link-pairs", "srlgs", "srlg-pairs", "nodes", "none")

Scenarios = dict[frozenset[int], str]
"""For each set of failed links, its name."""

_COLUMNS = {
    "scenario": ("name", "failure", "event"),
    "link": ("links",),
    "node": ("nodes",),
    "srlg": ("srlgs",),
}


def scenarios_of(network: Network, wanted: Iterable[str]) -> Scenarios:
    """The scenarios of each of `KINDS` or file in `wanted`. One that comes twice keeps its first name."""
    found: Scenarios = {}
    named = chain.from_iterable(_named(network, kind) for kind in wanted)
    for count, (links, name) in enumerate(islice(named, MAX_SCENARIOS + 1)):
        if count == MAX_SCENARIOS:
            raise BywayError(
                f"{network.name}: more than the limit of {MAX_SCENARIOS:,} failure scenarios. "
                "List those that matter in a file."
            )
        if links:
            found.setdefault(links, name)
    return found


def failure_name(network: Network, links: Iterable[int]) -> str:
    """The failed links by their ends, with the number of each that has a twin."""
    return " + ".join(link_label(network, link) for link in sorted(links)) or "no failure"


def link_label(network: Network, number: int) -> str:
    link = network.links[number]
    if link.neighbour is not None:
        return f"{link} through {link.neighbour}"
    twins = [
        other for other in network.links if other.neighbour is None and {other.a, other.b} == {link.a, link.b}
    ]
    return f"{link} (link {number})" if len(twins) > 1 else str(link)


def _named(network: Network, kind: str) -> Iterator[tuple[frozenset[int], str]]:
    size = 2 if kind.endswith("-pairs") else 1
    if kind in ("links", "link-pairs"):
        own = [number for number, link in enumerate(network.links) if link.neighbour is None]
        for links in combinations(own, size):
            yield frozenset(links), failure_name(network, links)
    elif kind in ("srlgs", "srlg-pairs"):
        if len(network.srlgs) < size:
            raise BywayError(
                f"{network.name} has too few SRLGs for {kind}. Give its links some, or fail links."
            )
        for srlgs in combinations(network.srlgs, size):
            yield links_down(network, srlgs=srlgs), "SRLG " + " + ".join(srlgs)
    elif kind == "nodes":
        for name in network.names:
            yield links_down(network, nodes=[name]), f"node {name}"
    elif kind != "none":
        yield from _listed(network, kind)


def _listed(network: Network, path: str) -> Iterator[tuple[frozenset[int], str]]:
    """A table with a row for each link, node or SRLG that fails. Rows of one scenario add up."""
    if not Path(path).exists():
        raise BywayError(f'"{path}" is neither a file nor a kind of failure. {suggestion(path, KINDS)}')
    table = read_table(path, _COLUMNS, ("scenario",))
    if table.ignored:
        log.warning("%s: columns that were not read: %s.", path, some(table.ignored, 12))
    listed: dict[str, tuple[frozenset[int], str]] = {}
    for row in table.rows:
        parts = [[row.text(column)] if row.text(column) else [] for column in ("link", "node", "srlg")]
        if not any(parts):
            raise BywayError(f"{row.place}: nothing fails. Fill in a column link (as A:B), node or srlg.")
        try:
            down = links_down(network, *parts)
        except BywayError as error:
            raise BywayError(f"{row.place}: {error}") from error
        key = row.text("scenario").casefold().rstrip(".")
        links, name = listed.get(key, (frozenset(), row.text("scenario")))
        listed[key] = links | down, name
    if not listed:
        raise BywayError(f"{path}: lists no scenario. Add a row for each link, node or SRLG that fails.")
    return iter(listed.values())
