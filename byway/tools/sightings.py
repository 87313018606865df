"""The interfaces of a lab capture, and the way that each probe took through them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from byway.tools.lab_map import MARK_INDEX, host_wire, wire_index
from byway.tools.packets import layer_tag, probe_in
from byway.tools.pcapng import Frame, Interface
from byway.topology.network import Network

_EVENTS = Interface("events", "marks of failures and repairs")


@dataclass(frozen=True)
class Crossing:
    """One direction of a link."""

    link: int
    sender: str
    receiver: str

    @property
    def interface(self) -> Interface:
        return Interface(f"{self.sender} -> {self.receiver}", f"link {self.link}")


class Sighting(NamedTuple):
    """A probe as it finished crossing a link."""

    time_ns: int
    crossing: Crossing
    tag: int
    relayed: bool = False
    """Whether the sender's host had taken the probe off the network, and sent it on."""


def crossings(network: Network) -> Iterator[tuple[int, Crossing]]:
    """Both directions of every link, each with the index of the interface that it leaves the wire by."""
    for number, link in enumerate(network.links):
        yield wire_index(number, 1), Crossing(number, link.a, link.b)
        yield wire_index(number, 0), Crossing(number, link.b, link.a)


def capture_interfaces(network: Network) -> dict[int, Interface]:
    """What a capture calls each of the lab's interfaces, by interface index."""
    interfaces = {MARK_INDEX: _EVENTS} | {index: each.interface for index, each in crossings(network)}
    for node, name in enumerate(network.names):
        wire = host_wire(network, node)
        interfaces[wire_index(wire, 1)] = _from_host(node, name)
        interfaces[wire_index(wire, 0)] = Interface(f"{name} -> host {name}", f"to host {node}")
    return interfaces


def _from_host(node: int, name: str) -> Interface:
    return Interface(f"host {name} -> {name}", f"from host {node}")


def probe_sightings(
    frames: Iterable[Frame], network: Network, run: int
) -> dict[tuple[int, int], list[Sighting]]:
    """The links that each probe of one prober crossed, in order, by (flow, sequence number)."""
    by_interface = {each.interface: each for _, each in crossings(network)}
    hosts = {_from_host(node, name) for node, name in enumerate(network.names)}
    seen: dict[tuple[int, int], list[Sighting]] = defaultdict(list)
    relayed = set[tuple[int, int]]()
    for interface, time_ns, data, _ in frames:
        crossing = by_interface.get(interface)
        if (crossing or interface in hosts) and (found := probe_in(data)) and found[0].run == run:
            probe = found[0].flow, found[0].sequence
            if crossing:
                seen[probe].append(Sighting(time_ns, crossing, layer_tag(data), probe in relayed))
                relayed.discard(probe)
            elif probe in seen:
                relayed.add(probe)
    return dict(seen)
