"""The pcapng blocks of the lab's captures.

Scapy's own reader and writer take about a hundred times too long for a capture of every link.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from byway.errors import BywayError, system_errors

_SECTION, _INTERFACE, _PACKET = 0x0A0D0D0A, 1, 6
_BYTE_ORDER = 0x1A2B3C4D
_COMMENT, _NAME, _DESCRIPTION, _APPLICATION, _RESOLUTION = 1, 2, 3, 4, 9
_PACKET_HEAD = struct.Struct("<IIIIIII")
_MAX_BLOCK_BYTES = 1 << 24
DECRYPTED = "decrypted "
"""Starts a comment that holds, in hex, the overlay's datagram which the frame carries encrypted."""


@dataclass(frozen=True)
class Interface:
    """A place where frames were seen."""

    name: str
    description: str


class Frame(NamedTuple):
    """A captured frame. `data` may be cut short of the `length` on the wire."""

    interface: Interface
    time_ns: int
    data: bytes
    length: int


def header_blocks(interfaces: list[Interface]) -> bytes:
    """The start of a file of Ethernet frames with nanosecond timestamps."""
    section = _block(
        _SECTION, struct.pack("<IHHq", _BYTE_ORDER, 1, 0, -1) + _options({_APPLICATION: b"byway"})
    )
    return section + b"".join(
        _block(
            _INTERFACE,
            struct.pack("<HHI", 1, 0, 0)
            + _options(
                {_NAME: each.name.encode(), _DESCRIPTION: each.description.encode(), _RESOLUTION: b"\x09"}
            ),
        )
        for each in interfaces
    )


def packet_block(interface: int, time_ns: int, data: bytes, length: int, comment: str = "") -> bytes:
    """One frame, seen on the interface at that position in the header."""
    body = data + bytes(-len(data) % 4) + (_options({_COMMENT: comment.encode()}) if comment else b"")
    size = 32 + len(body)
    head = _PACKET_HEAD.pack(_PACKET, size, interface, time_ns >> 32, time_ns & 0xFFFFFFFF, len(data), length)
    return head + body + head[4:8]


def read_frames(path: Path) -> Iterator[Frame]:
    """The frames in a capture that the lab wrote. A last block that was cut short is left out.

    A datagram that the lab has decrypted stands in place of the encrypted one.
    """
    interfaces: list[Interface] = []
    cure = "Name a capture of a lab run."
    try:
        with system_errors(f"{path}: cannot be read", cure), path.open("rb", buffering=1 << 20) as file:
            if file.read(12)[8:] != struct.pack("<I", _BYTE_ORDER):
                raise ValueError
            file.seek(0)
            while len(head := file.read(8)) == 8:
                kind, size = struct.unpack("<II", head)
                if not 12 <= size <= _MAX_BLOCK_BYTES:
                    raise ValueError
                if len(block := head + file.read(size - 8)) < size:
                    return
                if kind == _PACKET:
                    _, _, interface, high, low, kept, length = _PACKET_HEAD.unpack_from(block)
                    data, options = block[28 : 28 + kept], block[28 + kept + -kept % 4 : -4]
                    if options and (comment := _read_options(options).get(_COMMENT, b"")):
                        data = _decrypted(data, comment.decode(errors="replace"))
                    yield Frame(interfaces[interface], high << 32 | low, data, length)
                elif kind == _INTERFACE:
                    interfaces.append(_interface(block[16:-4]))
    except (ValueError, IndexError, struct.error) as error:
        raise BywayError(f"{path}: damaged, or not the lab's pcapng. {cure}") from error


def _decrypted(data: bytes, comment: str) -> bytes:
    if not comment.startswith(DECRYPTED):
        return data
    datagram = bytes.fromhex(comment.split()[1])
    return data.partition(datagram[:4])[0] + datagram


def _read_options(options: bytes) -> dict[int, bytes]:
    found, at = {}, 0
    while at + 4 <= len(options):
        code, length = struct.unpack_from("<HH", options, at)
        found[code] = options[at + 4 : at + 4 + length]
        at += 4 + length + -length % 4
    return found


def _interface(options: bytes) -> Interface:
    found = _read_options(options)
    if found.get(_RESOLUTION) != b"\x09":
        raise ValueError
    return Interface(*(found.get(code, b"").decode(errors="replace") for code in (_NAME, _DESCRIPTION)))


def _block(kind: int, body: bytes) -> bytes:
    size = struct.pack("<I", 12 + len(body))
    return struct.pack("<I", kind) + size + body + size


def _options(values: dict[int, bytes]) -> bytes:
    padded = (struct.pack("<HH", code, len(v)) + v + bytes(-len(v) % 4) for code, v in values.items())
    return b"".join(padded) + bytes(4)
