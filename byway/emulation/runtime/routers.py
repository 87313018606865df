"""Turns the lab's switches into plain Linux routers, with a subnet on every link and for every host."""

from ipaddress import IPv4Address
from pathlib import Path
from typing import TYPE_CHECKING

from byway.tools.namespaces import entered, run_in
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


def host_address(node: int) -> str:
    """A host's address, in the /24 that it shares with its router."""
    return f"10.128.{node}.2"


def router_address(node: int) -> str:
    """A router's address towards its host."""
    return f"10.128.{node}.1"


def far_address(network: Network, node: int, link: int) -> IPv4Address:
    """The address at the other end of the link from `node`."""
    return IPv4Address("10.129.0.1") + 4 * link + int(network.ends[link, 0] == node)


def address_routers(lab: "Lab") -> None:
    """Give every router and host its addresses. The routers get no route beyond their own links."""
    lab.for_each_node(lambda node: _address(lab, node))


def _address(lab: "Lab", node: int) -> None:
    network, gateway = lab.network, router_address(node)
    to_host, host_side = lab.port_name(node, None), lab.hosts[node].defaultIntf().name
    # Every neighbour is static, as it is for the OpenFlow schemes, so no detour waits for ARP.
    router = [
        "link set lo up",
        f"link set {to_host} address {_mac(node)}",
        f"address add {gateway}/24 dev {to_host}",
        f"neighbour add {host_address(node)} lladdr {lab.wiring.host_mac(node)} dev {to_host}",
    ]
    for link in network.incident[node]:
        port, far = lab.port_name(node, link), int(network.ends[link].sum()) - node
        router += [
            f"link set {port} address {_mac(node)}",
            f"address add {far_address(network, far, link)}/30 dev {port}",
            f"neighbour add {far_address(network, node, link)} lladdr {_mac(far)} dev {port}",
        ]
    run_in(lab.switch_namespace(node), "ip", "-batch", "-", stdin="\n".join(router))
    with entered(lab.switch_namespace(node)):
        Path("/proc/sys/net/ipv4/ip_forward").write_text("1")
        for interface in Path("/proc/sys/net/ipv4/conf").iterdir():
            (interface / "rp_filter").write_text("0")
            (interface / "send_redirects").write_text("0")
    host = [
        f"address add {host_address(node)}/24 dev {host_side}",
        f"neighbour add {gateway} lladdr {_mac(node)} dev {host_side}",
        f"route add 10.128.0.0/15 via {gateway} src {host_address(node)}",
    ]
    run_in(lab.map.host_namespace(node), "ip", "-batch", "-", stdin="\n".join(host))


def _mac(node: int) -> str:
    return "02:01:" + (node + 1).to_bytes(4).hex(":")
