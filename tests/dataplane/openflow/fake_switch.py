"""A small OpenFlow 1.3 switch that runs a `SwitchProgram`, strict wherever a real one could surprise."""

import zlib
from functools import cache
from ipaddress import ip_network
from typing import NamedTuple

from byway.dataplane.openflow import program as p

ACTION_SET_ORDER = (p.PopVlan, p.PopMpls, p.PushMpls, p.PushVlan, p.SetField, p.ToGroup, p.Output)
MAX_LABELS = 3
ETH_TYPES = {"ipv4": [p.IPV4], "ipv6": [p.IPV6], "ip": [p.IPV4, p.IPV6], "arp": [p.ARP], "mpls": [p.MPLS]}


class Label(NamedTuple):
    label: int
    tc: int = 0
    ttl: int = 64


class Packet(NamedTuple):
    dst: str
    src: str = "10.255.255.254"
    payload: int = p.IPV4
    vlan: int | None = None
    labels: tuple[Label, ...] = ()
    """The top of the stack comes first."""
    dscp: int = 0
    ttl: int = 64
    icmpv6_type: int | None = None
    nd_target: str = "::"
    flow: int = 0
    """Tells apart the flows that a select group spreads."""

    @property
    def eth_type(self):
        return p.MPLS if self.labels else self.payload


class FakeSwitch:
    def __init__(self, program=p.EMPTY):
        self.flows, self.groups = {}, {}
        for group in program.groups:
            self.add_group(group)
        for flow in program.flows:
            assert flow.key not in self.flows, f"{flow} is there twice"
            self.add_flow(flow)

    @property
    def program(self):
        return p.SwitchProgram(tuple(self.flows.values()), tuple(self.groups.values()))

    def add_group(self, group):
        assert group.id not in self.groups and group.needs <= self.groups.keys()
        for bucket in group.buckets:
            kinds = [(type(action), getattr(action, "field", None)) for action in bucket.actions]
            assert len(set(kinds)) == len(kinds), "a bucket holds one action of each kind"
            assert group.kind == "select" or bucket.weight == 0
            assert group.kind != "failover" or (bucket.watch_port, bucket.watch_group) != (None, None)
        self.groups[group.id] = group

    def add_flow(self, flow):
        assert _groups_of(flow) <= self.groups.keys()
        assert flow.goto is None or flow.goto > flow.table
        for field, value in flow.match._asdict().items():
            needs = ETH_TYPES.get(field.split("_")[0], [flow.match.eth_type])
            assert value is None or flow.match.eth_type in needs, f"{field} lacks its eth_type"
        self.flows[flow.key] = flow

    def remove_flow(self, flow):
        del self.flows[flow.key]

    def remove_group(self, group):
        assert not any(group.id in other.needs for other in self.groups.values())
        assert not any(group.id in _groups_of(flow) for flow in self.flows.values())
        del self.groups[group.id]

    def receive(self, packet, in_port, down=frozenset()):
        """The (port, packet) pairs that leave, while the ports in `down` are dead."""
        sent, table = [], 0
        while packet and table is not None and (flow := self._look_up(table, packet, in_port)):
            packet = self._apply(flow.actions, packet, in_port, down, sent)
            table = flow.goto
        return sent

    def _look_up(self, table, packet, in_port):
        hits = [f for f in self.flows.values() if f.table == table and _matches(f.match, packet, in_port)]
        hits.sort(key=lambda flow: -flow.priority)
        assert len(hits) < 2 or hits[0].priority > hits[1].priority, f"{hits[:2]} overlap"
        return hits[0] if hits else None

    def _apply(self, actions, packet, in_port, down, sent):
        for action in actions:
            if isinstance(action, p.Output):
                port = in_port if action.port == p.IN_PORT else action.port
                if action.port != in_port and port not in down:
                    sent.append((port, packet))
            elif isinstance(action, p.ToGroup):
                for bucket in self._chosen(self.groups[action.group], packet, down):
                    in_order = sorted(bucket.actions, key=lambda a: ACTION_SET_ORDER.index(type(a)))
                    self._apply(in_order, packet, in_port, down, sent)
            else:
                packet = _edit(packet, action)
                if packet is None:
                    break
        return packet

    def _chosen(self, group, packet, down):
        live = [bucket for bucket in group.buckets if self._live(bucket, down)]
        if group.kind == "failover":
            return live[:1]
        if group.kind != "select":
            return group.buckets
        # Steps of the golden ratio spread a few flows as evenly as a hash spreads many.
        start = zlib.crc32(repr((packet.src, packet.dst)).encode()) / 2**32
        point = (start + packet.flow * 0.6180339887) % 1
        point *= sum(bucket.weight for bucket in live)
        for bucket in live:
            point -= bucket.weight
            if point < 0:
                return [bucket]
        return []

    def _live(self, bucket, down):
        if bucket.watch_port is None and bucket.watch_group is None:
            return True
        if bucket.watch_port is not None and bucket.watch_port not in down:
            return True
        watched = self.groups[bucket.watch_group].buckets if bucket.watch_group is not None else ()
        return any(self._live(other, down) for other in watched)


class Journey(NamedTuple):
    delivered_at: int | None
    hops: list[tuple[int, int]]
    """Each link crossed, with the VLAN on it; 0 is untagged."""
    packet: Packet


class FakeNetwork:
    """Fake switches, wired as a network."""

    def __init__(self, network, wiring, programs):
        self.network, self.wiring = network, wiring
        self.switches = [FakeSwitch(programs[wiring.dpid(node)]) for node in range(len(network.nodes))]

    def send(self, source, destination, down=(), between_hops=lambda: None, **fields):
        """Follow a packet from one host to another, while the links in `down` are dead."""
        packet = Packet(*(self.wiring.switches[end].prefixes[0] for end in (destination, source)))._replace(
            **fields
        )
        node, port, hops = source, self.wiring.host_port(source), []
        while True:
            dead = {port for link, port in self.wiring.switches[node].ports.items() if link in down}
            sent = self.switches[node].receive(packet, port, dead)
            if not sent:
                return Journey(None, hops, packet)
            [(port, packet)] = sent
            if port == self.wiring.host_port(node):
                return Journey(node, hops, packet)
            link = self.wiring.link_at[self.wiring.dpid(node), port]
            hops.append((link, packet.vlan or 0))
            assert len(hops) < 1000, "the packet loops"
            node = int(self.network.ends[link].sum()) - node
            port = self.wiring.port(node, link)
            between_hops()


def _groups_of(flow):
    return {action.group for action in flow.actions if isinstance(action, p.ToGroup)}


@cache
def _within(address, prefix):
    return prefix is None or ip_network(address).subnet_of(ip_network(prefix))


def _matches(match, packet, in_port):
    if match.in_port not in (None, in_port) or match.eth_type not in (None, packet.eth_type):
        return False
    if not _within(packet.dst, match.ipv4_dst or match.arp_tpa or match.ipv6_dst):
        return False
    if match.icmpv6_type not in (None, packet.icmpv6_type) or not _within(
        packet.nd_target, match.ipv6_nd_target
    ):
        return False
    vlans = [p.UNTAGGED] if packet.vlan is None else [p.ANY_TAG, packet.vlan or p.ANY_TAG]
    top = packet.labels[0] if packet.labels else Label(0)
    return (
        match.vlan in (None, *vlans)
        and match.ip_dscp in (None, packet.dscp)
        and match.mpls_label in (None, top.label)
        and match.mpls_tc in (None, top.tc)
        and match.mpls_bos in (None, int(len(packet.labels) == 1))
    )


def _edit(packet, action):
    """The packet after one action, or None where its TTL has run out."""
    top, below = packet.labels[0] if packet.labels else None, packet.labels[1:]
    match action:
        case p.DecTtl():
            assert packet.eth_type in (p.IPV4, p.IPV6)
            return packet._replace(ttl=packet.ttl - 1) if packet.ttl > 1 else None
        case p.DecMplsTtl():
            return packet._replace(labels=(top._replace(ttl=top.ttl - 1), *below)) if top.ttl > 1 else None
        case p.PushVlan():
            assert packet.vlan is None
            return packet._replace(vlan=0)
        case p.PopVlan():
            assert packet.vlan is not None
            return packet._replace(vlan=None)
        case p.SetField("vlan", vlan):
            assert packet.vlan is not None and 0 < vlan <= p.MAX_VLAN
            return packet._replace(vlan=vlan)
        case p.PushMpls():
            assert len(packet.labels) < MAX_LABELS
            return packet._replace(labels=(top or Label(0, ttl=packet.ttl), *packet.labels))
        case p.PopMpls(eth_type):
            assert top and eth_type == (p.MPLS if below else packet.payload)
            return packet._replace(labels=below)
        case p.SetField("mpls_label" | "mpls_tc" as field, value):
            return packet._replace(labels=(top._replace(**{field.removeprefix("mpls_"): value}), *below))
    raise AssertionError(f"{action} is unknown")
