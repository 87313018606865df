"""Capacity upgrades on offer: listed in a file, or for every link at one price."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from byway.errors import BywayError, errors_at
from byway.failures.naming import links_down
from byway.formats.columns import LINK_COLUMNS
from byway.formats.demand_files import MAX_MBPS, node_number
from byway.formats.table import Row, read_table
from byway.inputs import change
from byway.schemes.rein.bypasses.offers import least_capacity_mbps
from byway.topology.draft import some
from byway.topology.network import Network

MAX_A_LINK = 12
_COLUMNS = {name: LINK_COLUMNS[name] for name in ("a", "b", "capacity_mbps", "cost")} | {"link": ()}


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
    mbps, cost = row.mbps("capacity_mbps"), row.number("cost")
    if mbps is None or cost is None or not (0 < mbps <= MAX_MBPS and 0 <= cost <= 1e15):
        raise BywayError(f"{row.place}: an upgrade needs a capacity above 0, and a cost from 0 to 1e15.")
    return Upgrade(named[0], mbps, cost)
