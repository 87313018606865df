"""Datagrams: a header, then the body of one message."""

import struct
from typing import get_args

from byway.overlay.messages import Data, Message, Relayed, Unusable

MAGIC, VERSION = b"BYWO", 1
HEADER = struct.Struct("!4sBBHII")
KIND_AT = 5
SEAL_BYTES = 24
"""What a key adds to a datagram, in either version."""
REKEY_S = 3600.0
HANDSHAKE_BYTES = 83, 83, 35
"""The initiation, the response and the confirmation."""
SMALLEST_MTU, LARGEST_MTU = 1280, 9000
_IPV6_AND_UDP_BYTES = 48
_UNPACK = {kind.KIND: kind.unpack for kind in get_args(Message)}


def body_room(mtu: int) -> int:
    """The longest body that fits the MTU even if it is relayed, sealed and sent over IPv6."""
    return mtu - _IPV6_AND_UDP_BYTES - HEADER.size - SEAL_BYTES - Relayed.LAYOUT.size


def tunnel_mtu(mtu: int) -> int:
    """The longest packet of a program that fits the underlay's MTU."""
    return mtu - _IPV6_AND_UDP_BYTES - HEADER.size - SEAL_BYTES - Data.LAYOUT.size


def encode(message: Message, sender: int, digest: int = 0) -> bytes:
    """The datagram. `digest` stands for the sender's view and settings."""
    body = message.pack()
    return HEADER.pack(MAGIC, VERSION, message.KIND, HEADER.size + len(body), sender, digest) + body


def decode(datagram: bytes) -> tuple[Message, int, int]:
    """The message, its sender and its digest. Anything else raises `Unusable`."""
    kind, sender, digest = read_header(datagram)
    if kind not in _UNPACK:
        raise Unusable
    try:
        return _UNPACK[kind](datagram[HEADER.size :]), sender, digest
    except (struct.error, UnicodeDecodeError):
        raise Unusable from None


def read_header(datagram: bytes, trailer_bytes: int = 0) -> tuple[int, int, int]:
    """The kind, sender and digest of a datagram that has the right magic, version and length."""
    if len(datagram) < HEADER.size:
        raise Unusable("truncated" if MAGIC.startswith(datagram[:4]) else "foreign")
    magic, version, kind, length, sender, digest = HEADER.unpack_from(datagram)
    if magic != MAGIC:
        raise Unusable("foreign")
    if version != VERSION:
        raise Unusable("other_version")
    surplus = len(datagram) - length - trailer_bytes
    if abs(surplus) == SEAL_BYTES:
        raise Unusable("unauthentic")  # Only one side has a key.
    if surplus or length > LARGEST_MTU:
        raise Unusable("truncated" if surplus < 0 else "oversized")
    return kind, sender, digest
