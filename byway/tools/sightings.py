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
        interfaces[wire_index(wire, 1)] = Interface(f"host {name} -> {name}", f"from host {node}")
        interfaces[wire_index(wire, 0)] = Interface(f"{name} -> host {name}", f"to host {node}")
    return interfaces


def probe_sightings(
    frames: Iterable[Frame], network: Network, run: int
) -> dict[tuple[int, int], list[Sighting]]:
    """The links that each probe of one prober crossed, in order, by (flow, sequence number)."""
    by_interface = {each.interface: each for _, each in crossings(network)}
    seen: dict[tuple[int, int], list[Sighting]] = defaultdict(list)
    for interface, time_ns, data, _ in frames:
        if (crossing := by_interface.get(interface)) and (found := probe_in(data)):
            probe = found[0]
            if probe.run == run:
                seen[probe.flow, probe.sequence].append(Sighting(time_ns, crossing, layer_tag(data)))
    return dict(seen)
