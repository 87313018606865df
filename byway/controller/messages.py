"""Programs as os-ken's OpenFlow 1.3 messages, and a switch's replies as programs."""

import struct
from functools import lru_cache
from ipaddress import ip_address, ip_network
from typing import Any

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser
from os_ken.ofproto.ofproto_protocol import ProtocolDesc

from byway.dataplane.openflow import program as p

PROTOCOL = ProtocolDesc(ofp.OFP_VERSION)

_GROUP_TYPES: dict[p.GroupKind, int] = {
    "failover": ofp.OFPGT_FF,
    "select": ofp.OFPGT_SELECT,
    "indirect": ofp.OFPGT_INDIRECT,
    "all": ofp.OFPGT_ALL,
}
_GROUP_KINDS = {number: kind for kind, number in _GROUP_TYPES.items()}
_ADDRESS_FIELDS = ("ipv4_dst", "arp_tpa", "ipv6_dst", "ipv6_nd_target")
_METER_FLAGS: int = ofp.OFPMF_KBPS | ofp.OFPMF_BURST
_PRESENT: int = ofp.OFPVID_PRESENT
_FIXED_ACTIONS: dict[p.Action, Any] = {
    p.DecTtl(): parser.OFPActionDecNwTtl(),
    p.DecMplsTtl(): parser.OFPActionDecMplsTtl(),
    p.PushVlan(): parser.OFPActionPushVlan(0x8100),
    p.PopVlan(): parser.OFPActionPopVlan(),
    p.PushMpls(): parser.OFPActionPushMpls(p.MPLS),
}
_BY_TYPE = {(sent.type, getattr(sent, "ethertype", None)): action for action, sent in _FIXED_ACTIONS.items()}


def packed(message: Any) -> bytes:
    """An os-ken message, ready for `stamped`."""
    message.serialize()
    return bytes(message.buf)


def stamped(message: bytes, xid: int) -> bytes:
    """The message with its length and this transaction ID in its header."""
    return message[:2] + struct.pack("!HI", len(message), xid) + message[ofp.OFP_HEADER_SIZE :]


def add_flow(flow: p.FlowEntry) -> bytes:
    """The message that adds the flow, or replaces the one with its key."""
    return _flow_head(ofp.OFPFC_ADD, *flow.key) + _instructions(flow.actions, flow.goto, flow.meter)


def remove_flow(flow: p.FlowEntry) -> bytes:
    """The message that removes this flow alone."""
    return _flow_head(ofp.OFPFC_DELETE_STRICT, *flow.key)


def remove_entry(entry: Any) -> bytes:
    """The message that removes this entry of a switch's reply alone."""
    return _flow_mod(ofp.OFPFC_DELETE_STRICT, entry.table_id, entry.priority, entry.match)


def add_group(group: p.Group) -> bytes:
    """The message that adds the group."""
    head = packed(parser.OFPGroupMod(PROTOCOL, ofp.OFPGC_ADD, _GROUP_TYPES[group.kind], group.id))
    return head + b"".join(map(_bucket, group.buckets))


def remove_group(group: p.Group) -> bytes:
    """The message that removes the group."""
    return packed(parser.OFPGroupMod(PROTOCOL, ofp.OFPGC_DELETE, group_id=group.id))


def add_meter(meter: p.Meter, command: int = ofp.OFPMC_ADD) -> bytes:
    """The message that adds the meter."""
    band = parser.OFPMeterBandDrop(meter.kbps, meter.burst_kbits)
    return packed(parser.OFPMeterMod(PROTOCOL, command, _METER_FLAGS, meter.id, [band]))


def change_meter(meter: p.Meter) -> bytes:
    """The message that gives a meter a new rate."""
    return add_meter(meter, ofp.OFPMC_MODIFY)


def remove_meter(meter: p.Meter) -> bytes:
    """The message that removes the meter."""
    return packed(parser.OFPMeterMod(PROTOCOL, ofp.OFPMC_DELETE, meter_id=meter.id))


def read_meter(entry: Any) -> p.Meter:
    """The meter in an entry of a switch's reply. One of a kind that no program has gets the rate 0."""
    if entry.flags != _METER_FLAGS or [band.type for band in entry.bands] != [ofp.OFPMBT_DROP]:
        return p.Meter(entry.meter_id, 0, 0)
    return p.Meter(entry.meter_id, entry.bands[0].rate, entry.bands[0].burst_size)


def read_flow(entry: Any) -> p.FlowEntry | None:
    """The flow in an entry of a switch's reply. None where it matches on what no program can."""
    match = _read_match(entry.match)
    if match is None:
        return None
    actions: list[p.Action] = [p.Foreign()] if entry.idle_timeout or entry.hard_timeout else []
    goto = meter = None
    for step in entry.instructions:
        if step.type == ofp.OFPIT_APPLY_ACTIONS:
            actions.extend(map(_read_action, step.actions))
        elif step.type == ofp.OFPIT_GOTO_TABLE:
            goto = step.table_id
        elif step.type == ofp.OFPIT_METER:
            meter = step.meter_id
        else:
            actions.append(p.Foreign())
    return p.FlowEntry(entry.table_id, entry.priority, match, tuple(actions), goto, meter)


def read_group(entry: Any) -> p.Group:
    """The group in an entry of a switch's reply."""
    buckets = (
        p.Bucket(
            tuple(map(_read_action, bucket.actions)),
            None if bucket.watch_port == ofp.OFPP_ANY else bucket.watch_port,
            None if bucket.watch_group == ofp.OFPG_ANY else bucket.watch_group,
            bucket.weight if entry.type == ofp.OFPGT_SELECT else 0,
        )
        for bucket in entry.buckets
    )
    return p.Group(entry.group_id, _GROUP_KINDS.get(entry.type, "all"), tuple(buckets))


def error_name(error: Any) -> str:
    """The specification's name for an error message, such as `OFPFMFC_TABLE_FULL(1)`."""
    if error.type == ofp.OFPET_EXPERIMENTER:
        return f"error {error.exp_type} of the vendor {error.experimenter:#x}"
    return f"{ofp.ofp_error_type_to_str(error.type)} {ofp.ofp_error_code_to_str(error.type, error.code)}"


def _flow_mod(command: int, table: int, priority: int, match: Any) -> bytes:
    anywhere = {"out_port": ofp.OFPP_ANY, "out_group": ofp.OFPG_ANY}
    return packed(
        parser.OFPFlowMod(
            PROTOCOL, command=command, table_id=table, priority=priority, match=match, **anywhere
        )
    )


# os-ken is slow to serialize, and a plan's messages are made of few distinct parts.
@lru_cache(maxsize=1 << 16)
def _flow_head(command: int, table: int, priority: int, match: p.Match) -> bytes:
    return _flow_mod(command, table, priority, _match(match))


@lru_cache(maxsize=1 << 16)
def _instructions(actions: tuple[p.Action, ...], goto: int | None, meter: int | None) -> bytes:
    steps = [] if meter is None else [parser.OFPInstructionMeter(meter)]
    if actions:
        steps.append(parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, list(map(_action, actions))))
    if goto is not None:
        steps.append(parser.OFPInstructionGotoTable(goto))
    return b"".join(map(_part, steps))


@lru_cache(maxsize=1 << 16)
def _bucket(bucket: p.Bucket) -> bytes:
    port = ofp.OFPP_ANY if bucket.watch_port is None else bucket.watch_port
    group = ofp.OFPG_ANY if bucket.watch_group is None else bucket.watch_group
    return _part(parser.OFPBucket(bucket.weight, port, group, list(map(_action, bucket.actions))))


def _part(part: Any) -> bytes:
    part.serialize(buffer := bytearray(), 0)
    return bytes(buffer)


def _match(match: p.Match) -> Any:
    fields = {name: value for name, value in match._asdict().items() if value is not None}
    if (vlan := fields.pop("vlan", None)) is not None:
        special = {p.UNTAGGED: ofp.OFPVID_NONE, p.ANY_TAG: (_PRESENT, _PRESENT)}
        fields["vlan_vid"] = special.get(vlan, _PRESENT | vlan)
    return parser.OFPMatch(**fields)


def _read_match(match: Any) -> p.Match | None:
    fields = {}
    for name, value in match.items():
        if name == "vlan_vid" and value == (_PRESENT, _PRESENT):
            fields["vlan"] = p.ANY_TAG
        elif name == "vlan_vid" and isinstance(value, int) and (value == 0 or value > _PRESENT):
            fields["vlan"] = value & ~_PRESENT
        elif name in p.Match._fields and not isinstance(value, tuple):
            fields[name] = value
        elif name in _ADDRESS_FIELDS and (prefix := _read_prefix(*value)):
            fields[name] = prefix
        else:
            return None
    return p.Match(**fields)  # type: ignore[arg-type]


def _read_prefix(address: str, mask: str) -> Any:
    prefix = ip_network((address, int(ip_address(mask)).bit_count()), strict=False)
    if (prefix.network_address, prefix.netmask) != (ip_address(address), ip_address(mask)):
        return None
    return str(prefix).removesuffix(f"/{prefix.max_prefixlen}")


def _action(action: p.Action) -> Any:
    match action:
        case p.Output(port):
            return parser.OFPActionOutput(port)
        case p.ToGroup(group):
            return parser.OFPActionGroup(group)
        case p.PopMpls(eth_type):
            return parser.OFPActionPopMpls(eth_type)
        case p.SetField("vlan", vlan):
            return parser.OFPActionSetField(vlan_vid=_PRESENT | vlan)
        case p.SetField(field, value):
            return parser.OFPActionSetField(**{field: value})
        case p.Foreign():
            raise ValueError(f"{action} cannot be installed")
    return _FIXED_ACTIONS[action]


def _read_action(action: Any) -> p.Action:
    match action.type:
        case ofp.OFPAT_OUTPUT:
            return p.Output(action.port)
        case ofp.OFPAT_GROUP:
            return p.ToGroup(action.group_id)
        case ofp.OFPAT_POP_MPLS:
            return p.PopMpls(action.ethertype)
        case ofp.OFPAT_SET_FIELD if action.key == "vlan_vid" and isinstance(action.value, int):
            return p.SetField("vlan", action.value & ~_PRESENT)
        case ofp.OFPAT_SET_FIELD if action.key in ("mpls_label", "mpls_tc"):
            return p.SetField(action.key, action.value)
    return _BY_TYPE.get((action.type, getattr(action, "ethertype", None)), p.Foreign())
