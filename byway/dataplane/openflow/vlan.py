"""A plan as OpenFlow 1.3 flows and fast-failover groups, with the tag in the VLAN ID.

Table 0 admits packets: anything from a link, and only untagged packets from the host. Table 1 matches the
destination and the tag, and hands the packet to the group that holds its choices. What matches nothing is
dropped. Nothing here needs an extension to OpenFlow.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import Any

from byway.dataplane.openflow.program import (
    ANY_TAG,
    ARP,
    IN_PORT,
    IPV4,
    MAX_VLAN,
    UNTAGGED,
    Action,
    Bucket,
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
from byway.dataplane.wiring import Wiring
from byway.errors import BywayError
from byway.forwarding.layers.plan import Choice, Plan

ADMIT, FORWARD = 0, 1
"""The two tables."""
USUAL, EXCEPTION = 100, 200
"""The two priorities."""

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
    programs = forwarding(wiring, {0: plan})
    return lambda down: admitting(programs, wiring, plan.ingress_tag(down))


def forwarding(wiring: Wiring, plans: Mapping[int, Plan]) -> dict[int, SwitchProgram]:
    """Programs that lack only the flow that admits the host's packets.

    `plans` has each plan under the VLAN ID that stands for its tag 0.
    """
    builders = [ProgramBuilder() for _ in wiring.switches]
    for node, builder in enumerate(builders):
        builder.flows += _edge_flows(wiring, node)
    for first_vlan, plan in plans.items():
        _add_choices(builders, plan, wiring, first_vlan)
    return {wiring.dpid(node): builder.build() for node, builder in enumerate(builders)}


def admitting(programs: Mapping[int, SwitchProgram], wiring: Wiring, vlan: int) -> dict[int, SwitchProgram]:
    """The `forwarding` programs, with each host's untagged packets admitted into `vlan`."""
    whole = {}
    for switch in wiring.switches:
        admit = FlowEntry(
            ADMIT, USUAL, Match(switch.host_port, vlan=UNTAGGED), retag(UNTAGGED, vlan), FORWARD
        )
        program = programs[switch.dpid]
        whole[switch.dpid] = SwitchProgram((admit, *program.flows), program.groups)
    return whole


def _edge_flows(wiring: Wiring, node: int) -> list[FlowEntry]:
    """The flows that do not depend on the plan: admission from links, and delivery to the host."""
    switch = wiring.switches[node]
    deliver = Output(switch.host_port)
    flows = [FlowEntry(ADMIT, USUAL, Match(port), goto=FORWARD) for port in switch.ports.values()]
    for fields in _bound_for(wiring, node):
        flows.append(FlowEntry(FORWARD, USUAL, Match(vlan=UNTAGGED, **fields), (deliver,)))
        flows.append(FlowEntry(FORWARD, USUAL, Match(vlan=ANY_TAG, **fields), (PopVlan(), deliver)))
    return flows


def _bound_for(wiring: Wiring, destination: int) -> list[dict[str, Any]]:
    """The match fields of packets for a node's host. ARP requests and replies go to their target address."""
    address = wiring.host_ip(destination)
    ipv4, arp = {"eth_type": IPV4, "ipv4_dst": address}, {"eth_type": ARP, "arp_tpa": address}
    return [ipv4, arp] if wiring.arp else [ipv4]


def _add_choices(builders: list[ProgramBuilder], plan: Plan, wiring: Wiring, first_vlan: int) -> None:
    """Add the plan's choices to each node's builder, with tag t in the VLAN `first_vlan` + t."""
    ends = plan.network.ends.tolist()
    groups: dict[tuple[int, int, tuple[Choice, ...], int | None], tuple[ToGroup]] = {}

    def group(node: int, tag: int, choices: tuple[Choice, ...], came_by: int | None) -> tuple[ToGroup]:
        key = (node, tag, choices, came_by)
        if key not in groups:
            ports = wiring.switches[node].ports
            buckets = (
                detour_bucket(ports[link], first_vlan + tag, first_vlan + next_tag, link == came_by)
                for link, next_tag in choices
            )
            groups[key] = (builders[node].group("failover", tuple(buckets)),)
        return groups[key]

    for destination in range(len(builders)):
        table = plan.table(destination)
        arrivals = _arrivals(table, ends)
        targets = _bound_for(wiring, destination)
        for (node, tag), choices in table.items():
            if node == destination or not choices:
                continue
            # A switch drops output to the ingress port unless it is named IN_PORT, and detours often turn
            # back. So each link that a packet can both come by and leave by gets a flow of its own.
            turns = sorted(arrivals[node, tag].intersection(link for link, _ in choices))
            for came_by in (None, *turns):
                port, priority = (None, USUAL) if came_by is None else (wiring.port(node, came_by), EXCEPTION)
                actions = group(node, tag, choices, came_by)
                for fields in targets:
                    match = Match(port, vlan=first_vlan + tag, **fields)
                    builders[node].flows.append(FlowEntry(FORWARD, priority, match, actions))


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
