import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from queue import Queue

import pytest

from byway.controller.process import ControllerProcess
from byway.controller.reacting import Reacting
from byway.dataplane.openflow.program import EMPTY, FlowEntry, Match, SwitchProgram
from byway.dataplane.wiring import default_wiring
from byway.errors import BywayError
from tests.controller.scripted_switch import BARRIER, FLOW_MOD, GROUP_MOD, LINK_DOWN, LIVE, ScriptedSwitch
from tests.dataplane.samples import every_feature, network_of

PATIENCE_S = 30


def dropping(*ports):
    return SwitchProgram(tuple(FlowEntry(0, 1, Match(in_port=port)) for port in ports))


@pytest.fixture
def controller():
    with ControllerProcess(0) as running:
        yield running


@pytest.fixture
def connect(controller):
    switches = []

    def make(*arguments, **options):
        switches.append(ScriptedSwitch(controller.port, *arguments, **options))
        return switches[-1]

    yield make
    for switch in switches:
        switch.close()


@pytest.fixture
def next_notice(controller):
    notices = Queue()
    controller.on_notice(notices.put)

    def take(kind):
        while (notice := notices.get(timeout=PATIENCE_S)).kind != kind:
            pass
        return notice

    return take


def test_only_the_difference_is_sent_and_a_barrier_follows_the_groups(controller, connect):
    switch = connect(1)
    controller.install({1: every_feature()})
    first_flow = switch.received.index(FLOW_MOD)
    assert switch.received[first_flow - 1] == switch.received[-1] == BARRIER
    assert switch.received[:first_flow].count(GROUP_MOD) == 4
    controller.install({1: dropping(1, 2, 3)})
    switch.received.clear()
    controller.install({1: dropping(1, 2, 3)})
    assert switch.received == []
    controller.install({1: dropping(1, 4, 3)})
    assert switch.received.count(FLOW_MOD) == 2


def test_a_switch_that_comes_back_empty_is_filled_again(controller, connect, next_notice):
    switch = connect(1)
    controller.install({1: dropping(1, 2)})
    switch.close()
    assert next_notice("disconnected").dpid == 1
    with pytest.raises(BywayError, match="not connected: 0x1"):
        controller.confirm(timeout_s=0.01)
    again = connect(1)
    controller.confirm()
    assert again.received.count(FLOW_MOD) == 2


def test_a_refusal_names_the_entry_keeps_the_old_ones_and_can_be_tried_again(controller, connect):
    switch = connect(1)
    controller.install({1: dropping(1)})
    switch.refuses = [FLOW_MOD]
    with pytest.raises(BywayError, match=r"(?s)in_port=2.*TABLE_FULL.*in_port=3.*TABLE_FULL"):
        controller.install({1: dropping(2, 3)})
    assert switch.received.count(FLOW_MOD) == 3
    switch.refuses = []
    controller.install({1: dropping(2, 3)})


def test_an_entry_that_openflow_cannot_hold_is_an_error_and_not_a_time_out(controller, connect):
    connect(1)
    with pytest.raises(BywayError, match="cannot be sent the flow table=999"):
        controller.install({1: SwitchProgram((FlowEntry(999, 1, Match()),))})
    controller.install({1: dropping(1)})


def test_a_switch_that_never_confirms_is_a_time_out(controller, connect, next_notice):
    connect(7).answers_barriers = False
    next_notice("connected")
    with pytest.raises(BywayError, match=r"No answer within 0\.1 s from the switches 0x7"):
        controller.install({7: EMPTY}, timeout_s=0.1)


def test_the_death_of_the_controller_ends_the_wait_and_it_can_start_again(controller, connect):
    switch = connect(1)
    switch.answers_barriers = False
    with ThreadPoolExecutor() as pool:
        installing = pool.submit(controller.install, {1: dropping(1)}, 600)
        assert switch.got_barrier.wait(PATIENCE_S)
        os.kill(controller.pid, signal.SIGKILL)
        with pytest.raises(BywayError, match="not running"):
            installing.result(PATIENCE_S)
    controller.start()
    again = connect(1)
    controller.install({1: dropping(1)})
    assert again.received.count(FLOW_MOD) == 1


def test_another_version_of_openflow_is_reported_and_others_are_still_served(
    controller, connect, next_notice
):
    connect(1, version=1)
    assert "version" in next_notice("error").text
    connect(2)
    controller.install({2: dropping(1)})


def test_a_port_in_use_is_one_clear_error(controller):
    with pytest.raises(BywayError, match=r"cannot listen on 127\.0\.0\.1.*in use"):
        ControllerProcess(controller.port).start()


def test_the_log_has_each_event(tmp_path):
    with ControllerProcess(0, tmp_path / "log") as controller:
        switch = ScriptedSwitch(controller.port, 1)
        controller.install({1: dropping(1)})
    switch.close()
    assert '{"event": "connected", "dpid": 1' in (tmp_path / "log").read_text()


def test_the_controller_ends_with_its_parent():
    code = (
        "from byway.controller.process import *; c = ControllerProcess(0); c.start(); print(c.port); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-uc", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as parent:
        address = ("127.0.0.1", int(parent.stdout.readline()))
        with socket.create_connection(address, PATIENCE_S) as switch, switch.makefile("rb") as stream:
            assert len(stream.read(8)) == 8
            parent.kill()
            assert stream.read() == b""


def test_a_link_is_down_while_either_end_is_and_a_failure_found_at_the_start_counts(controller, connect):
    asked = []

    def reaction(down):
        asked.append(down)
        return {1: dropping(*(link + 2 for link in down))}

    with Reacting(controller, default_wiring(network_of("AB", "AB")), reaction, PATIENCE_S) as reacting:
        a = connect(1, {1: LINK_DOWN, 2: LIVE, 3: LIVE})
        b = connect(2, {2: 0, 3: LINK_DOWN})
        reacting.settle()
        assert (asked, a.received.count(FLOW_MOD)) == ([{1}], 1)
        a.set_port(2, 0)
        reacting.settle(frozenset({0, 1}))
        b.set_port(3, 0)
        reacting.settle(frozenset({0}))
        assert asked == [{1}, {0, 1}, {0}]


def test_a_reaction_that_fails_is_raised_to_the_one_who_waits(controller):
    reacting = Reacting(controller, default_wiring(network_of("AB")), lambda down: 1 / 0, patience_s=0)
    with reacting, pytest.raises(ZeroDivisionError):
        reacting.settle()
