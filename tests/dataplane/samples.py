"""Programs and networks that several test modules use."""

from itertools import permutations
from random import Random

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from byway.dataplane.openflow import program as p
from byway.dataplane.openflow.vlan import stage_reaction
from byway.dataplane.stages import stages
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK, Routes
from byway.forwarding.layers.selection import Isolation, Selection
from byway.topology.network import Link, Network, Node


def every_feature():
    """A program with each kind of match, action and group, on a switch with the ports 1 to 4."""
    build = p.ProgramBuilder()

    def push(label, then):
        return (p.PushMpls(), p.SetField("mpls_label", label), then)

    detour = build.group("indirect", (p.Bucket(push(99, p.Output(4))),))
    guarded = build.group(
        "failover", (p.Bucket((p.Output(2),), watch_port=2), p.Bucket((detour,), watch_port=4))
    )
    split = build.group(
        "select",
        (
            p.Bucket(push(20, guarded), watch_group=guarded.group, weight=3),
            p.Bucket(push(30, p.Output(3)), watch_port=3, weight=1),
        ),
    )
    both = build.group("all", (p.Bucket((p.Output(2),)), p.Bucket((p.Output(p.IN_PORT),))))
    ip, mpls = p.Match(eth_type=p.IPV4), p.Match(eth_type=p.MPLS)
    solicitation = p.Match(eth_type=p.IPV6, ip_proto=p.ICMPV6, icmpv6_type=p.SOLICITATION)
    swap = (p.DecMplsTtl(), p.SetField("mpls_label", 41), p.SetField("mpls_tc", 5), p.Output(3))
    build.flows += [
        p.FlowEntry(0, 5, p.Match(vlan=p.UNTAGGED), goto=2),
        p.FlowEntry(0, 5, p.Match(vlan=p.ANY_TAG), (p.PopVlan(),), goto=2),
        p.FlowEntry(0, 9, p.Match(in_port=3, vlan=7)),
        p.FlowEntry(2, 5, ip._replace(ipv4_dst="10.1.0.0/16"), (split,)),
        p.FlowEntry(2, 9, ip._replace(ip_dscp=46), (p.DecTtl(), p.Output(4))),
        p.FlowEntry(2, 5, p.Match(eth_type=p.IPV6, ipv6_dst="2001:db8::/48"), (p.DecTtl(), split)),
        p.FlowEntry(2, 6, solicitation._replace(ipv6_nd_target="2001:db8::1"), (p.Output(2),)),
        p.FlowEntry(2, 5, mpls._replace(mpls_label=40, mpls_tc=0), swap),
        p.FlowEntry(2, 5, mpls._replace(mpls_label=50, mpls_bos=1), (p.PopMpls(), p.Output(1))),
        p.FlowEntry(2, 5, mpls._replace(mpls_label=50, mpls_bos=0), (p.PopMpls(p.MPLS), p.Output(2))),
        p.FlowEntry(
            2, 5, p.Match(eth_type=p.ARP, arp_tpa="10.0.0.2"), (p.PushVlan(), p.SetField("vlan", 4094), both)
        ),
    ]
    return build.build()


def network_of(*pairs):
    """The network with these links, such as "AB"."""
    names = sorted({name for pair in pairs for name in pair})
    return Network("sample", tuple(map(Node, names)), tuple(Link(a, b) for a, b in pairs))


@st.composite
def multigraphs(draw):
    """Small networks, with bridges, parallel links and islands among them."""
    names = "ABCDEF"[: draw(st.integers(2, 6))]
    rows = st.tuples(st.sampled_from(list(permutations(names, 2))), st.integers(1, 4))
    links = (Link(a, b, weight) for (a, b), weight in draw(st.lists(rows, min_size=1, max_size=9)))
    return Network("drawn", tuple(map(Node, names)), tuple(links))


def tree_plan(network, selection, seed, layers=4):
    """A plan of shortest-path trees under random weights. Each layer after the first avoids some links."""
    random = Random(seed)
    numbers = range(len(network.links))
    avoided = [frozenset(n for n in numbers if layer and random.random() < 0.35) for layer in range(layers)]
    routes = [np.full((layers, len(network.nodes)), NO_LINK, dtype=np.int32) for _ in network.nodes]
    for layer, links in enumerate(avoided):
        graph = nx.empty_graph(len(network.nodes))
        for link in set(numbers) - links:
            graph.add_edge(*network.ends[link].tolist(), link=link, weight=random.uniform(1, 9))
        for root, next_links in enumerate(routes):
            for node, path in nx.single_source_dijkstra_path(graph, root).items():
                if node != root:
                    next_links[layer, node] = graph.edges[path[-2:]]["link"]
    isolation = tuple(Isolation(links=links) for links in avoided) if selection.needs_isolation else ()
    return Plan(network, "trees", Routes(network, routes), selection, isolation)


def plans_for(network):
    """Plans of every kind of selection that has a table, but alternates, since random ones may loop."""
    selections = st.sampled_from(sorted(set(Selection) - {Selection.ALTERNATES, Selection.RECOMPUTED}))
    return st.builds(tree_plan, st.just(network), selections, st.integers(0, 999), st.integers(1, 5))


def update_steps(old, new, wiring, down=()):
    """The programs of each stage of a change of plans."""
    return [stage_reaction(stage, wiring)(frozenset(down)) for stage in stages(old, new, p.MAX_VLAN + 1)]


def planned_hops(plan, source, destination, down=()):
    """Each link that the plan's tracer crosses, with the tag on it."""
    trace = plan.trace(plan.network.names[source], plan.network.names[destination], down)
    return [(hop.link, hop.tag) for hop in trace.hops]
