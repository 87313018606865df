"""The lab's switches as Linux routers that hold plans."""

import fcntl
import os
import re
import socket
import struct
from dataclasses import replace

from byway.dataplane.linux.files import LOADERS, router_files
from byway.dataplane.linux.program import RouterProgram, forwarding
from byway.dataplane.stages import Stage
from byway.dataplane.wiring import Wiring
from byway.emulation.runtime.bird import Bird
from byway.emulation.runtime.lab import Lab
from byway.emulation.runtime.routers import attach_host, enable_ipv6, host_prefixes
from byway.tools.namespaces import entered, run_in

MOST_IPV6_NODES = 250
"""Larger labs carry IPv4 alone. An IPv6 route takes several times the memory."""
_SIOCGIFFLAGS, _IFF_RUNNING = 0x8913, 0x40
_FLAGS_REQUEST = struct.Struct("16sH22x")


class LinuxRouters:
    """Routers with their hosts attached. Links have no IPv4 address, so traceroute shows a router's own."""

    def __init__(self, lab: Lab, bfd_ms: float | None) -> None:
        self._lab, network = lab, lab.network
        ipv6 = len(network.nodes) <= MOST_IPV6_NODES
        self.wiring = Wiring(
            tuple(
                replace(
                    switch,
                    prefixes=host_prefixes(node)[: 1 + ipv6],
                    interfaces={link: lab.port_name(node, link) for link in switch.ports},
                    peers={link: _link_local(link, network.ends[link].sum() - node) for link in switch.ports},
                )
                for node, switch in enumerate(lab.wiring.switches)
            )
        )
        self._birds = [
            Bird(lab.switch_namespace(node), switch, bfd_ms)
            for node, switch in enumerate(self.wiring.switches)
            if bfd_ms
        ]
        self._sockets = lab.for_each_node(lambda node: self._prepare(node, ipv6))
        self._stage, self._tables = Stage({}), list[RouterProgram]()
        self._installed: dict[int, RouterProgram] = {}

    def install(self, stage: Stage, ingress_tag: int = 0) -> None:
        """Return once every router holds the stage. A router changes its ingress with no gap."""
        if stage.plans != self._stage.plans:
            self._tables = forwarding(self.wiring, stage.plans)
        self._stage, plan = stage, stage.plans[stage.entering]

        def load(node: int) -> None:
            program = self._tables[node].admitting(plan, self.wiring, node, stage.entering + ingress_tag)
            installed = self._installed.get(node)
            for kind, text in router_files(program, installed).items():
                _load(self._lab.switch_namespace(node), kind, text)
            if self._birds and (not installed or installed.tables != program.tables):
                self._birds[node].configure(program)
            self._installed[node] = program

        self._lab.for_each_node(load)

    def down(self) -> frozenset[int]:
        """The links that a router finds dead, by their carrier or by BFD."""
        down = {link for bird in self._birds for link in bird.down()}
        for switch, handle in zip(self.wiring.switches, self._sockets, strict=True):
            for link, name in switch.interfaces.items():
                answer = fcntl.ioctl(handle, _SIOCGIFFLAGS, _FLAGS_REQUEST.pack(name.encode(), 0))
                if not _FLAGS_REQUEST.unpack(answer)[1] & _IFF_RUNNING:
                    down.add(link)
        return frozenset(down)

    def wait_for_bfd(self) -> None:
        for bird in self._birds:
            bird.wait_until_up()

    def bfd_losses(self) -> dict[int, int]:
        """For each link, how often BFD has lost it, summed over its two ends."""
        losses = dict.fromkeys(range(len(self._lab.network.links)), 0)
        for bird in self._birds:
            for link, count in bird.losses().items():
                losses[link] += count
        return losses

    def _prepare(self, node: int, ipv6: bool) -> socket.socket:
        """Address the router and its host. Return a socket through which to ask for its interfaces' state."""
        namespace, names = self._lab.switch_namespace(node), self.wiring.switches[node].interfaces
        attach_host(self._lab, node, ipv6=ipv6)
        if self._birds:
            enable_ipv6(namespace, names.values())
            addresses = (
                f"address add {_link_local(link, node)}/64 dev {name} nodad\n" for link, name in names.items()
            )
            run_in(namespace, "ip", "-batch", "-", stdin="".join(addresses))
        with entered(namespace):
            return socket.socket(type=socket.SOCK_DGRAM)


def _load(namespace: str, kind: str, text: str) -> None:
    """As `LOADERS` would. But /proc/sys/net/ipv4 is slow to find among many namespaces, so it is kept."""
    if kind != "sysctl":
        run_in(namespace, *LOADERS[kind], "-", stdin=text)
        return
    with entered(namespace):
        folders = {name: os.open(f"/proc/sys/net/{name}", os.O_PATH) for name in ("ipv4", "ipv6")}
        for folder, path, value in re.findall(r"net/(\w+)/(\S+) = (\d+)", text):
            with open(os.open(path, os.O_WRONLY, dir_fd=folders[folder]), "w") as setting:
                setting.write(value)
    for descriptor in folders.values():
        os.close(descriptor)


def _link_local(link: int, node: int) -> str:
    return f"fe80::1:{link:x}:{node:x}"
