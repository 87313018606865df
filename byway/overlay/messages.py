"""The messages, each with the layout of its body. See `docs/reference/overlay-protocol.md`."""

import struct
from dataclasses import dataclass
from ipaddress import IPv6Address
from typing import ClassVar, Self

from byway.overlay.costs import LINK_BYTES, PATH_BYTES
from byway.overlay.members import MAX_NAME_BYTES, Endpoint, Member

NO_ROUTE, NOT_SERVED = 0xFFFF, 0xFFFE
"""In place of a hop: the sender found no route, or lacks the destination's table."""


class Unusable(Exception):
    """A packet that is dropped. `reason` names its counter."""

    def __init__(self, reason: str = "malformed") -> None:
        self.reason = reason


def require(holds: object) -> None:
    if not holds:
        raise Unusable


@dataclass(slots=True)
class LinkProbe:
    """Asks for a `Reply`, and tells the peer what the sender has measured towards it."""

    KIND: ClassVar = 1
    LAYOUT: ClassVar = struct.Struct("!QI")
    sent_ns: int
    latency_us: int

    def pack(self) -> bytes:
        return self.LAYOUT.pack(self.sent_ns, self.latency_us)

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        return cls(*cls.LAYOUT.unpack(body))


@dataclass(slots=True)
class Reply:
    """Answers a `LinkProbe` that waited `held_us` in the host."""

    KIND: ClassVar = 2
    LAYOUT: ClassVar = struct.Struct("!QI")
    sent_ns: int
    held_us: int

    def pack(self) -> bytes:
        return self.LAYOUT.pack(self.sent_ns, self.held_us)

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        return cls(*cls.LAYOUT.unpack(body))


@dataclass(slots=True)
class LinkStateTable:
    """Round one: the sender's costs to the members from `first` on, and with two `columns`, from them."""

    KIND: ClassVar = 3
    LAYOUT: ClassVar = struct.Struct("!BBH")
    level: int
    columns: int
    first: int
    entries: bytes

    def pack(self) -> bytes:
        return self.LAYOUT.pack(self.level, self.columns, self.first) + self.entries

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        level, columns, first = cls.LAYOUT.unpack_from(body)
        entries = body[cls.LAYOUT.size :]
        require(columns in (1, 2) and not len(entries) % (columns * (PATH_BYTES if level else LINK_BYTES)))
        return cls(level, columns, first, entries)


@dataclass(slots=True)
class Advice:
    """Round two: a destination and the best hop in each entry, and where `costed`, the cost each way."""

    KIND: ClassVar = 4
    LAYOUT: ClassVar = struct.Struct("!BB")
    level: int
    costed: bool
    extra: bool
    """Whether this adds to the sender's last advice. Otherwise a destination left out is no longer served."""
    entries: bytes

    def pack(self) -> bytes:
        return self.LAYOUT.pack(self.level, self.costed | self.extra << 1) + self.entries

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        level, flags = cls.LAYOUT.unpack_from(body)
        entries = body[cls.LAYOUT.size :]
        require(flags < 4 and not len(entries) % (12 if flags & 1 else 4))
        return cls(level, bool(flags & 1), bool(flags & 2), entries)


@dataclass(slots=True)
class Update:
    """Both rounds of `lean`: the advice, and the entries that changed between `base` and `serial`."""

    KIND: ClassVar = 5
    LAYOUT: ClassVar = struct.Struct("!IIIHHBB")
    serial: int
    base: int
    held: int
    """The serial of the receiver's table that the sender holds, or 0."""
    first: int
    count: int
    columns: int
    hops: bytes
    changed: bytes
    """A bit for each of the `count` members from `first` on."""
    entries: bytes

    def pack(self) -> bytes:
        fields = self.serial, self.base, self.held, self.first, self.count, self.columns, len(self.hops) // 2
        return self.LAYOUT.pack(*fields) + self.hops + self.changed + self.entries

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        serial, base, held, first, count, columns, hop_count = cls.LAYOUT.unpack_from(body)
        bits_at = cls.LAYOUT.size + 2 * hop_count
        entries_at = bits_at + (count + 7) // 8
        hops, changed, entries = body[cls.LAYOUT.size : bits_at], body[bits_at:entries_at], body[entries_at:]
        bits = int.from_bytes(changed)
        require(columns in (1, 2) and len(body) == entries_at + bits.bit_count() * columns * LINK_BYTES)
        require(not bits & (1 << -count % 8) - 1)
        return cls(serial, base, held, first, count, columns, hops, changed, entries)


@dataclass(slots=True)
class Relayed:
    """A `LinkStateTable` or `Advice` between two members whose link is down."""

    KIND: ClassVar = 6
    LAYOUT: ClassVar = struct.Struct("!HHB")
    origin: int
    target: int
    message: LinkStateTable | Advice

    def pack(self) -> bytes:
        return self.LAYOUT.pack(self.origin, self.target, self.message.KIND) + self.message.pack()

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        origin, target, kind = cls.LAYOUT.unpack_from(body)
        require(kind in (LinkStateTable.KIND, Advice.KIND))
        return cls(
            origin,
            target,
            (LinkStateTable if kind == LinkStateTable.KIND else Advice).unpack(body[cls.LAYOUT.size :]),
        )


@dataclass(slots=True)
class Failures:
    """For static selection: the peers that `origin` cannot reach, as two-byte positions."""

    KIND: ClassVar = 7
    LAYOUT: ClassVar = struct.Struct("!HI")
    origin: int
    serial: int
    peers: bytes

    def pack(self) -> bytes:
        return self.LAYOUT.pack(self.origin, self.serial) + self.peers

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        origin, serial = cls.LAYOUT.unpack_from(body)
        require(not len(body) % 2)
        return cls(origin, serial, body[cls.LAYOUT.size :])


@dataclass(slots=True)
class Data:
    """A program's IPv4 packet."""

    KIND: ClassVar = 8
    LAYOUT: ClassVar = struct.Struct("!HH")
    hops_left: int
    layer: int
    packet: bytes

    def pack(self) -> bytes:
        return self.LAYOUT.pack(self.hops_left, self.layer) + self.packet

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        hops_left, layer = cls.LAYOUT.unpack_from(body)
        packet = body[cls.LAYOUT.size :]
        require(hops_left and is_ipv4(packet))
        return cls(hops_left, layer, packet)


def is_ipv4(packet: bytes) -> bool:
    """Whether this is a whole IPv4 packet."""
    return len(packet) >= 20 and packet[0] >> 4 == 4 and int.from_bytes(packet[2:4]) == len(packet)


@dataclass(slots=True)
class Presence:
    """A member tells the coordinator that it is there, or `leaving`, and which view it holds."""

    KIND: ClassVar = 9
    LAYOUT: ClassVar = struct.Struct("!II?")
    issuer: int
    version: int
    leaving: bool
    member: Member

    def pack(self) -> bytes:
        return self.LAYOUT.pack(self.issuer, self.version, self.leaving) + pack_member(self.member)

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        issuer, version, leaving = cls.LAYOUT.unpack_from(body)
        members = _unpack_members(body[cls.LAYOUT.size :])
        require(len(members) == 1)
        return cls(issuer, version, leaving, members[0])


@dataclass(slots=True)
class Members:
    """The members of a view of `total`, from the position `first` on."""

    KIND: ClassVar = 10
    LAYOUT: ClassVar = struct.Struct("!IIHH")
    issuer: int
    version: int
    total: int
    first: int
    members: tuple[Member, ...]

    def pack(self) -> bytes:
        header = self.LAYOUT.pack(self.issuer, self.version, self.total, self.first)
        return header + b"".join(map(pack_member, self.members))

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        issuer, version, total, first = cls.LAYOUT.unpack_from(body)
        members = _unpack_members(body[cls.LAYOUT.size :])
        require(first + len(members) <= total)
        return cls(issuer, version, total, first, members)


@dataclass(slots=True)
class Answer:
    """The coordinator's answer to a `Presence`, where that is not a view."""

    KIND: ClassVar = 11
    LAYOUT: ClassVar = struct.Struct("!B")
    CURRENT: ClassVar = 0
    SEND_VIEW: ClassVar = 1
    TAKEN: ClassVar = 2
    FULL: ClassVar = 3
    code: int

    def pack(self) -> bytes:
        return self.LAYOUT.pack(self.code)

    @classmethod
    def unpack(cls, body: bytes) -> Self:
        return cls(*cls.LAYOUT.unpack(body))


Routing = LinkStateTable | Advice | Update | Relayed | Failures
Message = LinkProbe | Reply | Routing | Data | Presence | Members | Answer

_MEMBER = struct.Struct("!I16sHB")


def pack_member(member: Member) -> bytes:
    host, name = member.endpoint.host, member.name.encode()
    packed_host = IPv6Address(host if ":" in host else f"::ffff:{host}").packed
    return _MEMBER.pack(member.address, packed_host, member.endpoint.port, len(name)) + name


def _unpack_members(records: bytes) -> tuple[Member, ...]:
    members = []
    while records:
        address, packed_host, port, length = _MEMBER.unpack_from(records)
        name, records = records[_MEMBER.size : _MEMBER.size + length], records[_MEMBER.size + length :]
        require(address and port and 0 < length == len(name) <= MAX_NAME_BYTES)
        host = IPv6Address(packed_host)
        members.append(Member(address, name.decode(), Endpoint(str(host.ipv4_mapped or host), port)))
    return tuple(members)
