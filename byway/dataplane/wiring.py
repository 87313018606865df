"""Which switch stands for each node, which port for each link, and where the hosts are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import IPv4Address

from byway.topology.network import Network

LINK_MTU = 1600  # Room for tags and labels on a full-size packet.


@dataclass(frozen=True)
class Switch:
    """One node's switch."""

    dpid: int
    host_port: int
    prefixes: tuple[str, ...]
    """The node's hosts: IPv4 and IPv6 prefixes. A single address has no mask."""
    ports: Mapping[int, int]
    """The port of each link, by link number."""
    interfaces: Mapping[int, str] = field(default_factory=dict)
    """On a Linux router, the name of each link's interface, where it is not `eth` and the port."""
    peers: Mapping[int, str] = field(default_factory=dict)
    """On a Linux router, the address at the far end of each link that BFD watches."""
    prefix_ports: Mapping[str, int] = field(default_factory=dict)
    """The port of each prefix that is not behind `host_port`."""

    def port_to(self, prefix: str) -> int:
        return self.prefix_ports.get(prefix, self.host_port)

    @cached_property
    def host_ports(self) -> tuple[int, ...]:
        """Every port that has hosts. A switch may have none."""
        return tuple(dict.fromkeys(map(self.port_to, self.prefixes)))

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

    def host_ip(self, node: int, number: int = 1) -> str:
        """The address that the lab gives the node's host of that number."""
        return self.switches[node].prefixes[number - 1]

    def host_mac(self, node: int, number: int = 1) -> str:
        """The Ethernet address that the lab gives the node's host. No rule depends on it."""
        return "02:00:" + ((number - 1 << 16) + node + 1).to_bytes(4).hex(":")

    @cached_property
    def link_at(self) -> Mapping[tuple[int, int], int]:
        """The link number at each (datapath ID, port) that has a link."""
        return {(s.dpid, port): link for s in self.switches for link, port in s.ports.items()}


def default_wiring(network: Network, hosts: Sequence[int] = ()) -> Wiring:
    """Node n is datapath n + 1, with the host 10.0.0.0 + n + 1 on port 1 and its links on 2, 3, ...

    `hosts` counts each node's hosts. The second is in 10.1.0.0/16, the third in 10.2.0.0/16, and so on.
    """
    return Wiring(
        tuple(
            Switch(
                dpid=node + 1,
                host_port=1,
                prefixes=tuple(
                    str(IPv4Address(f"10.{at}.0.1") + node) for at in range(hosts[node] if hosts else 1)
                ),
                ports={link: port for port, link in enumerate(links, start=2)},
            )
            for node, links in enumerate(network.incident)
        )
    )
