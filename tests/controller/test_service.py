"""`byway controller`'s service, against scripted switches on loopback."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from byway.controller.process import ControllerProcess
from byway.controller.service import PlanService
from byway.dataplane.openflow.program import EMPTY
from byway.dataplane.openflow.reactive import shortest_path_plan
from byway.dataplane.openflow.vlan import compile_plan
from byway.dataplane.wiring import default_wiring
from byway.emulation.runtime.waiting import wait_until
from byway.errors import BywayError
from tests.controller.scripted_switch import FLOW_MOD, LINK_DOWN, LIVE, ScriptedSwitch
from tests.dataplane.samples import every_feature, network_of

TRIANGLE = network_of("AB", "BC", "CA")
WIRING = default_wiring(TRIANGLE)
PLAN, OTHER = shortest_path_plan(TRIANGLE), shortest_path_plan(TRIANGLE, {0})


class Bench:
    def __init__(self, controller):
        self.controller, self.told, self.switches = controller, [], []

    def serve(self, wiring=WIRING, **options):
        self.service = PlanService(self.controller, PLAN, wiring, self.told.append, **options)
        return closing(self.service)

    def connect(self, dpid, **options):
        self.switches.append(
            ScriptedSwitch(self.controller.port, dpid, dict.fromkeys((1, 2, 3), LIVE), **options)
        )
        return self.switches[-1]

    def until(self, text):
        wait_until(lambda: self.service.tend() or any(text in line for line in self.told), text)


@pytest.fixture
def bench():
    with ControllerProcess(0, echo_s=0.5) as controller:
        yield (made := Bench(controller))
        for switch in made.switches:
            switch.close()


def test_a_switch_that_dies_during_a_change_is_dropped_and_the_change_goes_on_without_it(bench):
    with bench.serve():
        a, b, c = map(bench.connect, (1, 2, 3))
        bench.until("All 3 switches")
        carry_out = bench.service.steps_to(OTHER)
        c.silent = True
        bench.until("(C) disconnected: it answered no echo request")
        with pytest.raises(BywayError, match=r"\(C\) is not connected"):
            bench.service.steps_to(OTHER)
        with ThreadPoolExecutor() as pool:
            changing = pool.submit(carry_out)
            bench.until("The change of plans waits for Switch 0x3")
            a.set_port(3, LINK_DOWN)
            b.set_port(3, LINK_DOWN)
            changing.result(60)
        assert bench.controller.connected == {1, 2}
        bench.service.steps_to(PLAN)


def test_an_auxiliary_connection_leaves_the_main_one_in_charge(bench):
    main = bench.connect(1)
    bench.controller.install({1: EMPTY})
    extra = bench.connect(1, auxiliary=1)
    for _ in range(2):
        extra.echoed.clear()
        assert extra.echoed.wait(30)
    bench.controller.install({1: every_feature()})
    assert FLOW_MOD in main.received and extra.received == []


def test_arp_from_a_switch_that_may_hold_another_plan_is_dropped_until_it_connects(bench):
    with bench.serve(replace(WIRING, arp=True), patience_s=0):
        a = bench.connect(1)
        bench.until("(C) may hold another plan")

        def after(count):
            wait_until(lambda: bench.service.tend() or a.received.count(FLOW_MOD) >= count, "the flows")

        flows = len(compile_plan(PLAN, replace(WIRING, arp=True))[1].flows)
        after(flows + 6)
        bench.connect(2), bench.connect(3)
        after(flows + 12)


def test_a_controller_at_a_hosts_address_is_warned_of_in_band_control(bench):
    first, *others = WIRING.switches
    with bench.serve(replace(WIRING, switches=(replace(first, prefixes=("127.0.0.0/8",)), *others))):
        bench.connect(1)
        bench.until("connection_mode=out-of-band")
