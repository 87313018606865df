"""The YAML file in which users say how their own switches are wired."""

import json
import re
from collections.abc import Hashable, Iterable
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from itertools import pairwise
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import BaseModel, BeforeValidator, Field

from byway.dataplane.openflow.program import MAX_PORT
from byway.dataplane.wiring import Switch, Wiring, default_wiring
from byway.errors import BywayError, suggestion
from byway.formats.yaml_file import YamlFile
from byway.messages import quoted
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


_Port = Annotated[int, BeforeValidator(_port)]
_Interface = Annotated[str, BeforeValidator(_interface)]
_Address = Annotated[str, BeforeValidator(_address)]
_Prefixes = Annotated[
    list[Annotated[str, BeforeValidator(_prefix)]],
    BeforeValidator(lambda typed: [typed] if isinstance(typed, str) else typed),
    Field(min_length=1),
]


class _WiringNode(BaseModel):
    name: str
    dpid: Annotated[int, BeforeValidator(_dpid)] | None = None
    host_ip: _Prefixes | None = None
    host_port: _Port | None = None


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


class _WiringFile(BaseModel):
    arp: bool = True
    nodes: list[_WiringNode] = Field(default_factory=list)
    links: list[_WiringLink] = Field(default_factory=list)


def wiring_template(network: Network) -> str:
    """A wiring file that spells out the default wiring, to edit."""
    wiring = default_wiring(network)
    # A JSON string is a YAML string, so any name stays text.
    names = [json.dumps(name, ensure_ascii=not name.isprintable()) for name in network.names]
    nodes = [
        f"  - {{name: {name}, dpid: {s.dpid:#x}, host_ip: {s.prefixes[0]}, host_port: {s.host_port}}}\n"
        for name, s in zip(names, wiring.switches, strict=True)
    ]
    links = [
        f"  - {{a: {names[a]}, a_port: {wiring.port(a, link)}, "
        f"b: {names[b]}, b_port: {wiring.port(b, link)}}}\n"
        for link, (a, b) in enumerate(network.ends.tolist())
    ]
    return (
        "version: 1\n"
        "arp: true  # false halves the flows, and hosts then need static ARP entries\n"
        f"nodes:\n{''.join(nodes)}"
        f"links:  # parallel links stand in the same order as in the network\n{''.join(links)}"
    )


def read_wiring(path: Path | None, network: Network) -> Wiring:
    """The wiring in a user's file. What the file leaves out, or all with no file, is as in the template."""
    default = default_wiring(network)
    if path is None:
        return Wiring(default.switches, arp=True)
    file = YamlFile.read(path)
    content = file.validate(_WiringFile, WIRING_VERSION)
    nodes = _node_rows(file, content, network)
    links = _link_rows(file, content, network)
    switches, places = [], []
    for node, (name, usual) in enumerate(zip(network.names, default.switches, strict=True)):
        row, place = nodes.get(node, (_WiringNode(name=name), file.name))
        ends = {link: links.get((node, link), _End(file.name)) for link in usual.ports}
        switch = Switch(
            usual.dpid if row.dpid is None else row.dpid,
            row.host_port or usual.host_port,
            tuple(row.host_ip or usual.prefixes),
            {link: end.port or usual.ports[link] for link, end in ends.items()},
            {link: end.interface for link, end in ends.items() if end.interface},
            {link: end.peer for link, end in ends.items() if end.peer},
        )
        uses = {link: (f"link {network.links[link]}", end.place) for link, end in ends.items()}
        ports = [(switch.ports[link], *use) for link, use in uses.items()]
        _refuse_shared(f"port of {name}", [(switch.host_port, "the host", place), *ports])
        _refuse_shared(f"interface of {name}", [(switch.interface(link), *use) for link, use in uses.items()])
        switches.append(switch)
        places.append(place)
    owners = list(zip(switches, network.names, places, strict=True))
    _refuse_shared("datapath ID", [(f"{switch.dpid:#x}", name, place) for switch, name, place in owners])
    _refuse_overlap([(ip_network(each), name, at) for switch, name, at in owners for each in switch.prefixes])
    return Wiring(tuple(switches), content.arp)


def _number(network: Network, name: str, place: str) -> int:
    if name not in network.index:
        raise BywayError(f"{place}: the plan has no node {quoted(name)}. {suggestion(name, network.names)}")
    return network.index[name]


def _node_rows(file: YamlFile, content: _WiringFile, network: Network) -> dict[int, tuple[_WiringNode, str]]:
    """Each row with its place, by node number."""
    rows = {}
    for at, row in enumerate(content.nodes):
        place = file.place("nodes", at)
        node = _number(network, row.name, place)
        if node in rows:
            raise BywayError(f"{place}: the node {quoted(row.name)} is given twice. Remove one.")
        rows[node] = (row, place)
    return rows


def _link_rows(file: YamlFile, content: _WiringFile, network: Network) -> dict[tuple[int, int], _End]:
    """The ends, by (node, link)."""
    ends: dict[tuple[int, int], _End] = {}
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
