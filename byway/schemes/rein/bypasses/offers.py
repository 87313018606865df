"""What is on offer: bypasses, listed or derived from a neighbour's network, and capacity upgrades."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from byway.errors import BywayError, errors_at
from byway.failures.naming import links_down
from byway.formats.columns import LINK_COLUMNS
from byway.formats.demand_files import MAX_MBPS, node_number
from byway.formats.readers.edge_list import link_in
from byway.formats.table import Row, read_table
from byway.formats.text import folded
from byway.inputs import change
from byway.topology.capacities import typical_bypass_mbps
from byway.topology.draft import clean_name, distance_km, fibre_delay_ms, some
from byway.topology.network import Direction, Link, Network, Node
from byway.topology.structure import to_networkx

MAX_OFFERS = 20_000
SAME_CITY_KM = 50.0
UNNAMED = "neighbour"
MAX_A_LINK = 12
_COLUMNS = {name: LINK_COLUMNS[name] for name in ("a", "b", "capacity_mbps", "cost")} | {"link": ()}


def read_offers(path: str | Path, network: Network) -> list[Link]:
    """The rows of an edge list as bypasses. One without a cost costs 1."""
    table = read_table(
        path, LINK_COLUMNS | {"neighbour": ("neighbor", "provider", "carrier")}, ("a", "b"), "offers"
    )
    _check_count(len(table.rows), str(path))
    if table.ignored:
        change(str(path), f"Columns that were not read: {some(table.ignored, 12)}.")
    return [_offer(row, network) for row in table.rows]


def offers_from(network: Network, neighbour: Network) -> list[Link]:
    """A bypass between each two shared cities that the neighbour connects, on its quickest round trip.

    It carries a fifth of the network's median link, or less where the neighbour's path does.
    """
    import networkx as nx

    sites = shared_cities(network, neighbour)
    _check_count(len(sites) * (len(sites) - 1) // 2, neighbour.name)
    timed = any(link.delay_ms is not None for link in neighbour.links)
    slowest = max((most_delay_ms(link) or 0 for link in neighbour.links), default=0)
    graph: Any = to_networkx(neighbour)
    for _, _, number, data in graph.edges(keys=True, data=True):
        data["length"] = sum(
            (slowest if way.delay_ms is None else way.delay_ms) if timed else way.weight
            for way in neighbour.links[number].directions
        )
    ways = {
        city: nx.single_source_dijkstra_path(graph, city, weight="length") for city in set(sites.values())
    }
    offers = []
    for a, b in combinations(sites, 2):
        if len(way := ways[sites[a]].get(sites[b], [])) > 1:
            hops = [graph[here][there] for here, there in nx.utils.pairwise(way)]
            links = [neighbour.links[min(hop, key=lambda key: hop[key]["length"])] for hop in hops]
            there, back = (_along(network, links, tails) for tails in (way[:-1], way[1:]))
            srlgs = tuple(dict.fromkeys(srlg for link in links for srlg in link.srlgs))
            offers.append(
                Link(a, b, srlgs=srlgs, cost=1.0, neighbour=neighbour.name).with_directions(there, back)
            )
    return offers


def shared_cities(network: Network, neighbour: Network) -> dict[str, str]:
    """For each node in a city of the neighbour's, its node there: within 50 km, or else by name."""
    sites = {}
    for node in network.nodes:
        apart = {other.name: _apart_km(node, other) for other in neighbour.nodes}
        if apart and min(apart.values()) <= SAME_CITY_KM:
            sites[node.name] = min(apart, key=apart.__getitem__)
    return sites


def pruned(
    network: Network, offers: Iterable[Link], least_mbps: float | None, most_ms: float | None
) -> list[Link]:
    """The offers with enough bandwidth and little enough delay both ways. An unknown delay meets no bound."""
    assumed_mbps = typical_bypass_mbps(network)
    return [
        offer
        for offer in offers
        if (least_mbps is None or (least_capacity_mbps(offer) or assumed_mbps) >= least_mbps)
        and (most_ms is None or ((delay_ms := most_delay_ms(offer)) is not None and delay_ms <= most_ms))
    ]


def least_capacity_mbps(link: Link) -> float | None:
    """The capacity of the link's narrower direction."""
    return min((way.capacity_mbps for way in link.directions if way.capacity_mbps), default=None)


def most_delay_ms(link: Link) -> float | None:
    """The delay of the link's slower direction."""
    return max((way.delay_ms for way in link.directions if way.delay_ms is not None), default=None)


def augmented(network: Network, bypasses: Sequence[Link]) -> Network:
    """The network with the bypasses after its links, which keep their numbers."""
    return replace(network, links=(*network.links, *bypasses))


def _offer(row: Row, network: Network) -> Link:
    link = link_in(row)
    a, b = (network.nodes[node_number(network, end, row.place)] for end in (link.a, link.b))
    if a == b:
        raise BywayError(f"{row.place}: the bypass joins {a.name} to itself. Name two nodes.")
    for weight, mbps, _ in link.directions:
        if what := "weight" if weight <= 0 else "capacity" if mbps == 0 else None:
            raise BywayError(f"{row.place}: the {what} is not above 0. Raise it, or leave it empty.")
    if link.cost is None and "cost" in row.table.headers:
        raise BywayError(f"{row.place}: the cost is missing. Give one, or 0 for a bypass that is free.")
    if link.cost is not None and not 0 <= link.cost <= 1e15:
        raise BywayError(f"{row.place}: the cost is {link.cost:g}. Give one from 0 to 1e15.")
    km = distance_km(a, b)
    return replace(
        link,
        a=a.name,
        b=b.name,
        delay_ms=fibre_delay_ms(km) if link.delay_ms is None and km is not None else link.delay_ms,
        cost=1.0 if link.cost is None else link.cost,
        neighbour=clean_name(link.neighbour or "") or UNNAMED,
    )


def _along(network: Network, links: list[Link], tails: list[str]) -> Direction:
    """One direction of a bypass, which leaves each of `tails` by its link."""
    ways = [link.leaving(tail) for link, tail in zip(links, tails, strict=True)]
    delays = [way.delay_ms for way in ways if way.delay_ms is not None]
    mbps = min([typical_bypass_mbps(network), *(way.capacity_mbps for way in ways if way.capacity_mbps)])
    return Direction(1.0, mbps, round(sum(delays), 3) if len(delays) == len(ways) else None)


def _apart_km(node: Node, other: Node) -> float:
    if (km := distance_km(node, other)) is not None:
        return km
    (city, region), (other_city, other_region) = _city(node), _city(other)
    same = city == other_city and (region == other_region or not region or not other_region)
    return float(region != other_region) if same else float("inf")


def _city(node: Node) -> tuple[str, str]:
    """The city and the region in a name like `Portland, OR`, `Portland_OR` or `Portland`."""
    name = node.attributes.get("city", node.name)
    parts = re.fullmatch(r"(.+?)(?:,(.*)|[_ ]([A-Z]{2}))", name)
    return (folded(parts[1]), folded(parts[2] or parts[3] or "")) if parts else (folded(name) or name, "")


def _check_count(count: int, place: str) -> None:
    if count > MAX_OFFERS:
        raise BywayError(f"{place}: {count:,} offers are beyond the limit of {MAX_OFFERS:,}. List fewer.")


class Upgrade(NamedTuple):
    """Adds `mbps` to each direction of a link. It can be bought once."""

    link: int
    mbps: float
    cost: float


def read_upgrades(path: str, network: Network) -> list[Upgrade]:
    """The rows of a table of `a,b,capacity_mbps,cost`. Where links are parallel, `link` tells which."""
    table = read_table(path, _COLUMNS, ("a", "b", "capacity_mbps", "cost"), "upgrades")
    if table.ignored:
        change(path, f"Columns that were not read: {some(table.ignored, 12)}.")
    upgrades = [_upgrade(row, network) for row in table.rows]
    for link, count in Counter(each.link for each in upgrades).most_common(1):
        if count > MAX_A_LINK:
            raise BywayError(
                f"{path}: link {network.links[link]} has over {MAX_A_LINK} upgrades. List fewer."
            )
    return upgrades


def priced_upgrades(network: Network, price: float, step_mbps: float | None) -> list[Upgrade]:
    """Any number of steps on each own link, as 1, 2, 4... steps. By default a step is the link's capacity."""
    return [
        Upgrade(number, 2**power * (step_mbps or least_capacity_mbps(link) or 0), 2**power * price)
        for number, link in enumerate(network.links)
        if link.neighbour is None
        for power in range(MAX_A_LINK)
    ]


def upgraded(network: Network, upgrades: Iterable[Upgrade]) -> Network:
    """The network, whose links all have a capacity, with these added."""
    links = list(network.links)
    for number, mbps, _ in upgrades:
        ways = (
            way._replace(capacity_mbps=(way.capacity_mbps or 0) + mbps) for way in links[number].directions
        )
        links[number] = links[number].with_directions(*ways)
    return replace(network, links=tuple(links))


def cheapest_cover(upgrades: Sequence[Upgrade], mbps: float) -> list[Upgrade]:
    """Of one link's upgrades, the cheapest that add `mbps` together, or all if they cannot."""
    picks = np.arange(1 << len(upgrades))[:, None] >> np.arange(len(upgrades)) & 1
    added, costs = picks @ [each.mbps for each in upgrades], picks @ [each.cost for each in upgrades]
    best = np.lexsort((added, costs, np.maximum(mbps - added, 0)))[0]
    return [each for each, picked in zip(upgrades, picks[best], strict=True) if picked]


def _upgrade(row: Row, network: Network) -> Upgrade:
    a, b = (network.names[node_number(network, row.text(end), row.place)] for end in "ab")
    with errors_at(row.place):
        links = sorted(links_down(network, [(a, b)]))
    if len(named := [link for link in links if row.number("link") in (None, link)]) != 1:
        raise BywayError(
            f"{row.place}: say which of {a}–{b} in a column link: {some(list(map(str, links)), 8)}."
        )
    mbps, cost = row.number("capacity_mbps"), row.number("cost")
    if mbps is None or cost is None or not (0 < mbps <= MAX_MBPS and 0 <= cost <= 1e15):
        raise BywayError(f"{row.place}: an upgrade needs a capacity above 0, and a cost from 0 to 1e15.")
    return Upgrade(named[0], mbps, cost)
