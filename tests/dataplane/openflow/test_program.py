import json
import shutil
import subprocess
from collections import Counter

import pytest
from hypothesis import given

from byway.dataplane.openflow.ofctl import flows_text, group_line
from byway.dataplane.openflow.program import ARP, EMPTY
from byway.dataplane.openflow.program_json import program_from_json, program_to_json
from byway.dataplane.openflow.vlan import compile_plan
from byway.dataplane.wiring import default_wiring
from tests.dataplane.openflow.fake_switch import FakeSwitch, Label, Packet
from tests.dataplane.samples import every_feature, multigraphs, plans_for


@given(multigraphs().flatmap(plans_for))
def test_a_program_survives_json_against_any_base(plan):
    programs = [EMPTY, every_feature(), *compile_plan(plan, default_wiring(plan.network)).values()]
    for base in programs:
        for program in programs:
            assert program_from_json(json.loads(json.dumps(program_to_json(program, base))), base) == program


@pytest.mark.skipif(not shutil.which("ovs-ofctl"), reason="needs Open vSwitch")
def test_ovs_ofctl_parses_the_text_without_dropping_a_field(tmp_path):
    program = every_feature()
    (tmp_path / "flows").write_text(flows_text(program))
    commands = [
        ("parse-flows", tmp_path / "flows"),
        *(("parse-group", group_line(g)) for g in program.groups),
    ]
    for command in commands:
        done = subprocess.run(["ovs-ofctl", "-O", "OpenFlow13", *command], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")


def test_the_fake_switch_splits_flows_by_weight_and_chains_groups():
    def ways(down):
        switch = FakeSwitch(every_feature())
        sent = (switch.receive(Packet("10.1.2.3", flow=flow), 1, down) for flow in range(400))
        return Counter((port, *(label.label for label in packet.labels)) for [(port, packet)] in sent)

    assert ways(set()) == {(2, 20): pytest.approx(300, abs=30), (3, 30): pytest.approx(100, abs=30)}
    assert ways({2, 3}) == {(4, 99, 20): 400}
    assert ways({2, 4}) == {(3, 30): 400}


def test_the_fake_switch_swaps_pops_and_drops():
    switch, plain = FakeSwitch(every_feature()), Packet("10.0.0.2")

    def labelled(*labels):
        return plain._replace(labels=labels)

    assert switch.receive(labelled(Label(40)), 1) == [(3, labelled(Label(41, tc=5, ttl=63)))]
    assert switch.receive(labelled(Label(40)), 3) == []
    assert switch.receive(labelled(Label(50)), 3) == [(1, plain)]
    assert switch.receive(labelled(Label(50), Label(7)), 3) == [(2, labelled(Label(7)))]
    assert switch.receive(plain._replace(dscp=46, vlan=7), 1) == [(4, plain._replace(dscp=46, ttl=63))]
    assert [(port, p.vlan) for port, p in switch.receive(plain._replace(payload=ARP), 1)] == [
        (2, 4094),
        (1, 4094),
    ]
