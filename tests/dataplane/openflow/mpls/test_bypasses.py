import json

import pytest

from byway.dataplane.openflow import program as p
from byway.dataplane.openflow.changes import changes
from byway.dataplane.openflow.mpls.bypasses import BFD_ADDRESS, CHECK_CLASS, Loop, joined, transit, tunnels
from byway.dataplane.openflow.program_json import program_from_json, program_to_json
from byway.dataplane.openflow.vlan import compile_plan
from byway.dataplane.wiring import default_wiring
from byway.schemes.registry import make_plan
from byway.signalling.requester import negotiate
from tests.dataplane.openflow.fake_switch import FakeSwitch, Label, Packet
from tests.signalling.domains import AT_A, AT_C, AT_EAST, AT_WEST, INNER, OWN, provider, requester

ASKER, WIRING, OUTER = requester(), default_wiring(INNER), Loop.of(0).outer
AGREEMENT, [PROVISION] = negotiate(ASKER, [provider(best_effort=1)])
EASTWARD, WESTWARD = (offer.label for offer in AGREEMENT.committed[0])
TUNNELS = tunnels(OWN, default_wiring(OWN), ASKER.wanted, AGREEMENT.committed)
TRANSIT = transit(INNER, WIRING, PROVISION.carried, bfd_kbps=15)


@pytest.fixture(scope="module")
def cross():
    """Follows a packet through the provider, and gives its last switch, port and form, or None."""
    switches = {
        dpid: FakeSwitch(each)
        for dpid, each in joined(compile_plan(make_plan(INNER), WIRING), TRANSIT).items()
    }

    def follow(packet, node, port):
        while sent := switches[WIRING.dpid(node)].receive(packet, port):
            [(port, packet)] = sent
            if (link := WIRING.link_at.get((WIRING.dpid(node), port))) is None:
                return INNER.names[node], port, packet
            node = int(INNER.ends[link].sum()) - node
            port = WIRING.port(node, link)
        return None

    return follow


@pytest.mark.parametrize(
    "packet",
    [
        Packet("10.0.0.3"),
        Packet("10.0.0.3", vlan=4),
        Packet("10.0.0.3", labels=(Label(500_000, tc=7), Label(100_000, tc=7))),
        Packet(BFD_ADDRESS),
    ],
)
def test_a_packet_comes_out_of_a_bypass_as_it_went_in(cross, packet):
    [(port, labelled)] = FakeSwitch(TUNNELS[1]).receive(packet, OUTER)
    assert port == AT_A.port
    assert (labelled.labels[0].tc == CHECK_CLASS) == (packet.dst == BFD_ADDRESS)
    aged = labelled._replace(labels=(labelled.labels[0]._replace(ttl=64 - 3), *labelled.labels[1:]))
    assert cross(labelled, 0, AT_WEST.port) == ("east", AT_EAST.port, aged)
    assert FakeSwitch(TUNNELS[3]).receive(labelled, AT_C.port) == [(OUTER, packet)]


@pytest.mark.parametrize(
    ("labels", "node", "port"),
    [
        ((Label(EASTWARD + 1),), 0, AT_WEST.port),
        ((Label(WESTWARD),), 0, AT_WEST.port),
        ((Label(EASTWARD),), 1, AT_EAST.port),
        ((Label(EASTWARD),), 0, WIRING.host_port(0)),
        ((Label(EASTWARD, tc=3),), 0, AT_WEST.port),
        ((), 0, AT_WEST.port),
    ],
)
def test_the_provider_drops_everything_else(cross, labels, node, port):
    assert cross(Packet(WIRING.host_ip(2), labels=labels), node, port) is None


def test_the_requester_takes_only_its_own_label_from_a_peering():
    switch = FakeSwitch(TUNNELS[3])
    for labels in ((), (Label(100_000),), (Label(WESTWARD),)):
        assert not switch.receive(Packet("10.0.0.3", labels=labels), AT_C.port)


def test_all_that_enters_the_provider_is_metered():
    rates = {meter.id: meter.kbps for meter in TRANSIT[1].meters}
    entering = [flow for flow in TRANSIT[1].flows if flow.match.in_port == AT_WEST.port]
    assert {flow.match.mpls_tc: rates[flow.meter] for flow in entering} == {0: 3000, CHECK_CLASS: 15}


def test_meters_reach_the_controller_and_change_in_place():
    held = TRANSIT[1]
    assert program_from_json(json.loads(json.dumps(program_to_json(held)))) == held
    kept, dropped = held.meters
    faster, new = kept._replace(kbps=9), p.Meter(7, 1, 1)
    work = changes(held, p.SwitchProgram(held.flows, (), (faster, new)))
    assert (work.add_meters, work.change_meters, work.remove_meters) == ((new,), (faster,), (dropped,))
