"""A bypass in the switches of both domains.

At each end the requester's switch has a pair of ports joined back to back. Routing sees the `inner` one as
an ordinary link's port, with BFD on it. What comes out of the `outer` one gets the provider's label and
leaves by the peering link. So BFD crosses the whole bypass, and any group that watches the inner port notices
a failure anywhere in it, with no controller.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from byway.dataplane.openflow.mpls.compiler import labelled, push
from byway.dataplane.openflow.program import (
    IPV4,
    MPLS,
    DecMplsTtl,
    FlowEntry,
    Match,
    Meter,
    Output,
    PopMpls,
    SetField,
    SwitchProgram,
)
from byway.dataplane.openflow.vlan import ADMIT, EXCEPTION, USUAL
from byway.dataplane.wiring import Wiring
from byway.signalling.messages import Offer
from byway.signalling.provider import FIRST_BYPASS_LABEL, Grant
from byway.signalling.requester import WantedBypass
from byway.topology.network import Network

BFD_ADDRESS = "169.254.1.0"
"""Where Open vSwitch sends BFD."""
DATA_CLASS, CHECK_CLASS = 0, 7
"""The traffic classes of a bypass's label. BFD has its own, so that a full bypass does not seem broken."""
_BFD_BITS = 8 * 70
_FIRST_LOOP_PORT = 2000
_BURST_MS, _LEAST_BURST_KBITS = 20, 50

Programs = dict[int, SwitchProgram]


class Loop(NamedTuple):
    """The two ports of a bypass, which have the same numbers at both its ends."""

    inner: int
    outer: int

    @classmethod
    def of(cls, position: int) -> "Loop":
        return cls(_FIRST_LOOP_PORT + 2 * position, _FIRST_LOOP_PORT + 2 * position + 1)


def check_kbps(bfd_ms: float) -> int:
    """The rate that BFD needs. Its jitter may shorten an interval by a quarter."""
    return math.ceil(_BFD_BITS / (0.75 * bfd_ms))


def with_loops(wiring: Wiring, network: Network, positions: Sequence[int]) -> Wiring:
    """The wiring of `network`, whose last links are the wanted bypasses at these positions."""
    ports = [dict(switch.ports) for switch in wiring.switches]
    for link, position in enumerate(positions, len(network.links) - len(positions)):
        for node in network.ends[link]:
            ports[node][link] = Loop.of(position).inner
    return Wiring(tuple(replace(each, ports=own) for each, own in zip(wiring.switches, ports, strict=True)))


def tunnels(
    network: Network,
    wiring: Wiring,
    wanted: Sequence[WantedBypass],
    committed: Mapping[int, tuple[Offer, Offer]],
) -> Programs:
    """The requester's flows. From a peering link it takes only the labels of its committed bypasses."""
    flows: defaultdict[int, list[FlowEntry]] = defaultdict(list)
    for position, offers in committed.items():
        outer = Loop.of(position).outer
        for (entry, exit), offer in zip(wanted[position].ways, offers, strict=True):
            start, end = (flows[wiring.dpid(network.index[peering.node])] for peering in (entry, exit))
            bfd = Match(outer, IPV4, ipv4_dst=BFD_ADDRESS)
            for priority, match, tc in ((USUAL, Match(outer), DATA_CLASS), (EXCEPTION, bfd, CHECK_CLASS)):
                actions = (*push(offer.label), SetField("mpls_tc", tc), Output(entry.port))
                start.append(FlowEntry(ADMIT, priority, match, actions))
            for bottom, below in ((0, MPLS), (1, IPV4)):
                match = labelled(offer.label, exit.port, bos=bottom)
                end.append(FlowEntry(ADMIT, USUAL, match, (PopMpls(below), Output(outer))))
    return {dpid: SwitchProgram(tuple(each)) for dpid, each in flows.items()}


def transit(network: Network, wiring: Wiring, carried: Iterable[Grant], bfd_kbps: int) -> Programs:
    """The provider's flows: for each committed path, its one label from its one port, held to its rate."""
    flows: defaultdict[int, list[FlowEntry]] = defaultdict(list)
    meters: defaultdict[int, list[Meter]] = defaultdict(list)
    for grant in carried:
        offer = grant.offer
        rates = ((DATA_CLASS, offer.most_kbps), (CHECK_CLASS, bfd_kbps))
        for number, (tc, kbps) in enumerate(rates, 1 + 2 * (offer.label - FIRST_BYPASS_LABEL)):
            (entry, first), *rest = _hops(network, wiring, grant, tc)
            meters[entry].append(Meter(number, kbps, max(_LEAST_BURST_KBITS, kbps * _BURST_MS // 1000)))
            for dpid, flow in ((entry, first._replace(meter=number)), *rest):
                flows[dpid].append(flow)
    return {dpid: SwitchProgram(tuple(flows[dpid]), (), tuple(meters[dpid])) for dpid in flows}


def counting_flow(network: Network, wiring: Wiring, grant: Grant) -> tuple[int, FlowEntry]:
    """The datapath ID and the flow that see what a path delivers, without BFD and what its meter drops."""
    return _hops(network, wiring, grant, DATA_CLASS)[-1]


def _hops(network: Network, wiring: Wiring, grant: Grant, tc: int) -> list[tuple[int, FlowEntry]]:
    ends = network.ends.ravel().tolist()
    nodes = [network.index[grant.entry.node], *(ends[arc ^ 1] for arc in grant.arcs)]
    inputs = [grant.entry.port, *(wiring.port(ends[arc ^ 1], arc // 2) for arc in grant.arcs)]
    outputs = [*(wiring.port(ends[arc], arc // 2) for arc in grant.arcs), grant.exit.port]
    return [
        (
            wiring.dpid(node),
            FlowEntry(
                ADMIT, EXCEPTION, labelled(grant.offer.label, came_by, tc), (DecMplsTtl(), Output(port))
            ),
        )
        for node, came_by, port in zip(nodes, inputs, outputs, strict=True)
    ]


def joined(routing: Mapping[int, SwitchProgram], bypasses: Mapping[int, SwitchProgram]) -> Programs:
    """A domain's own routing, with its part in the bypasses added."""
    whole = dict(routing)
    for dpid, more in bypasses.items():
        whole[dpid] = SwitchProgram(
            (*routing[dpid].flows, *more.flows), routing[dpid].groups, (*routing[dpid].meters, *more.meters)
        )
    return whole
