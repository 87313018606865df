"""Which switch stands for each node, which port for each link, and where the hosts are."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import IPv4Address

from byway.errors import BywayError
from byway.topology.network import Network


@dataclass(frozen=True)
class Switch:
    """One node's switch."""

    dpid: int
    host_port: int
    prefixes: tuple[str, ...]
    """What lies behind `host_port`: IPv4 and IPv6 prefixes. A single address has no mask."""
    ports: Mapping[int, int]
    """The port of each link, by link number."""
    interfaces: Mapping[int, str] = field(default_factory=dict)
    """On a Linux router, the name of each link's interface, where it is not `eth` and the port."""
    peers: Mapping[int, str] = field(default_factory=dict)
    """On a Linux router, the address at the far end of each link that BFD watches."""

    def interface(self, link: int) -> str:
        return self.interfaces.get(link, f"eth{self.ports[link]}")


@dataclass(frozen=True)
class Wiring:
    """The switches, by node number."""

    switches: tuple[Switch, ...]
    arp: bool = False
    """Whether ARP is carried like IPv4. Without it, hosts need static entries."""

    def dpid(self, node: int) -> int:
        """The datapath ID of the node's switch."""
        return self.switches[node].dpid

    def host_port(self, node: int) -> int:
        """The port that the node's host is on."""
        return self.switches[node].host_port

    def port(self, node: int, link: int) -> int:
        """The port of the node's switch that the link is on."""
        return self.switches[node].ports[link]

    def host_ip(self, node: int) -> str:
        """The node's one IPv4 address or prefix, for rules that can carry no more."""
        first, *more = self.switches[node].prefixes
        if more or ":" in first:
            raise BywayError(
                f"the switch {self.dpid(node):#x} has the host_ip {', '.join([first, *more])}, and this "
                "plan's rules carry one IPv4 prefix for each node. Give it one in the wiring file."
            )
        return first

    def host_mac(self, node: int) -> str:
        """The Ethernet address that the lab gives the node's host. No rule depends on it."""
        return "02:00:" + (node + 1).to_bytes(4).hex(":")

    @cached_property
    def link_at(self) -> Mapping[tuple[int, int], int]:
        """The link number at each (datapath ID, port) that has a link."""
        return {(s.dpid, port): link for s in self.switches for link, port in s.ports.items()}


def default_wiring(network: Network) -> Wiring:
    """Node n is datapath n + 1, with the host 10.0.0.0 + n + 1 on port 1 and its links on 2, 3, ..."""
    return Wiring(
        tuple(
            Switch(
                dpid=node + 1,
                host_port=1,
                prefixes=(str(IPv4Address("10.0.0.1") + node),),
                ports={link: port for port, link in enumerate(links, start=2)},
            )
            for node, links in enumerate(network.incident)
        )
    )
