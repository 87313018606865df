from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest

from byway.dataplane.openflow.changes import changes
from byway.dataplane.openflow.mpls.backups import Backups
from byway.dataplane.openflow.mpls.compiler import LabelSwitching, standalone_programs
from byway.dataplane.openflow.mpls.shares import (
    CLASSES,
    PHASES,
    SLOTS,
    balanced_phases,
    detour_of,
    ingress_slots,
)
from byway.dataplane.openflow.program import ARP
from byway.dataplane.wiring import default_wiring
from byway.forwarding.paths.paths import Path, PathLimits
from byway.schemes.rein.bypasses.offers import augmented
from byway.schemes.rein.te.engineering import TeOptions
from byway.topology.network import Link, Network, Node
from tests.dataplane.openflow.fake_switch import FakeNetwork, Label
from tests.schemes.rein.oracles import link_loads
from tests.schemes.rein.plans import plan_rein

VPN = 46
OWN = [
    ("A", "B", 10),
    ("B", "C", 10),
    ("C", "D", 5),
    ("D", "E", 10),
    ("E", "A", 10),
    ("B", "E", 4),
    ("B", "C", 3),
]
NETWORK = augmented(
    Network("ring", tuple(map(Node, "ABCDE")), tuple(Link(a, b, capacity_mbps=mbps) for a, b, mbps in OWN)),
    [Link("A", "D", capacity_mbps=8, neighbour="other")],
)
BYPASS = len(OWN)
WIRING = default_wiring(NETWORK)
PAIRS = list(permutations(range(5), 2))


@pytest.fixture(scope="module", params=["next", "anywhere"])
def plan(request):
    return plan_rein(NETWORK, TeOptions(limits=PathLimits(3), rejoin=request.param), ["links", "link-pairs"])


@pytest.fixture(scope="module")
def switching(plan):
    return LabelSwitching(plan, WIRING, VPN)


def ways(fake, pair, down, dscp=0, flows=6, **fields):
    """The links that each of some flows crosses, or None. What arrives must have lost its labels."""
    for flow in range(flows):
        journey = fake.send(*pair, down, dscp=dscp, flow=flow, **fields)
        assert journey.delivered_at is None or (journey.delivered_at, journey.packet.labels) == (pair[1], ())
        yield None if journey.delivered_at is None else tuple(link for link, _ in journey.hops)


def planned(plan, pair, down, dscp):
    return {path.links for path in plan.routes(*(NETWORK.names[end] for end in pair), down, dscp == VPN)}


def is_connected(pair, down):
    graph = nx.empty_graph(5)
    graph.add_edges_from(ends for link, ends in enumerate(NETWORK.ends.tolist()) if link not in down)
    return nx.has_path(graph, *pair)


@pytest.mark.parametrize("dscp", [0, VPN])
def test_one_failure_needs_no_controller(plan, switching, dscp):
    fake = FakeNetwork(NETWORK, WIRING, switching.programs())
    for down in [(), *combinations(range(BYPASS), 1)]:
        for pair in PAIRS:
            assert set(ways(fake, pair, down, dscp)) <= planned(plan, pair, down, dscp)


def test_the_exported_programs_carry_ipv4_and_arp_around_one_failure(plan):
    fake = FakeNetwork(NETWORK, WIRING, standalone_programs(plan, replace(WIRING, arp=True)))
    for down in [(), *combinations(range(BYPASS), 1)]:
        for pair in PAIRS:
            seen = {*ways(fake, pair, down, flows=1), *ways(fake, pair, down, flows=1, payload=ARP)}
            assert seen <= planned(plan, pair, down, 0)


@pytest.mark.parametrize("down", [(2, 3), (0, 4), (1, 6), (0, 3, 5), (1, 3, 6), (2, 3, BYPASS), (0, BYPASS)])
def test_the_controller_delivers_every_pair_that_has_a_path(plan, switching, down):
    fake = FakeNetwork(NETWORK, WIRING, switching.programs(frozenset(down)))
    for pair in PAIRS:
        for dscp in (0, VPN):
            allowed = planned(plan, pair, down, dscp) if is_connected(pair, down) else {None}
            assert set(ways(fake, pair, down, dscp, flows=3)) <= allowed


def test_vpn_traffic_stays_inside_while_it_can(switching):
    def on_bypass(down, dscp):
        fake = FakeNetwork(NETWORK, WIRING, switching.programs(frozenset(down)))
        return any(BYPASS in way for pair in PAIRS for way in ways(fake, pair, down, dscp))

    assert on_bypass([3], 0) and not on_bypass([3], VPN)
    assert on_bypass([2, 3], VPN)


def test_the_prediction_without_a_controller_matches_the_switches(plan, switching):
    fake, backups, lost = FakeNetwork(NETWORK, WIRING, switching.programs()), Backups(plan), 0
    for down in combinations(range(BYPASS + 1), 2):
        for pair in PAIRS:
            outcomes = backups.outcomes(pair, False, frozenset(), down)
            assert sum(outcomes.values()) == pytest.approx(1)
            seen = set(ways(fake, pair, down, flows=2))
            assert seen <= {way and tuple(arc // 2 for arc in way) for way in outcomes}
            lost += None in seen
    assert lost


def test_many_flows_load_the_links_as_planned(plan, switching):
    fake, crossed = FakeNetwork(NETWORK, WIRING, switching.programs()), Counter()
    for pair in PAIRS:
        crossed.update(link for way in ways(fake, pair, [3], flows=100) for link in way)
    loads = link_loads(plan, 100 * (1 - np.eye(5)), [3]).sum(axis=1)
    assert [crossed[link] for link in range(BYPASS + 1)] == pytest.approx(loads.tolist(), rel=0.1)


def test_a_planned_failure_changes_only_the_switches_beside_it(plan):
    switching = LabelSwitching(plan, WIRING, VPN)
    before, after = switching.programs(), switching.programs(frozenset({2, 3}))
    changed = {NETWORK.names[dpid - 1] for dpid in before if len(changes(before[dpid], after[dpid]))}
    assert changed and changed <= set("CDE")


def test_traffic_that_a_failure_spares_survives_every_step_of_the_change(switching):
    down, before = (2, 3), switching.programs()
    fake = FakeNetwork(NETWORK, WIRING, before)
    spared = [pair for pair in PAIRS if not {*down} & {*next(ways(fake, pair, ()))}]
    assert spared
    for dpid, program in switching.programs(frozenset(down)).items():
        switch, work = fake.switches[dpid - 1], changes(before[dpid], program)
        for group in work.add_groups:
            switch.add_group(group)
        for flow in work.add_flows:
            switch.add_flow(flow)
            assert all(None not in ways(fake, pair, down, flows=1) for pair in spared)


def test_a_host_cannot_choose_a_label(switching):
    fake = FakeNetwork(NETWORK, WIRING, switching.programs())
    assert not any(fake.send(0, 1, labels=(Label(label),)).hops for label in switching.labels())


@pytest.mark.parametrize("shares", [(1,), (0.625, 0.375), (0.5, 0.3, 0.2), (0.99, 0.01)])
def test_slots_and_classes_keep_the_shares(shares):
    paths = tuple(Path((number,), share) for number, share in enumerate(shares))
    buckets = ingress_slots(paths, turn=5)
    by_class = Counter(detour_of(paths, tc, phase) for tc in range(CLASSES) for phase in range(PHASES))
    for number, path in enumerate(paths):
        assert abs(sum(weight for at, _, weight in buckets if at == number) - SLOTS * path.share) <= 1
        assert abs(by_class[path] - CLASSES * PHASES * path.share) <= 1
    assert {sum(weight for _, at, weight in buckets if at == tc) for tc in range(CLASSES)} == {
        SLOTS / CLASSES
    }
    weights = {weight for *_, weight in buckets}
    assert len(weights) == 1 or 1 in weights


def test_a_few_heavy_paths_cancel_each_others_rounding():
    detours = tuple(Path((number,), share) for number, share in enumerate((0.442, 0.293, 0.265)))
    weights = (0.53, 0.76, 0.71, 0.51, 0.18)
    carried = Counter()
    for weight, phase in zip(
        weights, balanced_phases(detours, [[w] * CLASSES for w in weights]), strict=True
    ):
        for tc in range(CLASSES):
            carried[detour_of(detours, tc, phase)] += weight / CLASSES / sum(weights)
    assert [carried[each] for each in detours] == pytest.approx([each.share for each in detours], abs=1 / 64)
