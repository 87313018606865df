"""Programs as the text that `ovs-ofctl -O OpenFlow13 add-groups` and `add-flows` load."""

from byway.dataplane.openflow import program as p

_FIXED_ACTIONS: dict[p.Action, str] = {
    p.DecTtl(): "dec_ttl",
    p.DecMplsTtl(): "dec_mpls_ttl",
    p.PushVlan(): "push_vlan:0x8100",
    p.PopVlan(): "pop_vlan",
    p.PushMpls(): f"push_mpls:{p.MPLS:#06x}",
}
_FIELD_NAMES = {
    "ipv4_dst": "nw_dst",
    "vlan": "dl_vlan",
    "ip_proto": "nw_proto",
    "ipv6_nd_target": "nd_target",
}
_ETH_TYPES = {p.IPV4: "ip", p.IPV6: "ipv6", p.ARP: "arp", p.MPLS: "mpls"}
_VLAN_PRESENT = 0x1000


def flows_text(program: p.SwitchProgram) -> str:
    """The flows, one a line."""
    return "".join(f"{flow_line(flow)}\n" for flow in program.flows)


def groups_text(program: p.SwitchProgram) -> str:
    """The groups, one a line. Load them before the flows."""
    return "".join(f"{group_line(group)}\n" for group in program.groups)


def flow_line(flow: p.FlowEntry) -> str:
    """One flow.

    >>> flow_line(p.FlowEntry(1, 10, p.Match(eth_type=p.IPV4, vlan=3), (p.PopVlan(), p.Output(1))))
    'table=1,priority=10,ip,dl_vlan=3,actions=pop_vlan,output:1'
    """
    fields = [_field(name, value) for name, value in flow.match._asdict().items() if value is not None]
    steps = [*map(_action, flow.actions), *([] if flow.goto is None else [f"goto_table:{flow.goto}"])]
    metered = [] if flow.meter is None else [f"meter:{flow.meter}"]
    actions = "actions=" + (",".join(metered + steps) or "drop")
    return ",".join([f"table={flow.table}", f"priority={flow.priority}", *fields, actions])


def group_line(group: p.Group) -> str:
    """One group."""
    buckets = (_bucket(bucket, weighted=group.kind == "select") for bucket in group.buckets)
    return ",".join(
        [f"group_id={group.id}", f"type={'ff' if group.kind == 'failover' else group.kind}", *buckets]
    )


def _bucket(bucket: p.Bucket, weighted: bool) -> str:
    settings = {
        "weight": bucket.weight if weighted else None,
        "watch_port": bucket.watch_port,
        "watch_group": bucket.watch_group,
    }
    words = [f"{name}:{value}" for name, value in settings.items() if value is not None]
    return "bucket=" + ",".join([*words, "actions=" + (",".join(map(_action, bucket.actions)) or "drop")])


def _field(name: str, value: int | str) -> str:
    match name, value:
        case "eth_type", int(eth_type):
            return _ETH_TYPES.get(eth_type, f"dl_type={eth_type:#06x}")
        case "vlan", p.UNTAGGED:
            return "vlan_tci=0x0000/0x1fff"
        case "vlan", p.ANY_TAG:
            return "vlan_tci=0x1000/0x1000"
    return f"{_FIELD_NAMES.get(name, name)}={value}"


def _action(action: p.Action) -> str:
    match action:
        case p.Output(port):
            return "in_port" if port == p.IN_PORT else f"output:{port}"
        case p.ToGroup(group):
            return f"group:{group}"
        case p.PopMpls(eth_type):
            return f"pop_mpls:{eth_type:#06x}"
        case p.SetField("vlan", vlan):
            return f"set_field:{_VLAN_PRESENT | vlan:#x}->vlan_vid"
        case p.SetField(field, value):
            return f"set_field:{value}->{field}"
    return _FIXED_ACTIONS.get(action, "(foreign)")
