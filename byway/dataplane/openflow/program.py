"""What one OpenFlow 1.3 switch holds, as plain frozen data."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

IPV4 = 0x0800
IPV6 = 0x86DD
ARP = 0x0806
MPLS = 0x8847
ICMPV6, SOLICITATION, ADVERTISEMENT = 58, 135, 136
"""The protocol and the two types of neighbour discovery."""

UNTAGGED = 0
ANY_TAG = -1
"""As `Match.vlan`: a packet with a VLAN header, whatever its ID."""
MAX_VLAN = 4094

IN_PORT = 0xFFFFFFF8
"""The port that the packet came in by. A switch drops output that names that port by its number."""
MAX_PORT = 0xFFFFFF00


class Match(NamedTuple):
    """The packets that a flow takes. A field left as None matches anything.

    Addresses are `10.0.0.1` or `10.1.0.0/16`. As in OpenFlow, a field needs the `eth_type` that it is in.
    """

    in_port: int | None = None
    eth_type: int | None = None
    vlan: int | None = None
    ipv4_dst: str | None = None
    ip_dscp: int | None = None
    arp_tpa: str | None = None
    mpls_label: int | None = None
    mpls_tc: int | None = None
    mpls_bos: int | None = None
    ipv6_dst: str | None = None
    ip_proto: int | None = None
    icmpv6_type: int | None = None
    ipv6_nd_target: str | None = None


@dataclass(frozen=True, slots=True)
class Output:
    """Send the packet out of a port."""

    port: int


@dataclass(frozen=True, slots=True)
class ToGroup:
    """Hand the packet to a group."""

    group: int


@dataclass(frozen=True, slots=True)
class PushVlan:
    """Add an 802.1Q header. `SetField("vlan", ...)` gives it its ID."""


@dataclass(frozen=True, slots=True)
class PopVlan:
    """Remove the 802.1Q header."""


@dataclass(frozen=True, slots=True)
class PushMpls:
    """Add an MPLS header. `SetField("mpls_label", ...)` gives it its label, and alone swaps a label."""


@dataclass(frozen=True, slots=True)
class PopMpls:
    """Remove the top MPLS header. `eth_type` says what lies under it."""

    eth_type: int = IPV4


@dataclass(frozen=True, slots=True)
class SetField:
    """Overwrite one field of the outermost header of its kind."""

    field: Literal["vlan", "mpls_label", "mpls_tc"]
    value: int


@dataclass(frozen=True, slots=True)
class DecTtl:
    """Take one off the TTL of IPv4 or the hop limit of IPv6, and drop the packet where none would be left."""


@dataclass(frozen=True, slots=True)
class DecMplsTtl:
    """The same for the top MPLS header, which starts with the TTL of what it was pushed on."""


@dataclass(frozen=True, slots=True)
class Foreign:
    """Something read from a switch that byway never installs, so that it equals nothing in a program."""


Action = Output | ToGroup | PushVlan | PopVlan | PushMpls | PopMpls | SetField | DecTtl | DecMplsTtl | Foreign


class FlowEntry(NamedTuple):
    """A table entry: apply `actions` in order, then go on to the table `goto`. With neither, it drops."""

    table: int
    priority: int
    match: Match
    actions: tuple[Action, ...] = ()
    goto: int | None = None
    meter: int | None = None
    """The meter that packets must pass first."""

    @property
    def key(self) -> tuple[int, int, Match]:
        """What tells this flow from the others in a switch."""
        return self.table, self.priority, self.match


class Bucket(NamedTuple):
    """One choice of a group. Its actions are a set: one of each kind, run as pop, push, set, send.

    To push two labels, chain two groups.
    """

    actions: tuple[Action, ...]
    watch_port: int | None = None
    watch_group: int | None = None
    weight: int = 0


GroupKind = Literal["failover", "select", "indirect", "all"]


class Group(NamedTuple):
    """`failover` takes the first live bucket, and `select` one live bucket a flow, by weight."""

    id: int
    kind: GroupKind
    buckets: tuple[Bucket, ...]

    @property
    def needs(self) -> set[int]:
        """The groups that this one hands packets to or watches."""
        sent = {action.group for b in self.buckets for action in b.actions if isinstance(action, ToGroup)}
        return sent | {bucket.watch_group for bucket in self.buckets if bucket.watch_group is not None}


class Meter(NamedTuple):
    """Drops what exceeds a rate."""

    id: int
    kbps: int
    burst_kbits: int


@dataclass(frozen=True)
class SwitchProgram:
    """All the flows, groups and meters of one switch. A group stands after the groups that it needs."""

    flows: tuple[FlowEntry, ...] = ()
    groups: tuple[Group, ...] = ()
    meters: tuple[Meter, ...] = ()


EMPTY = SwitchProgram()


class ProgramBuilder:
    """Collects a switch's flows, and gives equal groups one number."""

    def __init__(self) -> None:
        self.flows: list[FlowEntry] = []
        self._groups: dict[tuple[GroupKind, tuple[Bucket, ...]], int] = {}

    def group(self, kind: GroupKind, buckets: tuple[Bucket, ...]) -> ToGroup:
        """The action that hands a packet to this group."""
        return ToGroup(self._groups.setdefault((kind, buckets), len(self._groups) + 1))

    def build(self) -> SwitchProgram:
        """The program so far."""
        groups = (Group(number, *content) for content, number in self._groups.items())
        return SwitchProgram(tuple(self.flows), tuple(groups))
