"""What traffic engineering assumes of links with no capacity, and the networks that it takes."""

from dataclasses import replace
from statistics import median_low

from byway.errors import BywayError
from byway.topology.network import Network
from byway.topology.units import rate_text

MAX_NODES = 100
MAX_LINKS = 250
MAX_CAPACITY_SPREAD = 1e6
ASSUMED_MBPS = 10_000.0
BYPASS_SHARE = 0.2


def plannable(network: Network) -> tuple[Network, list[str]]:
    """The network with a capacity on every link, and what was assumed to get there."""
    own = [link for link in network.links if link.neighbour is None]
    if not own:
        raise BywayError(f"{network.name} has no links of its own to route on. Name another network.")
    if len(network.nodes) > MAX_NODES or len(network.links) > MAX_LINKS:
        raise BywayError(
            f"{network.name} has {len(network.nodes):,} nodes and {len(network.links):,} links. Traffic "
            f"engineering takes up to {MAX_NODES} and {MAX_LINKS}. Merge the routers of each site."
        )
    links = with_capacities(network).links
    rates = [way.capacity_mbps or 0.0 for link in links for way in link.directions]
    if not 0 < max(rates) <= MAX_CAPACITY_SPREAD * min(rates):
        raise BywayError(
            f"{network.name}: link {links[rates.index(min(rates)) // 2]} has under a millionth of the "
            "largest capacity, which the solver cannot tell from none. Check its unit, or remove it."
        )
    return replace(network, links=links), capacity_notes(network)


def with_capacities(network: Network) -> Network:
    """The network with the assumed capacity on each link and bypass that has none."""
    own, bypass = typical_mbps(network), typical_bypass_mbps(network)
    links = (
        replace(link, capacity_mbps=own if link.neighbour is None else bypass)
        if link.capacity_mbps is None
        else link
        for link in network.links
    )
    return replace(network, links=tuple(links))


def typical_mbps(network: Network) -> float:
    """The median capacity of the network's own links, or 10 Gbit/s where none has one."""
    ways = (way for link in network.links if link.neighbour is None for way in link.directions)
    known = [way.capacity_mbps for way in ways if way.capacity_mbps]
    return median_low(known) if known else ASSUMED_MBPS


def typical_bypass_mbps(network: Network) -> float:
    """What a bypass carries where nobody says: a fifth of the typical link."""
    return BYPASS_SHARE * typical_mbps(network)


def capacity_notes(network: Network) -> list[str]:
    """What `with_capacities` assumes."""
    unknown = [link.neighbour is None for link in network.links if link.capacity_mbps is None]
    notes = []
    if any(unknown):
        typical = rate_text(typical_mbps(network))
        notes.append(f"Links with no capacity ({sum(unknown)}) are taken to carry {typical}.")
    if not all(unknown):
        notes.append(
            f"Bypasses with no capacity ({unknown.count(False)}) are taken to carry "
            f"{rate_text(typical_bypass_mbps(network))}, a fifth of the median link."
        )
    return notes
