"""One frame of a lab capture: where it was seen, and the headers that steered it."""

import re
from collections.abc import Collection
from typing import NamedTuple

from byway.dataplane.linux.tags import MAC_PREFIX
from byway.overlay.messages import Data
from byway.overlay.wire import HEADER, MAGIC
from byway.tools.packets import MARK_ETHERTYPE, MARK_KINDS, MARK_MAGIC, VLAN_ETHERTYPE, layer_tag, mark_text
from byway.tools.pcapng import Interface

_MPLS = b"\x88\x47"
_MARK_START = MARK_ETHERTYPE.to_bytes(2) + MARK_MAGIC
_ARROW = " -> "


class Place(NamedTuple):
    """One direction of a `link`, or of the wire of a `host`."""

    sender: str
    receiver: str
    link: int | None = None
    host: str | None = None
    inbound: bool = False
    """Whether it leads to the host."""


class Headers(NamedTuple):
    tag: int
    """The layer's tag, or 0."""
    labels: tuple[int, ...]
    """The MPLS labels, from the top."""
    overlay_layer: int | None
    """Where the frame holds a data message of the overlay, that message's layer."""
    tag_in_mac: bool = False
    """Whether the tag is in the destination address, as between Linux routers, and not in a VLAN header."""


def places_of(interfaces: Collection[Interface]) -> dict[Interface, Place]:
    """What the interfaces' names say. The hosts' names tell where to split a name with several arrows."""
    hosts = {each: place for each in interfaces if (place := _host_place(each))}
    nodes = {place.host for place in hosts.values()}
    return {each: hosts.get(each) or _link_place(each, nodes) for each in interfaces}


def headers_of(data: bytes) -> Headers:
    labels, at = [], 16 if data[12:14] == VLAN_ETHERTYPE else 12
    if data[at : at + 2] == _MPLS:
        for start in range(at + 2, len(data) - 3, 4):
            entry = int.from_bytes(data[start : start + 4])
            labels.append(entry >> 12)
            if entry & 0x100:
                break
    return Headers(layer_tag(data), tuple(labels), _overlay_layer(data), data.startswith(MAC_PREFIX))


def mark_of(data: bytes) -> tuple[str, str] | None:
    """The kind and the text of a mark, or None for any other frame."""
    if data[12:18] != _MARK_START or len(data) < 22:
        return None
    return MARK_KINDS.get(data[19], "note"), mark_text(data)


def _overlay_layer(data: bytes) -> int | None:
    start = data.find(MAGIC)
    if not 0 <= start <= len(data) - HEADER.size - Data.LAYOUT.size:
        return None
    is_data = HEADER.unpack_from(data, start)[2] == Data.KIND
    return Data.LAYOUT.unpack_from(data, start + HEADER.size)[1] if is_data else None


def _host_place(interface: Interface) -> Place | None:
    length = (len(interface.name) - len("host ") - len(_ARROW)) // 2
    if interface.description.startswith("to host "):
        node = interface.name[:length]
        return Place(node, f"host {node}", host=node, inbound=True)
    if interface.description.startswith("from host "):
        node = interface.name[-length:]
        return Place(f"host {node}", node, host=node)
    return None


def _link_place(interface: Interface, nodes: Collection[str | None]) -> Place:
    name = interface.name
    splits = [(name[: arrow.start()], name[arrow.end() :]) for arrow in re.finditer(_ARROW, name)]
    ends = max(splits, key=lambda pair: (pair[0] in nodes) + (pair[1] in nodes), default=(name, name))
    number = re.fullmatch(r"link ([0-9]{1,9})", interface.description)
    return Place(*ends, link=int(number[1]) if number else None)
