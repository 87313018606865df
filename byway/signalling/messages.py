"""REIN's three messages, and the BGP routes that carry them. See `docs/reference/rein-signalling.md`."""

import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Any, ClassVar, NamedTuple

ATTRIBUTE_TYPE, ATTRIBUTE_FLAGS = 255, 0xC0
"""The type that RFC 2042 keeps for development, as an optional transitive attribute."""
VERSION = 1
MAX_ATTRIBUTE_BYTES = 3900
"""What a BGP message of 4,096 bytes has room for."""
NO_EXPORT = (65535, 65281)
COMMUNITY_ASN = 64512
FIRST_LABEL, LAST_LABEL = 16, 2**20 - 1

_PATH_ID, _LABEL, _ENTRY, _EXIT, _DELAY, _GUARANTEED, _BEST_EFFORT, _SRLG, _PRICE, _START = range(1, 11)
_LAYOUTS = {
    _PATH_ID: ("path ID", "8s"),
    _LABEL: ("label", "I"),
    _ENTRY: ("entry", "4s4s"),
    _EXIT: ("exit", "4s4s"),
    _DELAY: ("delay", "I"),
    _GUARANTEED: ("guaranteed bandwidth", "I"),
    _BEST_EFFORT: ("best-effort bandwidth", "I"),
    _PRICE: ("price", "II"),
    _START: ("start", "4s"),
}


class Malformed(ValueError):
    """A route with a REIN community that holds no REIN message. The text says why."""


class BgpRoute(NamedTuple):
    """What REIN reads of a BGP route."""

    prefix: str
    communities: tuple[tuple[int, int], ...]
    attribute: bytes | None


@dataclass(frozen=True)
class Request:
    """Asks for paths back to the border router `destination`, from `starts` or else from anywhere."""

    KIND: ClassVar[int] = 1
    NAME: ClassVar[str] = "REIN_PATH_REQUEST"
    destination: str
    guaranteed_kbps: int
    starts: tuple[str, ...] = ()
    max_delay_us: int | None = None

    def __str__(self) -> str:
        starts = ", ".join(self.starts) or "anywhere"
        return f"{self.NAME} to {self.destination} from {starts}: {self.guaranteed_kbps} kbit/s"


@dataclass(frozen=True)
class Offer:
    """Table 1 of the paper: a one-way path from `entry` (a2, b2) through the provider to `exit` (b1, a1)."""

    KIND: ClassVar[int] = 2
    NAME: ClassVar[str] = "REIN_PATH_AVAILABLE"
    path_id: bytes
    label: int
    entry: tuple[str, str]
    exit: tuple[str, str]
    guaranteed_kbps: int
    best_effort_kbps: int = 0
    delay_us: int | None = None
    srlgs: tuple[str, ...] = ()
    price_milli: tuple[int, int] = (0, 0)
    """In thousandths of the agreed currency: for the path, and for each gigabyte."""

    @property
    def destination(self) -> str:
        return self.exit[1]

    @property
    def most_kbps(self) -> int:
        """The rate that the provider holds the path to."""
        return self.guaranteed_kbps + self.best_effort_kbps

    def __str__(self) -> str:
        return (
            f"{self.NAME} to {self.destination}: path {self.path_id.hex()}, label {self.label}, "
            f"{self.guaranteed_kbps} + {self.best_effort_kbps} kbit/s"
        )


@dataclass(frozen=True)
class Commit:
    """Takes up an offer."""

    KIND: ClassVar[int] = 3
    NAME: ClassVar[str] = "REIN_PATH_COMMIT"
    destination: str
    path_id: bytes

    def __str__(self) -> str:
        return f"{self.NAME} to {self.destination}: path {self.path_id.hex()}"


Message = Request | Offer | Commit
_NAMES = {kind.KIND: kind.NAME for kind in (Request, Offer, Commit)}


def encode(message: Message) -> BgpRoute:
    """The route that carries the message."""
    fields = b"".join(bytes([kind, len(value)]) + value for kind, value in _fields_of(message))
    communities = ((COMMUNITY_ASN, message.KIND), NO_EXPORT)
    return BgpRoute(f"{message.destination}/32", communities, bytes([VERSION, message.KIND]) + fields)


def decode(route: BgpRoute) -> Message | None:
    """The message in a route, or None where it has no REIN community. Raises `Malformed`."""
    kinds = {kind for asn, kind in route.communities if asn == COMMUNITY_ASN and kind in _NAMES}
    if not kinds:
        return None
    if len(kinds) > 1:
        raise Malformed("it has the communities of several messages")
    (kind,), data = kinds, route.attribute or b""
    if len(data) < 2:
        raise Malformed("its attribute is missing or too short")
    if data[0] != VERSION:
        raise Malformed(f"it is of version {data[0]}, and only {VERSION} is known")
    if data[1] != kind:
        raise Malformed(f"its community says {_NAMES[kind]}, and its attribute does not")
    destination, _, length = route.prefix.partition("/")
    if length != "32":
        raise Malformed("its prefix is not one router's address")
    fields = _Fields(data[2:])
    if kind == Request.KIND:
        starts = tuple(_address(start) for (start,) in fields.each(_START))
        return Request(destination, fields.one(_GUARANTEED)[0], starts, fields.one(_DELAY, (None,))[0])
    return Commit(destination, *fields.one(_PATH_ID)) if kind == Commit.KIND else _offer(destination, fields)


def _fields_of(message: Message) -> Iterator[tuple[int, bytes]]:
    def field(kind: int, *values: int | str | bytes) -> tuple[int, bytes]:
        packed = (IPv4Address(value).packed if isinstance(value, str) else value for value in values)
        return kind, struct.pack("!" + _LAYOUTS[kind][1], *packed)

    if isinstance(message, Request):
        if message.max_delay_us is not None:
            yield field(_DELAY, message.max_delay_us)
        yield field(_GUARANTEED, message.guaranteed_kbps)
        yield from (field(_START, start) for start in message.starts)
        return
    yield field(_PATH_ID, message.path_id)
    if isinstance(message, Offer):
        yield from (field(_LABEL, message.label), field(_ENTRY, *message.entry), field(_EXIT, *message.exit))
        if message.delay_us is not None:
            yield field(_DELAY, message.delay_us)
        yield field(_GUARANTEED, message.guaranteed_kbps)
        yield field(_BEST_EFFORT, message.best_effort_kbps)
        yield from ((_SRLG, srlg.encode()) for srlg in message.srlgs)
        yield field(_PRICE, *message.price_milli)


class _Fields:
    """The attribute's values by type. Types that nobody asks for are passed over."""

    def __init__(self, data: bytes) -> None:
        self.values: defaultdict[int, list[bytes]] = defaultdict(list)
        while data:
            if len(data) < 2 or len(data) < 2 + data[1]:
                raise Malformed("a field runs past the end of its attribute")
            self.values[data[0]].append(data[2 : 2 + data[1]])
            data = data[2 + data[1] :]

    def each(self, kind: int) -> list[tuple[Any, ...]]:
        name, layout = _LAYOUTS[kind]
        try:
            return [struct.unpack("!" + layout, value) for value in self.values[kind]]
        except struct.error as error:
            raise Malformed(f"its {name} has the wrong length") from error

    def one(self, kind: int, default: tuple[Any, ...] = ()) -> Any:
        found = self.each(kind)
        if len(found) > 1 or not (found or default):
            raise Malformed(f"its {_LAYOUTS[kind][0]} is {'given twice' if found else 'missing'}")
        return found[0] if found else default


def _offer(destination: str, fields: _Fields) -> Offer:
    (a2, b2), (b1, a1) = (map(_address, fields.one(kind)) for kind in (_ENTRY, _EXIT))
    try:
        srlgs = tuple(value.decode() for value in fields.values[_SRLG])
    except UnicodeDecodeError as error:
        raise Malformed("the name of an SRLG is not UTF-8") from error
    offer = Offer(
        path_id=fields.one(_PATH_ID)[0],
        label=fields.one(_LABEL)[0],
        entry=(a2, b2),
        exit=(b1, a1),
        guaranteed_kbps=fields.one(_GUARANTEED)[0],
        best_effort_kbps=fields.one(_BEST_EFFORT, (0,))[0],
        delay_us=fields.one(_DELAY, (None,))[0],
        srlgs=srlgs,
        price_milli=fields.one(_PRICE, (0, 0)),
    )
    if not FIRST_LABEL <= offer.label <= LAST_LABEL:
        raise Malformed(f"{offer.label} is not a label that a path may have")
    if offer.destination != destination:
        raise Malformed("its path does not end at its prefix")
    return offer


def _address(packed: bytes) -> str:
    return str(IPv4Address(packed))
