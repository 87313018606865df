"""The joint network taken apart again: what each domain knows, and where that is in the lab."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from byway.dataplane.wiring import Wiring, default_wiring
from byway.emulation.drivers.rein.joining import belongs_to
from byway.errors import BywayError, errors_at, suggestion
from byway.failures.naming import split_pair
from byway.signalling.options import Neighbour, ReinLabOptions
from byway.signalling.requester import WantedBypass
from byway.signalling.sessions import Peering
from byway.topology.network import Network

MAX_BYPASSES = 120


@dataclass(frozen=True)
class Domain:
    """One operator's network, and its ends of the peering links."""

    network: Network
    wiring: Wiring
    peerings: tuple[Peering, ...]
    first_link: int
    """The number of its first link in the joint network."""
    wanted: tuple[WantedBypass, ...] = ()


@dataclass(frozen=True)
class Provided:
    """A neighbour's domain, and its part of the scenario."""

    domain: Domain
    options: Neighbour


@dataclass(frozen=True)
class Layout:
    """The own domain's nodes and links have the same numbers in the joint network."""

    joint: Network
    own: Domain
    neighbours: tuple[Provided, ...]
    peering_links: tuple[int, ...]
    """The joint network's link for each peering. It leads from our node to the neighbour's."""

    @property
    def domains(self) -> list[Domain]:
        """The own one first."""
        return [self.own, *(each.domain for each in self.neighbours)]

    def home_of(self, node: str) -> int:
        """The position of the node's domain."""
        return next(at for at, domain in enumerate(self.domains) if node in domain.network.index)

    def check_flow(self, source: str, destination: str) -> None:
        known = source in self.joint.index and destination in self.joint.index
        if known and self.home_of(source) != self.home_of(destination):
            raise BywayError(
                f"the flow from {source} to {destination} leaves its domain, and peering links carry only "
                "bypasses. Name two nodes of one network."
            )


def lay_out(joint: Network, options: ReinLabOptions, hosts: Sequence[int] = ()) -> Layout:
    """The domains in a network that `join` made with these options. `hosts` counts each node's hosts."""
    names = [neighbour.name or "" for neighbour in options.neighbours]
    home = {node.name: next((name for name in names if belongs_to(node, name)), None) for node in joint.nodes}
    wiring, asns = default_wiring(joint, hosts), {each.name: each.asn or 0 for each in options.neighbours}
    peering_links = tuple(number for number, link in enumerate(joint.links) if home[link.a] != home[link.b])
    ours, theirs = [], []
    for number, at in enumerate(peering_links):
        link, name = joint.links[at], home[joint.links[at].b] or ""
        a, b = (f"100.64.{number}.1", options.asn), (f"100.64.{number}.2", asns[name])
        a_port, b_port = (wiring.port(node, at) for node in joint.ends[at])
        ours.append(Peering(number, link.a, a_port, *a, *b, name, link.capacity_mbps))
        theirs.append(Peering(number, link.b, b_port, *b, *a, joint.name, link.capacity_mbps))

    def domain(name: str | None, peerings: list[Peering]) -> Domain:
        nodes = [number for number, node in enumerate(joint.names) if home[node] == name]
        links = [number for number, link in enumerate(joint.links) if home[link.a] == home[link.b] == name]
        kept = (joint.links[at] if name is None else replace(joint.links[at], neighbour=None) for at in links)
        network = Network(name or joint.name, tuple(joint.nodes[node] for node in nodes), tuple(kept))
        if not links:
            raise BywayError(f"{network.name} has no links, so it has nothing to carry. Add some.")
        switches = (
            replace(each, ports={at - links[0]: port for at, port in each.ports.items() if at in links})
            for each in (wiring.switches[node] for node in nodes)
        )
        mine = (peering for peering in peerings if home[peering.node] == name)
        return Domain(network, Wiring(tuple(switches)), tuple(mine), links[0])

    own, neighbours = domain(None, ours), []
    for name, neighbour in zip(names, options.neighbours, strict=True):
        wanted = _wanted(own, neighbour, neighbour.between, options)
        own = replace(own, wanted=(*own.wanted, *wanted))
        in_return = tuple(
            replace(each, a=theirs[each.a.number], b=theirs[each.b.number])
            for each in (_wanted(own, neighbour, neighbour.asks, options) if neighbour.asks else ())
        )
        neighbours.append(Provided(replace(domain(name, theirs), wanted=in_return), neighbour))
    layout = Layout(joint, own, tuple(neighbours), peering_links)
    if (count := sum(len(each.wanted) for each in layout.domains)) > MAX_BYPASSES:
        raise BywayError(f"rein: {count} bypasses are beyond the limit of {MAX_BYPASSES}. List fewer.")
    return layout


def _wanted(
    own: Domain, neighbour: Neighbour, listed: list[str], options: ReinLabOptions
) -> list[WantedBypass]:
    peerings = {peering.node: peering for peering in own.peerings if peering.peer == neighbour.name}
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for text in listed:
        with errors_at(f'rein, bypass "{text}"'):
            a, b = split_pair(own.network, text)
            for end in sorted({a, b} - peerings.keys()):
                raise BywayError(f"{end} does not peer with {neighbour.name}. {suggestion(end, peerings)}")
            if a == b:
                raise BywayError("the bypass ends where it starts. Name two nodes.")
        pairs[frozenset((a, b))] = a, b
    kbps = max(1, round(1000 * (neighbour.bandwidth or 0.0) * options.scale))
    delay_us = None if neighbour.max_delay is None else round(1000 * neighbour.max_delay)
    return [
        WantedBypass(peerings[a], peerings[b], kbps, delay_us)
        for a, b in pairs.values() or combinations(peerings, 2)
        if options.bypasses
    ]
