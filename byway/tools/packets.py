"""The lab's own packets, as Scapy layers: probes, and the marks that note events in a capture."""

import struct
from typing import NamedTuple

from scapy.fields import (
    ByteEnumField,
    ByteField,
    FieldLenField,
    IntField,
    LongField,
    ShortField,
    StrFixedLenField,
    StrLenField,
)
from scapy.packet import Packet

from byway.dataplane.linux.tags import MAC_PREFIX

PROBE_MAGIC = b"BYWP"
MARK_MAGIC = b"BYWM"
MARK_ETHERTYPE = 0x88B5  # IEEE 802's first local experimental type.
MARK_KINDS = {1: "fail", 2: "repair", 3: "note"}
VLAN_ETHERTYPE = b"\x81\x00"
_IPV4_AND_ICMP = b"\x08\x00", b"\x01"


class Probe(Packet):
    """The payload of a numbered UDP probe. Zeros pad it to the flow's size."""

    name = "byway probe"
    fields_desc = [  # noqa: RUF012
        StrFixedLenField("magic", PROBE_MAGIC, 4),
        ByteField("version", 1),
        ByteField("reserved", 0),
        ShortField("flow", 0),
        IntField("run", 0),
        IntField("interval_us", 1000),
        IntField("sequence", 0),
        LongField("sent_ns", 0),
    ]


# Scapy is too slow for thousands of probes a second, so the hot loops use the same layout through struct.
PROBE_FIELDS = struct.Struct("!4sBxHIIIQ")
PROBE_STAMP = struct.Struct("!IQ")
PROBE_STAMP_OFFSET = PROBE_FIELDS.size - PROBE_STAMP.size


class ProbeId(NamedTuple):
    run: int
    flow: int
    sequence: int


def probe_in(frame: bytes) -> tuple[ProbeId, int, int] | None:
    """The probe under any tags, labels or tunnel headers, with its interval in µs and its stamp in ns.

    A probe that an ICMP error only quotes does not count.
    """
    start = frame.find(PROBE_MAGIC)
    if not 0 <= start <= len(frame) - PROBE_FIELDS.size or (frame[12:14], frame[23:24]) == _IPV4_AND_ICMP:
        return None
    _, version, flow, run, interval_us, sequence, sent_ns = PROBE_FIELDS.unpack_from(frame, start)
    return (ProbeId(run, flow, sequence), interval_us, sent_ns) if version == 1 else None


def layer_tag(frame: bytes) -> int:
    """The tag in the destination address between Linux routers, or else the VLAN ID, or 0."""
    if frame.startswith(MAC_PREFIX):
        return int.from_bytes(frame[4:6])
    return int.from_bytes(frame[14:16]) & 0xFFF if frame[12:14] == VLAN_ETHERTYPE else 0


class Mark(Packet):
    """An event, such as a failure, sent right before it happens. It follows an Ethernet header."""

    name = "byway mark"
    fields_desc = [  # noqa: RUF012
        StrFixedLenField("magic", MARK_MAGIC, 4),
        ByteField("version", 1),
        ByteEnumField("kind", 3, MARK_KINDS),
        FieldLenField("length", None, length_of="text"),
        StrLenField("text", b"", length_from=lambda mark: mark.length),
    ]


def mark_frame(kind: str, text: str) -> bytes:
    """The Ethernet frame of a mark."""
    header = b"\xff" * 6 + b"\x02" + bytes(5) + MARK_ETHERTYPE.to_bytes(2)
    return header + bytes(Mark(kind=kind, text=text.encode()[:1400]))


def mark_text(frame: bytes) -> str:
    """The text in a mark's Ethernet frame."""
    return str(Mark(frame[14:]).text.decode(errors="replace"))
