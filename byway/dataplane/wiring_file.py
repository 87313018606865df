"""The YAML file in which users say how their own switches are wired."""

import json
import re
from collections.abc import Hashable, Iterable
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from itertools import count, pairwise
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from byway.dataplane.openflow.program import MAX_PORT
from byway.dataplane.wiring import Switch, Wiring, default_wiring
from byway.errors import BywayError, suggestion
from byway.formats.readers.objects import WIRING_ATTRIBUTE
from byway.formats.yaml_file import YamlFile
from byway.messages import note, quoted
from byway.topology.network import Network

WIRING_VERSION = 2


def _dpid(typed: object) -> int:
    text = str(typed).lower()
    if re.fullmatch(r"[1-9]\d{0,19}|0", text) and int(text) < 1 << 64:
        return int(text)
    if re.fullmatch(r"0x[0-9a-f]{1,16}|[0-9a-f]{16}|([0-9a-f]{2}:){7}[0-9a-f]{2}", text):
        return int(text.replace(":", ""), 16)
    raise ValueError(f"{quoted(typed)} is not a datapath ID. Write it as 26, 0x1a or 000000000000001a.")


def _port(typed: object) -> int:
    if re.fullmatch(r"\d{1,10}", text := str(typed).removesuffix(".0")) and 1 <= int(text) <= MAX_PORT:
        return int(text)
    raise ValueError(f"{quoted(typed)} is not a port number. Give the one that `ovs-ofctl show` lists.")


def _prefix(typed: object) -> str:
    try:
        prefix = ip_network(str(typed))
    except ValueError:
        prefix = None
    if prefix is None or not prefix.prefixlen or "%" in str(typed):
        raise ValueError(
            f"{quoted(typed)} is not an IP address or prefix. "
            "Write one host as 10.0.0.1, with no mask, and many as 10.1.0.0/16 or 2001:db8:1::/48."
        )
    return str(prefix).removesuffix(f"/{prefix.max_prefixlen}")


def _address(typed: object) -> str:
    try:
        return str(ip_address(str(typed).replace("%", " ")))
    except ValueError:
        raise ValueError(f"{quoted(typed)} is not an IP address. Write it as 10.9.0.1 or fe80::1.") from None


def _interface(typed: object) -> str:
    if re.fullmatch(r"\w[\w.-]{0,14}", str(typed), re.ASCII):
        return str(typed)
    raise ValueError(f"{quoted(typed)} is not an interface's name. Give the one that `ip link` lists.")


_Dpid = Annotated[int, BeforeValidator(_dpid)]
_Port = Annotated[int, BeforeValidator(_port)]
_Interface = Annotated[str, BeforeValidator(_interface)]
_Address = Annotated[str, BeforeValidator(_address)]
_Prefixes = Annotated[
    list[Annotated[str, BeforeValidator(_prefix)]],
    BeforeValidator(lambda typed: [typed] if isinstance(typed, str) else typed),
    Field(min_length=1),
]


class _WiringHost(BaseModel):
    ip: _Prefixes
    port: _Port


class _WiringNode(BaseModel):
    name: str
    dpid: _Dpid | None = None
    host_ip: _Prefixes | None = None
    host_port: _Port | None = None
    hosts: list[_WiringHost] | None = None


class _MininetSwitch(BaseModel):
    """What the reader of a Mininet topology has kept of a switch."""

    dpid: _Dpid
    hosts: list[_WiringHost]
    ports: dict[str, list[_Port]]
    """By neighbour, in the order of the links."""


class _WiringLink(BaseModel):
    a: str
    a_port: _Port | None = None
    a_interface: _Interface | None = None
    a_address: _Address | None = None
    b: str
    b_port: _Port | None = None
    b_interface: _Interface | None = None
    b_address: _Address | None = None


class _End(NamedTuple):
    """What the file says of one end of a link."""

    place: str
    port: int | None = None
    interface: str | None = None
    peer: str | None = None


_NodeRows = dict[int, tuple[_WiringNode, str]]
_LinkRows = dict[tuple[int, int], _End]


class _WiringFile(BaseModel):
    arp: bool = True
    nodes: list[_WiringNode] = Field(default_factory=list)
    links: list[_WiringLink] = Field(default_factory=list)


def wiring_template(network: Network) -> str:
    """A wiring file that spells out the wiring that applies without one, to edit."""
    wiring = read_wiring(None, network)
    # A JSON string is a YAML string, so any name stays text.
    names = [json.dumps(name, ensure_ascii=not name.isprintable()) for name in network.names]
    nodes = [
        f"  - {{name: {name}, dpid: {s.dpid:#x}, {_hosts_text(s)}}}\n"
        for name, s in zip(names, wiring.switches, strict=True)
    ]
    links = [
        f"  - {{a: {names[a]}, a_port: {wiring.port(a, link)}, "
        f"b: {names[b]}, b_port: {wiring.port(b, link)}}}\n"
        for link, (a, b) in enumerate(network.ends.tolist())
    ]
    return (
        f"version: {1 if all(map(_has_one_host, wiring.switches)) else 2}\n"
        "arp: true  # false halves the flows, and hosts then need static ARP entries\n"
        f"nodes:\n{''.join(nodes)}"
        f"links:  # parallel links stand in the same order as in the network\n{''.join(links)}"
    )


def _has_one_host(switch: Switch) -> bool:
    return len(switch.prefixes) == 1 and ":" not in switch.prefixes[0]


def _hosts_text(switch: Switch) -> str:
    if _has_one_host(switch):
        return f"host_ip: {switch.prefixes[0]}, host_port: {switch.host_port}"
    hosts = (f'{{ip: "{prefix}", port: {switch.port_to(prefix)}}}' for prefix in switch.prefixes)
    return f"hosts: [{', '.join(hosts)}]"


def read_wiring(path: Path | None, network: Network) -> Wiring:
    """The wiring in a user's file, with `default_wiring` for what the file leaves out.

    With no file, a network that was read from Mininet is wired as it was there.
    """
    if path is None:
        return _wiring(network, *_mininet_rows(network), f"The Mininet topology {network.name}", arp=True)
    file = YamlFile.read(path)
    content = file.validate(_WiringFile, WIRING_VERSION)
    rows = _node_rows(file, content, network), _link_rows(file, content, network)
    return _wiring(network, *rows, file.name, content.arp)


def _mininet_rows(network: Network) -> tuple[_NodeRows, _LinkRows]:
    if not any(WIRING_ATTRIBUTE in node.attributes for node in network.nodes):
        return {}, {}
    nodes, ends, place = {}, _LinkRows(), f"The Mininet topology {network.name}"
    for node, (name, links) in enumerate(zip(network.names, network.incident, strict=True)):
        try:
            kept = _MininetSwitch.model_validate_json(network.nodes[node].attributes[WIRING_ATTRIBUTE])
            ends |= {(node, n): _End(place, kept.ports[network.links[n].other(name)].pop(0)) for n in links}
        except (LookupError, ValidationError):
            note(
                f"Warning: {name} is no switch of the Mininet topology, or has other links than there. So "
                "the topology's ports and hosts are not used. Give yours with --wiring."
            )
            return {}, {}
        nodes[node] = _WiringNode(name=name, dpid=kept.dpid, hosts=kept.hosts), place
    return nodes, ends


def _wiring(network: Network, nodes: _NodeRows, links: _LinkRows, source: str, arp: bool) -> Wiring:
    switches, places = [], []
    for node, (name, usual) in enumerate(zip(network.names, default_wiring(network).switches, strict=True)):
        row, place = nodes.get(node, (_WiringNode(name=name), source))
        ends = {link: links.get((node, link), _End(source)) for link in usual.ports}
        link_ports = {link: end.port or usual.ports[link] for link, end in ends.items()}
        hosts = [(prefix, row.host_port or usual.host_port) for prefix in row.host_ip or usual.prefixes]
        if row.hosts is not None:
            if row.host_ip or row.host_port:
                raise BywayError(f"{place}: {name} has hosts, and host_ip or host_port too. Keep one form.")
            hosts = [(prefix, host.port) for host in row.hosts for prefix in host.ip]
        host_port = (
            hosts[0][1] if hosts else next(port for port in count(1) if port not in link_ports.values())
        )
        switch = Switch(
            usual.dpid if row.dpid is None else row.dpid,
            host_port,
            tuple(prefix for prefix, _ in hosts),
            link_ports,
            {link: end.interface for link, end in ends.items() if end.interface},
            {link: end.peer for link, end in ends.items() if end.peer},
            {prefix: port for prefix, port in hosts if port != host_port},
        )
        uses = {link: (f"link {network.links[link]}", end.place) for link, end in ends.items()}
        ports = [(switch.ports[link], *use) for link, use in uses.items()]
        _refuse_shared(
            f"port of {name}", [*((port, "the host", place) for port in switch.host_ports), *ports]
        )
        _refuse_shared(f"interface of {name}", [(switch.interface(link), *use) for link, use in uses.items()])
        switches.append(switch)
        places.append(place)
    owners = list(zip(switches, network.names, places, strict=True))
    _refuse_shared("datapath ID", [(f"{switch.dpid:#x}", name, place) for switch, name, place in owners])
    _refuse_overlap([(ip_network(each), name, at) for switch, name, at in owners for each in switch.prefixes])
    return Wiring(tuple(switches), arp)


def _number(network: Network, name: str, place: str) -> int:
    if name not in network.index:
        raise BywayError(f"{place}: the plan has no node {quoted(name)}. {suggestion(name, network.names)}")
    return network.index[name]


def _node_rows(file: YamlFile, content: _WiringFile, network: Network) -> _NodeRows:
    """Each row with its place, by node number."""
    rows = {}
    for at, row in enumerate(content.nodes):
        place = file.place("nodes", at)
        node = _number(network, row.name, place)
        if node in rows:
            raise BywayError(f"{place}: the node {quoted(row.name)} is given twice. Remove one.")
        rows[node] = (row, place)
    return rows


def _link_rows(file: YamlFile, content: _WiringFile, network: Network) -> _LinkRows:
    """The ends, by (node, link)."""
    ends: _LinkRows = {}
    for at, row in enumerate(content.links):
        place = file.place("links", at)
        a, b = _number(network, row.a, place), _number(network, row.b, place)
        between = [link for link in network.incident[a] if network.links[link].other(row.a) == row.b]
        link = next((link for link in between if (a, link) not in ends), None)
        if link is None:
            problem = "no further link" if between else "no link"
            raise BywayError(f"{place}: the plan has {problem} {row.a}–{row.b}. Remove the row.")
        if len({address and ":" in address for address in (row.a_address, row.b_address)}) > 1:
            raise BywayError(
                f"{place}: BFD needs a_address and b_address, both IPv4 or both IPv6. Give them."
            )
        ends[a, link] = _End(place, row.a_port, row.a_interface, row.b_address)
        ends[b, link] = _End(place, row.b_port, row.b_interface, row.a_address)
    return ends


def _refuse_shared(what: str, uses: Iterable[tuple[Hashable, str, str]]) -> None:
    """Each use is a value, its owner and its place in the file."""
    seen: dict[Hashable, tuple[str, str]] = {}
    for value, owner, place in uses:
        if value in seen:
            other, other_place = seen[value]
            raise BywayError(
                f"{_nearer(place, other_place)}: {other} and {owner} have the same {what}, {value}. "
                "Give each its own."
            )
        seen[value] = (owner, place)


def _refuse_overlap(hosts: list[tuple[IPv4Network | IPv6Network, str, str]]) -> None:
    hosts.sort(key=lambda host: (host[0].version, host))
    for (one, name, place), (other, other_name, other_place) in pairwise(hosts):
        if one.overlaps(other):
            raise BywayError(
                f"{_nearer(other_place, place)}: the host_ip of {name} ({one}) and of {other_name} ({other}) "
                "overlap. Give each node its own addresses."
            )


def _nearer(place: str, other: str) -> str:
    """The place that names a line. A value that the file left out has only the file's name."""
    return other if other.startswith(place + ",") else place
