"""A network built in Mininet: for each node a switch and a host, and a wire for each link.

Devices are named by number, as Linux and Mininet demand: node n has the switch `s(n+1)` and the host
`h(n+1)`. Each has a namespace of its own. What runs in the switches is up to the scheme. Several hosts of a
node share a LAN, which is a Linux bridge, so that a switch has one port towards them all.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from mininet.link import Link
from mininet.net import Mininet
from mininet.node import Switch

from byway.dataplane.cautions import MOST_TTL
from byway.dataplane.wiring import LINK_MTU, default_wiring
from byway.emulation.runtime.addressing import Addressing
from byway.emulation.runtime.wires import HOST_MTU, Plug, Wire, lay
from byway.tools.entering import install_wrappers
from byway.tools.hosts import list_hosts
from byway.tools.injector import Injector
from byway.tools.lab_map import LabMap
from byway.tools.namespaces import OWN_NAMESPACE, entered, run_in
from byway.topology.network import Network

Result = TypeVar("Result")


class Lab:
    """The running network. Build it inside a sandbox, whose end removes it."""

    def __init__(
        self, network: Network, *, delays: bool = False, routed: bool = False, hosts: Sequence[int] = ()
    ) -> None:
        """The hosts share one subnet, unless they are `routed`: then the scheme gives them addresses.

        `hosts` counts them for each node.
        """
        assert os.getpid() == 1, "a lab must be built inside a sandbox"
        self.network = network
        self.wiring = default_wiring(network, hosts)
        self.addressing = Addressing()
        self._nodes = range(len(network.nodes))
        Mininet.inited = True  # Mininet.init() would change the machine's sysctls.
        self.mininet = Mininet(controller=None, link=_LaidLink)
        # Mininet waits for each node's shell, so several start at once. Its own lists get their order back.
        self.switches = self.for_each_node(
            lambda n: self.mininet.addSwitch(f"s{n + 1}", _Bridge, inNamespace=True)
        )
        self.hosts = self.for_each_node(lambda n: self.mininet.addHost(f"h{n + 1}"))
        listed = list_hosts(hosts or [1] * len(self._nodes))
        further = listed[len(self._nodes) :]
        self.hosts += [self.mininet.addHost(host.device) for host in further]
        self._lans = {
            node: _Bridge(f"lan{node + 1}", inNamespace=True) for node, number in further if number == 2
        }
        self.mininet.switches, self.mininet.hosts = list(self.switches), list(self.hosts)
        self.map = LabMap(
            network,
            listed,
            tuple(host.pid for host in self.hosts),
            tuple(self.wiring.host_ip(*host) for host in listed),
            tuple(switch.pid for switch in self.switches),
        )
        for namespace in (
            OWN_NAMESPACE,
            *map(_namespace, [*self.switches, *self.hosts, *self._lans.values()]),
        ):
            _keep_quiet(namespace)
        lay(self._wires(delays))
        self.for_each_node(lambda node: self._bring_up(node, routed))
        self.injector = Injector(self.map)

    def publish(self, addresses: Sequence[str]) -> None:
        """Let tools find the lab, and reach each node's first host at these addresses."""
        further = (host.IP() for host in self.hosts[len(addresses) :])
        self.map = replace(self.map, addresses=(*addresses, *further))
        install_wrappers(len(self.switches))
        self.map.publish()

    def hosts_of(self, node: int) -> list[int]:
        """The numbers of the node's hosts."""
        return (
            [at for at, host in enumerate(self.map.hosts) if host.node == node]
            if node in self._lans
            else [node]
        )

    def switch_namespace(self, node: int) -> str:
        return _namespace(self.switches[node])

    def port_name(self, node: int, link: int | None) -> str:
        """The interface of the node's switch on that link, or with None the one towards its host."""
        port = self.wiring.host_port(node) if link is None else self.wiring.port(node, link)
        return f"s{node + 1}-eth{port}"

    def for_each_node(self, work: Callable[[int], Result]) -> list[Result]:
        """The results of `work(node)`, done on every core."""
        pool = ThreadPoolExecutor(2 * (os.cpu_count() or 1))
        try:
            return list(pool.map(work, self._nodes))
        finally:
            # After an error or Ctrl-C, other nodes may wait for minutes. They end with the sandbox.
            pool.shutdown(wait=False, cancel_futures=True)

    def _wires(self, delays: bool) -> list[Wire]:
        wires = []
        for number, (a, b) in enumerate(self.network.ends.tolist()):
            ports = self.wiring.port(a, number), self.wiring.port(b, number)
            there, back = self.network.links[number].directions
            delays_ms = (there.delay_ms or 0.0, back.delay_ms or 0.0) if delays else (0.0, 0.0)
            wires.append(Wire(self._plugs(self.switches[a], self.switches[b], *ports), LINK_MTU, delays_ms))
        for node in self._nodes:
            below = self._lans.get(node, self.hosts[node])
            wires.append(
                Wire(self._plugs(below, self.switches[node], 0, self.wiring.host_port(node)), HOST_MTU)
            )
        for device, (node, number) in zip(self.hosts, self.map.hosts, strict=True):
            if node in self._lans:
                wires.append(Wire(self._plugs(device, self._lans[node], 0, number), HOST_MTU))
        return wires

    def _plugs(self, one: Any, other: Any, port: int, other_port: int) -> tuple[Plug, Plug]:
        link = self.mininet.addLink(one, other, port, other_port, up=None)
        return Plug(one.pid, link.intf1.name), Plug(other.pid, link.intf2.name)

    def _bring_up(self, node: int, routed: bool) -> None:
        ports = [self.port_name(node, link) for link in (None, *self.network.incident[node])]
        raised = "\n".join(f"link set {name} up" for name in ports)
        run_in(self.switch_namespace(node), "ip", "-batch", "-", stdin=raised)
        if lan := self._lans.get(node):
            bridged = (f"link set {name} master lan up" for name in lan.intfNames())
            commands = ["link add lan up type bridge mcast_snooping 0", *bridged]
            run_in(_namespace(lan), "ip", "-batch", "-", stdin="\n".join(commands))
        for host in self.hosts_of(node):
            self._bring_host_up(host, routed)

    def _bring_host_up(self, host: int, routed: bool) -> None:
        wiring, interface, own = self.wiring, self.hosts[host].defaultIntf(), self.map.hosts[host]
        interface.ip, interface.prefixLen, interface.mac = wiring.host_ip(*own), 8, wiring.host_mac(*own)
        commands = ["link set lo up", f"link set {interface} address {interface.mac} up"]
        if not routed:
            commands.append(f"address add {interface.ip}/8 dev {interface}")
        neighbours = [
            f"neighbour replace {wiring.host_ip(*other)} lladdr {wiring.host_mac(*other)} dev {interface}"
            for other in (() if routed else self.map.hosts)
            if other != own
        ]
        self.addressing.apply(self.map.host_namespace(host), commands, neighbours)
        # A userspace switch would pass on packets whose checksums were left for hardware to fill in.
        run_in(self.map.host_namespace(host), "ethtool", "--offload", interface.name, "tx", "off")


class _Bridge(Switch):  # type: ignore[misc]
    """A namespace with ports, as Mininet's prompt knows it."""

    controlIntf = None

    def dpctl(self, command: str, *arguments: str) -> str:
        return str(self.cmd("ovs-ofctl -O OpenFlow13", command, self.name, *arguments))


class _LaidLink(Link):  # type: ignore[misc]
    """Mininet's record of a link whose devices `lay` makes."""

    @classmethod
    def makeIntfPair(cls, *_: object, **__: object) -> None:
        return


def _namespace(node: Any) -> str:
    return f"/proc/{node.pid}/ns/net"


def _keep_quiet(namespace: str) -> None:
    """Turn off IPv6 autoconfiguration, and the forwarding and filters inherited from the machine."""
    with entered(namespace):
        Path("/proc/sys/net/ipv4/ip_forward").write_text("0")
        for interfaces in ("all", "default"):  # A host has no route back to a flow's many senders.
            Path("/proc/sys/net/ipv4/conf", interfaces, "rp_filter").write_text("0")
        Path("/proc/sys/net/ipv4/ip_default_ttl").write_text(str(MOST_TTL))  # So that long detours arrive.
        # Wireshark 4.4 takes any TCP connection from this port for SAP's, even one to BGP's port.
        Path("/proc/sys/net/ipv4/ip_local_reserved_ports").write_text("40000")
        with suppress(FileNotFoundError):
            for setting in ("disable_ipv6", "addr_gen_mode"):
                Path("/proc/sys/net/ipv6/conf/default", setting).write_text("1")
