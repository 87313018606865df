from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byway
from byway.dataplane.openflow.program import ADVERTISEMENT, ARP, IPV6, MPLS, SOLICITATION
from byway.dataplane.openflow.reactive import shortest_path_plan, shortest_path_reaction
from byway.dataplane.openflow.size import fullest_switch
from byway.dataplane.openflow.vlan import compile_plan, refusing_resolution
from byway.dataplane.wiring import Switch, Wiring, default_wiring
from byway.forwarding.layers.routes import Routes
from byway.forwarding.layers.selection import Selection
from tests.dataplane.openflow.fake_switch import FakeNetwork
from tests.dataplane.samples import multigraphs, network_of, planned_hops, plans_for, tree_plan

RING = network_of("AB", "BC", "CD", "DA")


def installed(plan, wiring=None, down=()):
    wiring = wiring or default_wiring(plan.network)
    return FakeNetwork(plan.network, wiring, compile_plan(plan, wiring, down))


def what_is_left(network, down):
    graph = nx.empty_graph(len(network.nodes), nx.MultiGraph)
    for number, link in enumerate(network.links):
        if number not in down:
            graph.add_edge(*network.ends[number].tolist(), weight=link.weight)
    return graph


def some_links(network):
    return st.frozensets(st.sampled_from(range(len(network.links))), max_size=3)


@given(multigraphs())
def test_the_switches_deliver_exactly_the_connected_pairs_after_two_cuts(network):
    switches = installed(byway.plan(network, survive_links=2))
    for down in combinations(range(len(network.links)), 2):
        graph = what_is_left(network, down)
        for a, b in permutations(graph, 2):
            journey = switches.send(a, b, down)
            assert journey.delivered_at == (b if nx.has_path(graph, a, b) else None)
            assert journey.delivered_at is None or journey.packet.vlan is None


@given(multigraphs().flatmap(plans_for), st.data())
def test_links_and_vlans_are_those_of_the_trace_under_every_selection(plan, data):
    for down in data.draw(st.lists(some_links(plan.network), min_size=3, max_size=3)):
        switches = installed(plan, down=down)
        for a, b in permutations(range(len(plan.network.nodes)), 2):
            assert switches.send(a, b, down).hops == planned_hops(plan, a, b, down)


def test_a_detour_turns_back_over_the_link_that_it_came_by():
    ring = network_of("AB", "BC", "CD", "DE", "EA")
    journey = installed(byway.plan(ring, survive_links=1)).send(0, 2, down={1})
    assert journey.delivered_at == 2
    assert [link for link, _ in journey.hops] == [0, 0, 4, 3, 2]


@pytest.mark.parametrize("fields", [{"vlan": 0}, {"vlan": 1}, {"payload": MPLS}, {"dst": "10.9.9.9"}])
def test_a_host_cannot_send_tags_or_what_the_plan_does_not_route(fields):
    switches = installed(byway.plan(RING))
    for a, b in permutations(range(4), 2):
        assert switches.send(a, b, **fields)[:2] == (None, [])


def test_arp_and_prefixes_take_the_detours_on_a_users_own_ports():
    plan = byway.plan(RING)
    wiring = Wiring(
        tuple(
            Switch(2**64 - 1 - node, 48, (f"192.168.{node}.0/24",), {link: 30 - link for link in links})
            for node, links in enumerate(RING.incident)
        ),
        arp=True,
    )
    for fields in ({}, {"payload": ARP}):
        journey = installed(plan, wiring).send(0, 1, {0}, dst="192.168.1.77", **fields)
        assert journey[:2] == (1, planned_hops(plan, 0, 1, {0}))
    assert installed(plan, replace(wiring, arp=False)).send(0, 1, payload=ARP).delivered_at is None


@given(
    multigraphs(),
    st.integers(0, 999),
    st.dictionaries(st.integers(0, 3), st.integers(1, 20), min_size=1),
    st.data(),
)
def test_flows_take_the_ways_of_their_entry_tags_in_the_planned_shares(network, seed, weights, data):
    plan = tree_plan(network, Selection.LATER, seed).with_entries({("A", "B"): weights})
    switches, down, names = installed(plan), data.draw(some_links(network)), network.names
    for a, b in ((0, 1), (1, 0)):
        planned = Counter()
        for way in plan.trace(names[a], names[b], down).ways:
            planned[tuple((hop.link, hop.tag) for hop in way.hops)] += way.share
        seen = Counter(tuple(switches.send(a, b, down, flow=flow).hops) for flow in range(55))
        assert seen.keys() <= planned.keys()
        assert {way: seen[way] / 55 for way in planned} == pytest.approx(planned, abs=0.06)
        arp = installed(plan, replace(switches.wiring, arp=True)).send(a, b, down, payload=ARP)
        assert tuple(arp.hops) in planned


def test_ipv6_ages_on_its_way_and_neighbour_discovery_does_not():
    plan, wiring = byway.plan(RING), default_wiring(RING)
    both = (replace(s, prefixes=(*s.prefixes, f"2001:db8:{s.dpid}::/48")) for s in wiring.switches)
    switches, address = installed(plan, Wiring(tuple(both), arp=True)), "2001:db8:2::7"
    for fields, ttl in (
        ({"dst": address}, 252),
        ({"dst": address, "icmpv6_type": ADVERTISEMENT}, 255),
        ({"dst": "ff02::1:ff00:7", "icmpv6_type": SOLICITATION, "nd_target": address}, 255),
    ):
        journey = switches.send(0, 1, {0}, payload=IPV6, ttl=255, **fields)
        assert (*journey[:2], journey.packet.ttl) == (1, planned_hops(plan, 0, 1, {0}), ttl)


def test_no_packet_loops_for_ever_beside_a_switch_that_holds_another_plan():
    full = network_of("AB", "BC", "CA", "AD", "BD", "CD")
    wiring = replace(default_wiring(full), arp=True)
    old, new = (compile_plan(shortest_path_plan(full, down), wiring) for down in ({0, 3, 4}, {1, 3, 5}))
    mixed = FakeNetwork(full, wiring, new | {2: old[2]})
    assert mixed.send(0, 3, ttl=10)[:2] == (None, [(0, 0), (1, 0), (2, 0)] * 3)
    with pytest.raises(AssertionError, match="loops"):
        mixed.send(0, 3, payload=ARP)
    guarded = FakeNetwork(full, wiring, refusing_resolution(new, wiring, {2}) | {2: old[2]})
    assert len(guarded.send(0, 3, payload=ARP).hops) == 2


def test_equal_groups_are_shared():
    plan = byway.plan(byway.load("ring:12"), survive_links=1)
    for program in compile_plan(plan, default_wiring(plan.network)).values():
        assert (
            len({group.buckets for group in program.groups}) == len(program.groups) < len(program.flows) / 2
        )


def test_more_layers_than_vlans_are_refused_with_the_cure():
    pair = network_of("AB")
    routes = [np.tile(np.array(tree, dtype=np.int32), (4096, 1)) for tree in ([-1, 0], [0, -1])]
    with pytest.raises(byway.BywayError, match=r"4096 layers.*fewer --layers"):
        installed(byway.Plan(pair, "tall", Routes(pair, routes)))
    assert (
        installed(byway.Plan(pair, "tall", Routes(pair, [r[1:] for r in routes]))).send(0, 1).delivered_at
        == 1
    )


@given(multigraphs(), st.sampled_from(Selection), st.integers(0, 999))
def test_the_quick_count_is_the_size_of_the_compiled_programs(network, selection, seed):
    plan = tree_plan(network, selection, seed, layers=5)
    programs = compile_plan(plan, default_wiring(network)).values()
    assert fullest_switch(plan) == (max(len(p.flows) for p in programs), max(len(p.groups) for p in programs))


@given(multigraphs(), st.data())
def test_the_reactive_baseline_installs_the_shortest_paths_that_are_left(network, data):
    down, wiring = data.draw(some_links(network)), default_wiring(network)
    switches = FakeNetwork(network, wiring, shortest_path_reaction(network, wiring)(down))
    distances = dict(nx.all_pairs_dijkstra_path_length(what_is_left(network, down)))
    for a, b in permutations(distances, 2):
        journey = switches.send(a, b, down)
        length = sum(network.links[link].weight for link, _ in journey.hops)
        assert (length if journey.delivered_at == b else None) == distances[a].get(b)
