"""Turns the lab's switches into plain Linux routers, with a subnet for every host."""

from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv4Address
from pathlib import Path
from typing import TYPE_CHECKING

from byway.tools.namespaces import entered, run_in
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


def host_prefixes(node: int) -> tuple[str, str]:
    """The IPv4 and IPv6 subnets of a node, in which the router is number 1 and the hosts count from 2."""
    return f"{_subnet(node)}0/24", f"{_subnet(node, ipv6=True)}/64"


def host_address(node: int) -> str:
    """A host's address, in the /24 that it shares with its router."""
    return f"{_subnet(node)}2"


def router_address(node: int) -> str:
    """A router's address towards its host."""
    return f"{_subnet(node)}1"


def far_address(network: Network, node: int, link: int) -> IPv4Address:
    """The address at the other end of the link from `node`."""
    return IPv4Address("10.129.0.1") + 4 * link + int(network.ends[link, 0] == node)


def address_routers(lab: "Lab") -> None:
    """Give every router, link and host its addresses. The routers get no route beyond their own links."""
    lab.for_each_node(lambda node: _address(lab, node))


def attach_host(lab: "Lab", node: int, *, ipv6: bool = False) -> None:
    """Address the wire between a node's hosts and its router, and send the hosts' traffic there."""
    to_hosts, subnets = lab.port_name(node, None), [(_subnet(node), "/24", "10.128.0.0/10")]
    if ipv6:
        enable_ipv6(lab.switch_namespace(node), [to_hosts])
        subnets += [(_subnet(node, ipv6=True), "/64 nodad", "fd00:b7::/32")]
    router = [f"address replace {subnet}1{mask} dev {to_hosts}" for subnet, mask, _ in subnets]
    # Every neighbour is static, as it is for the OpenFlow schemes, so no detour waits for ARP.
    for number, host in enumerate(lab.hosts_of(node), start=1):
        interface, commands = lab.hosts[host].defaultIntf(), []
        if ipv6:
            enable_ipv6(lab.map.host_namespace(host), [interface.name])
        for subnet, mask, everyone in subnets:
            address = f"{subnet}{number + 1}"
            router += [f"neighbour replace {address} lladdr {interface.mac} dev {to_hosts}"]
            commands += [
                f"address replace {address}{mask} dev {interface}",
                f"neighbour replace {subnet}1 lladdr {_mac(node)} dev {interface}",
                f"route replace {everyone} via {subnet}1 src {address}",
            ]
        lab.addressing.apply(lab.map.host_namespace(host), (), commands)
        interface.ip = f"{_subnet(node)}{number + 1}"
    once = ["link set lo up", f"link set {to_hosts} address {_mac(node)}"]
    lab.addressing.apply(lab.switch_namespace(node), once, router)


def enable_ipv6(namespace: str, interfaces: Iterable[str]) -> None:
    with entered(namespace):
        for name in interfaces:
            Path("/proc/sys/net/ipv6/conf", name, "disable_ipv6").write_text("0")


def _address(lab: "Lab", node: int) -> None:
    attach_host(lab, node)
    network, router = lab.network, []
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
        # With one seed, flows that one router hashed alike would go alike at the next. Linux 6.11 has this.
        with suppress(FileNotFoundError, PermissionError):
            Path("/proc/sys/net/ipv4/fib_multipath_hash_seed").write_text(str(node + 1))
        for interface in Path("/proc/sys/net/ipv4/conf").iterdir():
            (interface / "rp_filter").write_text("0")
            (interface / "send_redirects").write_text("0")


def _subnet(node: int, *, ipv6: bool = False) -> str:
    """The start of the addresses in a node's subnet."""
    return f"fd00:b7:{node}::" if ipv6 else f"10.{128 + node // 256}.{node % 256}."


def _mac(node: int) -> str:
    return "02:01:" + (node + 1).to_bytes(4).hex(":")
