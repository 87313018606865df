"""A scenario's network and its neighbours as one network, for the lab to build."""

from dataclasses import replace
from pathlib import Path

from byway.errors import BywayError, errors_at, suggestion
from byway.formats.loading import load_network
from byway.schemes.rein.bypasses.offers import shared_cities
from byway.signalling.options import MAX_PEERINGS, Neighbour, ReinLabOptions
from byway.topology.capacities import typical_bypass_mbps, with_capacities
from byway.topology.network import Link, Network, Node

LEAST_MBPS = 0.05


def join(own: Network, options: ReinLabOptions, folder: Path) -> Network:
    """The own network first, then each neighbour with its peering links, all with scaled capacities.

    It fills in each neighbour's name, AS number and bandwidth where `options` leave them out.
    """
    nodes, links = list(own.nodes), _scaled_links(own, options.scale)
    for position, neighbour in enumerate(options.neighbours):
        with errors_at(f"rein, neighbour {position + 1}"):
            beside = folder / neighbour.network
            network = load_network(beside if beside.is_file() else neighbour.network)
            name = neighbour.name = neighbour.name or network.name
            neighbour.asn = neighbour.asn or (options.asn + 1 + position) % (2**32 - 1) or 1
            neighbour.bandwidth = neighbour.bandwidth or typical_bypass_mbps(own)
            _check_distinct(options, position)
            nodes += (
                replace(node, name=joint_name(node.name, name), attributes={"domain": name})
                for node in network.nodes
            )
            links += (
                replace(link, a=joint_name(link.a, name), b=joint_name(link.b, name), neighbour=name)
                for link in _scaled_links(network, options.scale)
            )
            mbps = neighbour.peering_capacity and _scaled_rate(neighbour.peering_capacity, options.scale)
            links += (
                Link(ours, joint_name(theirs, name), capacity_mbps=mbps, delay_ms=0.0, neighbour=name)
                for ours, theirs in _peerings(own, network, neighbour).items()
            )
    return replace(own, nodes=tuple(nodes), links=tuple(links))


def joint_name(node: str, domain: str) -> str:
    return f"{node} ({domain})"


def belongs_to(node: Node, domain: str) -> bool:
    return node.attributes.get("domain") == domain and node.name.endswith(joint_name("", domain))


def _scaled_links(network: Network, scale: float) -> list[Link]:
    """Every link with a scaled capacity. One that has none is given the planner's guess."""
    return [
        replace(
            link,
            capacity_mbps=_scaled_rate(link.capacity_mbps or 0.0, scale),
            reverse_capacity_mbps=link.reverse_capacity_mbps
            and _scaled_rate(link.reverse_capacity_mbps, scale),
        )
        for link in with_capacities(network).links
    ]


def _scaled_rate(mbps: float, scale: float) -> float:
    if mbps * scale < LEAST_MBPS:
        raise BywayError(
            f"a link of {mbps:g} Mbit/s would carry under {1000 * LEAST_MBPS:g} kbit/s in the lab. "
            "Raise its capacity, or rein's scale."
        )
    return round(mbps * scale, 6)


def _check_distinct(options: ReinLabOptions, position: int) -> None:
    neighbour, earlier = options.neighbours[position], options.neighbours[:position]
    if neighbour.name in [other.name for other in earlier]:
        raise BywayError(f'another neighbour is also called "{neighbour.name}". Give each a name.')
    if neighbour.asn in [options.asn, *(other.asn for other in earlier)]:
        raise BywayError(f"another network also has the AS number {neighbour.asn}. Give each its own asn.")


def _peerings(own: Network, network: Network, neighbour: Neighbour) -> dict[str, str]:
    """For each of our nodes that peers, the neighbour's node."""
    pairs = [_peering(own, network, text) for text in neighbour.peerings]
    found = dict(pairs) or shared_cities(own, network)
    if len(found) < len(pairs):
        raise BywayError("a node peers twice with this neighbour. Keep one of its peerings.")
    if not 2 <= len(found) <= MAX_PEERINGS:
        raise BywayError(
            f"{own.name} and {network.name} peer at {len(found)} of their nodes, and bypasses need 2 to "
            f"{MAX_PEERINGS}. List them under peerings, each as a shared name or as Ours:Theirs."
        )
    return found


def _peering(own: Network, network: Network, text: str) -> tuple[str, str]:
    splits = [(text[:at].strip(), text[at + 1 :].strip()) for at, sign in enumerate(text) if sign == ":"]
    for ours, theirs in [(text, text), *splits]:
        if ours in own.index and theirs in network.index:
            return ours, theirs
    ours, theirs = splits[0] if splits else (text, text)
    own.number_of(ours)
    raise BywayError(
        f'{network.name} has no node "{theirs}" to peer with. {suggestion(theirs, network.names)} '
        "Where the names differ, write Ours:Theirs."
    )
