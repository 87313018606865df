"""REIN's messages, put together again from the BGP sessions in a capture."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from ipaddress import IPv4Address

from byway.signalling.messages import ATTRIBUTE_TYPE, BgpRoute, Malformed, decode

_IPV4, _TCP, _BGP_PORT = b"\x08\x00", b"\x06", (179).to_bytes(2)
_MARKER, _HEADER_BYTES, _UPDATE = b"\xff" * 16, 19, 2
_COMMUNITIES, _EXTENDED_LENGTH = 8, 0x10
_SYN = 0x02


@dataclass
class _Stream:
    """One direction of a TCP connection."""

    next_sequence: int
    unread: bytes = b""
    rein_prefixes: set[str] = field(default_factory=set)

    def add(self, sequence: int, payload: bytes) -> None:
        """Take what is new in a segment. A message that a missing segment tore is given up."""
        repeated = (self.next_sequence - sequence) % 2**32
        if repeated >= 2**31:
            self.unread, repeated = b"", 0
        if repeated < len(payload):
            self.unread += payload[repeated:]
            self.next_sequence = (sequence + len(payload)) % 2**32

    def updates(self) -> Iterator[bytes]:
        """The bodies of the UPDATE messages that are whole by now."""
        while len(self.unread) >= _HEADER_BYTES:
            length = int.from_bytes(self.unread[16:18])
            if not self.unread.startswith(_MARKER) or not _HEADER_BYTES <= length < 0xFF00:
                start = self.unread.find(_MARKER, 1)
                self.unread = self.unread[start:] if start > 0 else b""
            elif len(self.unread) < length:
                return
            else:
                message, self.unread = self.unread[:length], self.unread[length:]
                if message[18] == _UPDATE:
                    yield message[_HEADER_BYTES:]


class BgpSessions:
    """Reads frames in the order of a capture."""

    def __init__(self) -> None:
        self._streams: dict[bytes, _Stream] = {}

    def messages(self, frame: bytes) -> list[str]:
        """The REIN messages and withdrawals that this frame completes, in words."""
        if frame[23:24] != _TCP or frame[12:14] != _IPV4:
            return []
        segment = frame[14 + 4 * (frame[14] & 0xF) : 14 + int.from_bytes(frame[16:18])]
        if len(segment) < 20 or _BGP_PORT not in (segment[:2], segment[2:4]):
            return []
        ends, sequence = frame[26:34] + segment[:4], int.from_bytes(segment[4:8])
        if segment[13] & _SYN:
            self._streams.pop(ends, None)
        if not (payload := segment[4 * (segment[12] >> 4) :]):
            return []
        stream = self._streams.setdefault(ends, _Stream(sequence))
        stream.add(sequence, payload)
        return [text for update in stream.updates() for text in _described(update, stream.rein_prefixes)]


def _described(update: bytes, rein_prefixes: set[str]) -> Iterator[str]:
    withdrawn, rest = _counted(update, 2)
    packed, announced = _counted(rest, 2)
    for prefix in _prefixes(withdrawn):
        if prefix in rein_prefixes:
            rein_prefixes.remove(prefix)
            yield f"withdrawal of {prefix}"
    attributes = dict(_attributes(packed))
    listed = attributes.get(_COMMUNITIES, b"")
    communities = tuple(struct.iter_unpack("!HH", listed[: len(listed) // 4 * 4]))
    for prefix in _prefixes(announced):
        try:
            if message := decode(BgpRoute(prefix, communities, attributes.get(ATTRIBUTE_TYPE))):
                rein_prefixes.add(prefix)
                yield str(message)
        except Malformed as fault:
            yield f"a malformed REIN route to {prefix}: {fault}"


def _attributes(data: bytes) -> Iterator[tuple[int, bytes]]:
    while len(data) >= 3:
        kind = data[1]
        value, data = _counted(data[2:], 2 if data[0] & _EXTENDED_LENGTH else 1)
        yield kind, value


def _prefixes(data: bytes) -> Iterator[str]:
    while data and data[0] <= 32:
        end = 1 + (data[0] + 7) // 8
        yield f"{IPv4Address(data[1:end].ljust(4, bytes(1)))}/{data[0]}"
        data = data[end:]


def _counted(data: bytes, width: int) -> tuple[bytes, bytes]:
    """A value that follows its length of `width` bytes, and what comes after it."""
    end = width + int.from_bytes(data[:width])
    return data[width:end], data[end:]
