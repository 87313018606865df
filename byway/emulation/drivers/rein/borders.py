"""What only border switches have: an address on each peering link, and the bypasses' ports."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from byway.dataplane.openflow.mpls.bypasses import Loop
from byway.dataplane.wiring import LINK_MTU
from byway.emulation.drivers.rein.layout import Domain, Layout
from byway.signalling.requester import WantedBypass
from byway.tools.namespaces import run_in

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab
    from byway.emulation.runtime.open_vswitch import OpenVSwitch


def address_peerings(lab: "Lab", layout: Layout) -> None:
    """Let the border routers reach each other. The kernel sees what a userspace switch sees, so BGP crosses
    the peering link's own wire and needs no flow."""
    for domain in layout.domains:
        for peering in domain.peerings:
            node = lab.network.index[peering.node]
            namespace, port = (
                lab.switch_namespace(node),
                lab.port_name(node, layout.peering_links[peering.number]),
            )
            run_in(namespace, "ip", "address", "add", f"{peering.address}/30", "dev", port)
            run_in(namespace, "ethtool", "--offload", port, "tx", "off")


def add_loops(lab: "Lab", switches: "OpenVSwitch", layout: Layout, bfd_ms: float) -> None:
    """Give both ends of every bypass that is asked for its pair of ports."""

    def add(node: int) -> None:
        links, settings = [], []
        for loop in _loops_at(layout, node):
            inner, outer = map(_name, loop)
            links.append(f"link add {inner} mtu {LINK_MTU} type veth peer name {outer} mtu {LINK_MTU}")
            for port in loop:
                links.append(f"link set {_name(port)} up")
                settings += ["--", "add-port", f"s{node + 1}", _name(port)]
                settings += ["--", "set", "Interface", _name(port), f"ofport_request={port}"]
            timers = f"bfd:min_tx={bfd_ms:.0f}", f"bfd:min_rx={bfd_ms:.0f}"
            settings += ["--", "set", "Interface", inner, "bfd:enable=true", *timers]
        if links:
            run_in(lab.switch_namespace(node), "ip", "-batch", "-", stdin="\n".join(links))
            switches.vsctl(node, *settings)

    lab.for_each_node(add)


def bfd_is_fast(
    switches: "OpenVSwitch", layout: Layout, domain: Domain, position: int, bfd_ms: float
) -> bool:
    """Whether the BFD of a domain's bypass is up at both ends, and has left its slow start."""
    marks = "Forwarding: true", *(f"  {way} Interval: Approx {bfd_ms:.0f}ms" for way in ("TX", "RX"))
    inner = _name(Loop.of(position).inner)
    states = (switches.appctl(node, "bfd/show", inner) for node in _ends(layout, domain.wanted[position]))
    return all(mark in state for state in states for mark in marks)


def bfd_changes(switches: "OpenVSwitch", layout: Layout, domain: Domain, position: int) -> int:
    """How often the two ends together have seen the bypass come or go."""
    question = "get", "Interface", _name(Loop.of(position).inner), "bfd_status:flap_count"
    ends = _ends(layout, domain.wanted[position])
    return sum(int(switches.vsctl(node, *question).strip('"\n')) for node in ends)


def _ends(layout: Layout, bypass: WantedBypass) -> list[int]:
    return [layout.joint.index[peering.node] for peering in (bypass.a, bypass.b)]


def _loops_at(layout: Layout, node: int) -> Iterator[Loop]:
    wanted = layout.domains[layout.home_of(layout.joint.names[node])].wanted
    return (Loop.of(position) for position, bypass in enumerate(wanted) if node in _ends(layout, bypass))


def _name(port: int) -> str:
    return f"bypass{port}"
