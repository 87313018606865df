"""A plan as OpenFlow 1.3 flows and fast-failover groups, with the tag in the VLAN ID.

Table 0 admits packets: anything from a link, and only untagged packets from the host. Table 1 matches the
destination and the tag, and hands the packet to the group that holds its choices. What matches nothing is
dropped. A pair with entry tags has a flow of its own in table 0, which hashes over them in a select group.
Each switch that sends an IP packet over a link takes one off its TTL.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from byway.dataplane.openflow.program import (
    ADVERTISEMENT,
    ANY_TAG,
    ARP,
    ICMPV6,
    IN_PORT,
    IPV4,
    IPV6,
    MAX_VLAN,
    SOLICITATION,
    UNTAGGED,
    Action,
    Bucket,
    DecTtl,
    FlowEntry,
    Match,
    Output,
    PopVlan,
    ProgramBuilder,
    PushVlan,
    SetField,
    SwitchProgram,
    ToGroup,
)
from byway.dataplane.stages import Stage
from byway.dataplane.wiring import Wiring
from byway.errors import BywayError
from byway.forwarding.layers.entries import Entry
from byway.forwarding.layers.plan import Choice, Plan

ADMIT, FORWARD = 0, 1
"""The two tables."""
USUAL, EXCEPTION = 100, 200
"""The two priorities. Neighbour discovery has one more than each, to stand out from other IPv6."""
_LEAST_SLOTS = 16

Reaction = Callable[[frozenset[int]], dict[int, SwitchProgram]]
"""What the switches should hold while these links are down."""


def compile_plan(plan: Plan, wiring: Wiring, down: Collection[int] = ()) -> dict[int, SwitchProgram]:
    """The program of each switch, by datapath ID.

    `down` are the links that the controller knows to be down. Only static selection looks at them.
    """
    return plan_reaction(plan, wiring)(frozenset(down))


def plan_reaction(plan: Plan, wiring: Wiring) -> Reaction:
    """`compile_plan` as a function of `down`, with the slow part done once."""
    if plan.layers > MAX_VLAN + 1:
        raise BywayError(
            f"The plan for {plan.network.name} has {plan.layers} layers, and VLAN IDs can name "
            f"{MAX_VLAN + 1}. Plan again with fewer --layers, or a lower --survive-links."
        )
    return stage_reaction(Stage({0: plan}), wiring)


def stage_reaction(stage: Stage, wiring: Wiring) -> Reaction:
    """As `plan_reaction`, for plans side by side."""
    builders = [ProgramBuilder() for _ in wiring.switches]
    for node, builder in enumerate(builders):
        builder.flows += _edge_flows(wiring, node)
    for first_vlan, plan in stage.plans.items():
        _add_plan(builders, plan, wiring, first_vlan, entered=first_vlan == stage.entering)
    programs = [builder.build() for builder in builders]

    def admitting(down: frozenset[int]) -> dict[int, SwitchProgram]:
        tagging = retag(UNTAGGED, stage.entering + stage.plans[stage.entering].ingress_tag(down))
        whole = {}
        for switch, program in zip(wiring.switches, programs, strict=True):
            admit = (
                FlowEntry(ADMIT, USUAL, Match(port, vlan=UNTAGGED), tagging, FORWARD)
                for port in switch.host_ports
            )
            whole[switch.dpid] = SwitchProgram((*admit, *program.flows), program.groups)
        return whole

    return admitting


def refusing_resolution(
    programs: Mapping[int, SwitchProgram], wiring: Wiring, senders: Collection[int]
) -> dict[int, SwitchProgram]:
    """The programs, with ARP and neighbour discovery dropped where they come from these datapaths."""
    links = {link for (dpid, _), link in wiring.link_at.items() if dpid in senders}
    discovery = Match(eth_type=IPV6, ip_proto=ICMPV6)
    kinds = Match(eth_type=ARP), *(discovery._replace(icmpv6_type=t) for t in (SOLICITATION, ADVERTISEMENT))
    whole = dict(programs)
    for (dpid, port), link in wiring.link_at.items():
        if link in links and dpid not in senders and dpid in whole:
            drops = (FlowEntry(ADMIT, EXCEPTION, kind._replace(in_port=port)) for kind in kinds)
            whole[dpid] = SwitchProgram((*whole[dpid].flows, *drops), whole[dpid].groups)
    return whole


class _Target(NamedTuple):
    """One kind of packet for a node's hosts."""

    fields: dict[str, Any]
    ageing: tuple[Action, ...] = ()
    """ARP has no TTL, and hosts refuse neighbour discovery whose hop limit is not 255."""
    rank: int = 0


def packets_for(prefix: str) -> list[_Target]:
    """Data, and then ARP or neighbour discovery, which go to the address that they ask for, or answer."""
    if ":" not in prefix:
        data = _Target({"eth_type": IPV4, "ipv4_dst": prefix}, (DecTtl(),))
        return [data, _Target({"eth_type": ARP, "arp_tpa": prefix})]
    discovery = {"eth_type": IPV6, "ip_proto": ICMPV6}
    return [
        _Target({"eth_type": IPV6, "ipv6_dst": prefix}, (DecTtl(),)),
        _Target(discovery | {"icmpv6_type": SOLICITATION, "ipv6_nd_target": prefix}, rank=1),
        _Target(discovery | {"icmpv6_type": ADVERTISEMENT, "ipv6_dst": prefix}, rank=1),
    ]


def _bound_for(wiring: Wiring, prefixes: Collection[str]) -> list[_Target]:
    kinds = map(packets_for, prefixes)
    return [target for targets in kinds for target in (targets if wiring.arp else targets[:1])]


def _edge_flows(wiring: Wiring, node: int) -> list[FlowEntry]:
    """The flows that do not depend on the plan: admission from links, and delivery to the host."""
    switch = wiring.switches[node]
    flows = [FlowEntry(ADMIT, USUAL, Match(port), goto=FORWARD) for port in switch.ports.values()]
    for prefix in switch.prefixes:
        deliver = Output(switch.port_to(prefix))
        for fields, _, rank in _bound_for(wiring, [prefix]):
            flows.append(FlowEntry(FORWARD, USUAL + rank, Match(vlan=UNTAGGED, **fields), (deliver,)))
            flows.append(
                FlowEntry(FORWARD, USUAL + rank, Match(vlan=ANY_TAG, **fields), (PopVlan(), deliver))
            )
    return flows


def _add_plan(
    builders: list[ProgramBuilder], plan: Plan, wiring: Wiring, first_vlan: int, entered: bool
) -> None:
    """Add the plan to each node's builder, with tag t in the VLAN `first_vlan` + t."""
    ends = plan.network.ends.tolist()
    groups: dict[tuple[int, int, tuple[Choice, ...], int | None], ToGroup] = {}

    def group(node: int, tag: int, choices: tuple[Choice, ...], came_by: int | None) -> ToGroup:
        key = (node, tag, choices, came_by)
        if key not in groups:
            ports = wiring.switches[node].ports
            buckets = (
                detour_bucket(ports[link], first_vlan + tag, first_vlan + next_tag, link == came_by)
                for link, next_tag in choices
            )
            groups[key] = builders[node].group("failover", tuple(buckets))
        return groups[key]

    def enter(node: int, port: int, entries: tuple[Entry, ...], target: _Target) -> FlowEntry:
        key = ADMIT, EXCEPTION + target.rank, Match(port, vlan=UNTAGGED, **target.fields)
        if len(entries) == 1 or not target.ageing:
            return FlowEntry(*key, retag(UNTAGGED, first_vlan + entries[0].tag), FORWARD)
        buckets = []
        for tag, weight in _exactly_hashed(entries):
            onward = (group(node, tag, table[node, tag], None),) if (node, tag) in table else ()
            buckets.append(Bucket((*retag(UNTAGGED, first_vlan + tag), *onward), weight=weight))
        return FlowEntry(*key, (*target.ageing, builders[node].group("select", tuple(buckets))))

    for destination in range(len(builders)):
        table = plan.table(destination)
        arrivals = _arrivals(table, ends)
        targets = _bound_for(wiring, wiring.switches[destination].prefixes)
        for (node, tag), choices in table.items():
            # A switch drops output to the ingress port unless it is named IN_PORT, and detours often turn
            # back. So each link that a packet can both come by and leave by gets a flow of its own.
            turns = sorted(arrivals[node, tag].intersection(link for link, _ in choices))
            for came_by in (None, *turns):
                port, priority = (None, USUAL) if came_by is None else (wiring.port(node, came_by), EXCEPTION)
                onward = group(node, tag, choices, came_by)
                for fields, ageing, rank in targets:
                    match = Match(port, vlan=first_vlan + tag, **fields)
                    builders[node].flows.append(FlowEntry(FORWARD, priority + rank, match, (*ageing, onward)))
        for node, builder in enumerate(builders if entered else ()):
            if entries := plan.entries.get((node, destination)):
                builder.flows += (
                    enter(node, port, entries, target)
                    for port in wiring.switches[node].host_ports
                    for target in targets
                )


def _exactly_hashed(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
    """Open vSwitch takes just enough hash slots for the lightest bucket, and would round the others."""
    (tag, weight), *others = entries
    if sum(each.weight for each in entries) <= _LEAST_SLOTS or any(each.weight == 1 for each in entries):
        return entries
    return Entry(tag, weight - 1), Entry(tag, 1), *others


@lru_cache(maxsize=1 << 16)
def detour_bucket(port: int, vlan: int, next_vlan: int, turns_back: bool) -> Bucket:
    """The bucket that retags a packet and sends it out of `port` while that port is up."""
    return Bucket((*retag(vlan, next_vlan), Output(IN_PORT if turns_back else port)), watch_port=port)


def retag(vlan: int, next_vlan: int) -> tuple[Action, ...]:
    """The actions that move a packet from one VLAN to another, where 0 is untagged."""
    if next_vlan == vlan:
        return ()
    if next_vlan == UNTAGGED:
        return (PopVlan(),)
    return (PushVlan(), SetField("vlan", next_vlan)) if vlan == UNTAGGED else (SetField("vlan", next_vlan),)


def _arrivals(
    table: Mapping[tuple[int, int], tuple[Choice, ...]], ends: list[list[int]]
) -> defaultdict[tuple[int, int], set[int]]:
    """The links that can bring a packet to each (node, tag)."""
    arrivals = defaultdict(set)
    for (node, _), choices in table.items():
        for link, tag in choices:
            a, b = ends[link]
            arrivals[b if node == a else a, tag].add(link)
    return arrivals
