"""The controller and the exported files on Open vSwitch. Each test runs in a sandbox of its own."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import byway
from byway.controller.process import ControllerProcess
from byway.controller.reacting import Reacting
from byway.controller.replanning import change as change_plans
from byway.controller.service import PlanService
from byway.controller.switches import Switches
from byway.dataplane.export import ofctl_files
from byway.dataplane.kinds import programs_of
from byway.dataplane.openflow.ofctl import flows_text, groups_text
from byway.dataplane.openflow.reactive import shortest_path_reaction
from byway.dataplane.openflow.vlan import compile_plan, plan_reaction
from byway.dataplane.stages import stages
from byway.dataplane.wiring import Wiring
from byway.emulation.runtime.lab import Lab
from byway.emulation.runtime.open_vswitch import CONTROL_ADDRESS, OpenVSwitch
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.runtime.waiting import wait_until
from byway.forwarding.layers.routes import Routes
from byway.forwarding.layers.selection import Isolation, Selection
from byway.forwarding.paths.paths import Path as WeightedPath
from byway.tools.injector import change
from byway.tools.namespaces import entered, run_in
from byway.tools.prober import Prober, Stream
from tests.dataplane.samples import every_feature, network_of, update_steps

pytestmark = pytest.mark.lab

RUN_PY = Path(__file__).parents[2] / "controller" / "run.py"
RING = network_of("AB", "BC", "CD", "DE", "EA")
A, B, C, D, E = range(5)


def ring_plan(heavy=None):
    """The ring's plan. A heavy link is one that all traffic goes round."""
    links = (replace(link, weight=9) if n == heavy else link for n, link in enumerate(RING.links))
    return byway.plan(replace(RING, links=tuple(links)), survive_links=1)


def static_plan():
    """Layer 1 avoids link 1, and the ingress must choose it."""
    usual, avoiding = ring_plan().routes, ring_plan(heavy=1).routes
    routes = Routes(RING, (np.stack([usual[node][0], avoiding[node][0]]) for node in range(5)))
    isolation = (Isolation(), Isolation(links=frozenset({1})))
    return byway.Plan(RING, "static", routes, Selection.STATIC_OR_PLAIN, isolation)


class Bench:
    """A ring of real switches, and a controller that they connect to."""

    def __init__(self, own_controller=True, **options):
        self.lab = Lab(RING)
        self.wiring = self.lab.wiring
        self.switches = OpenVSwitch(self.lab, **options)
        self.controller = ControllerProcess(host=CONTROL_ADDRESS)
        self.notices = []
        self.controller.on_notice(self.notices.append)
        if own_controller:
            self.controller.start()
        self.switches.start()

    def apply(self, **links):
        self.lab.injector.apply(change("test", **links))

    def pings(self, source, destination, wait_s=10):
        with entered(self.lab.map.host_namespace(source)):
            words = ["ping", "-c1", "-i0.05", f"-w{wait_s}", "-s1472", self.wiring.host_ip(destination)]
            return subprocess.run(words, capture_output=True).returncode == 0

    def changes_confirmed(self, count):
        """The changes in the next so many confirmations."""
        wait_until(lambda: sum(n.kind == "confirmed" for n in self.notices) >= count, "confirmations")
        texts = [notice.text for notice in self.notices if notice.kind == "confirmed"]
        self.notices.clear()
        return sum(int(text.split()[-2]) for text in texts)

    @contextmanager
    def losing_nothing(self):
        hosts, pairs = self.lab.map.host_namespace, list(permutations(range(5), 2))
        assert all(self.pings(a, b) for a, b in pairs if a < b)
        prober = Prober([Stream(hosts(a), hosts(b), self.wiring.host_ip(b), 10) for a, b in pairs])
        prober.start()
        yield
        for record in prober.stop(linger_ms=300):
            assert len(record.sent_ns) > 20
            assert sorted(record.sequences) == list(range(len(record.sent_ns)))


def exported_files():
    bench, plan = Bench(), ring_plan()
    for name, text in ofctl_files(plan, bench.wiring):
        dpid, kind = name.removeprefix("s").split(".")
        bench.switches.ofctl(int(dpid) - 1, f"add-{kind}", "-", stdin=text)
    bench.apply(cut=[1])
    assert bench.pings(A, C)

    def trace(node, packet):
        return bench.switches.appctl(node, "ofproto/trace", f"s{node + 1}", packet).splitlines()[-1]

    assert "drop" not in trace(A, "in_port=1,ip,nw_ttl=64,nw_dst=10.0.0.2")
    for vlan in (0, 1):
        assert "drop" in trace(A, f"in_port=1,dl_vlan={vlan},ip,nw_ttl=64,nw_dst=10.0.0.2")

    bench.switches.ofctl(E, "del-flows")
    bench.switches.ofctl(E, "del-groups")
    bench.switches.ofctl(E, "add-groups", "-", stdin=groups_text(every_feature()))
    bench.switches.ofctl(E, "add-flows", "-", stdin=flows_text(every_feature()))
    bench.controller.install(compile_plan(plan, bench.wiring) | {5: every_feature()})
    assert bench.changes_confirmed(5) == 0


def test_exported_files_forward_and_are_what_the_controller_installs():
    run_sandboxed(exported_files)


def full_table():
    bench, old = Bench(), ring_plan()
    programs = compile_plan(old, bench.wiring)
    bench.controller.install(programs)
    room = sum(flow.table == 1 for flow in programs[1].flows) + 2
    limit = f"--id=@t create Flow_Table flow_limit={room} overflow_policy=refuse"
    bench.switches.vsctl(A, "--", *limit.split(), "--", "set", "Bridge", "s1", "flow_tables:1=@t")
    larger = update_steps(old, ring_plan(heavy=1), bench.wiring)[0]
    with pytest.raises(byway.BywayError, match=r"switch 0x1 refused the flow table=1.*TABLE_FULL"):
        bench.controller.install(larger)
    refused = len(larger[1].flows) - len(programs[1].flows) - 2
    wait_until(lambda: sum(notice.kind == "error" for notice in bench.notices) == refused, "every error")
    assert bench.pings(A, C)
    bench.switches.vsctl(A, "clear", "Bridge", "s1", "flow_tables")
    bench.controller.install(larger)
    assert bench.controller.flow_counters(1).keys() == {flow.key for flow in larger[1].flows}
    admit = larger[1].flows[0].key
    assert bench.pings(A, C)
    wait_until(lambda: bench.controller.flow_counters(1)[admit].bytes > 1472, "the ping to be counted")


def test_every_error_is_reported_and_traffic_goes_on():
    run_sandboxed(full_table)


def reconnections():
    bench = Bench()
    programs = compile_plan(ring_plan(), bench.wiring)
    bench.controller.install(programs)
    bench.changes_confirmed(5)
    bench.switches.restart(B)
    assert bench.changes_confirmed(1) == len(programs[2].flows) + len(programs[2].groups)
    with bench.losing_nothing():
        bench.controller.kill()
        bench.switches.ofctl(B, "add-group", "group_id=900,type=all,bucket=output:2")
        bench.switches.ofctl(B, "add-flow", "table=7,tcp,tp_dst=80,actions=group:900")
        bench.switches.ofctl(B, "add-flow", "table=7,ip,nw_dst=10.0.0.0/0.0.0.255,actions=drop")
        bench.switches.ofctl(B, "add-flow", "table=0,priority=100,in_port=2,actions=note:01,goto_table:1")
        learn = "learn(table=8,NXM_OF_ETH_DST[]=NXM_OF_ETH_SRC[],output:NXM_OF_IN_PORT[])"
        extensions = f"reg1=5,ct_state=+trk,ip,actions=ct(commit),{learn},clone(dec_ttl),resubmit(,9)"
        bench.switches.ofctl(B, "add-flow", f"table=7,{extensions}")
        bench.controller.start()
        bench.controller.install(programs)
        assert bench.changes_confirmed(5) == 5
    held = bench.switches.ofctl(B, "dump-flows") + bench.switches.ofctl(B, "dump-groups")
    assert not any(word in held for word in ("table=7", "note", "group_id=900"))


def test_switches_that_come_back_empty_stale_or_right_get_just_what_they_lack():
    run_sandboxed(reconnections)


def killed_during_an_update():
    bench, old, new = Bench(), ring_plan(heavy=1), ring_plan(heavy=3)
    bench.controller.install(compile_plan(old, bench.wiring))
    bench.changes_confirmed(5)
    steps = update_steps(old, new, bench.wiring)
    frozen = int(bench.switches.vsctl(C, "get", "Open_vSwitch", ".", "external_ids:pid").strip('"\n'))
    os.kill(frozen, signal.SIGSTOP)
    bench.controller.submit(steps[0])
    bench.changes_confirmed(4)
    bench.controller.kill()
    os.kill(frozen, signal.SIGCONT)
    with pytest.raises(byway.BywayError, match="not running"):
        bench.controller.confirm()
    with bench.losing_nothing():
        bench.controller.start()
        change_plans(Switches(bench.controller, bench.wiring, 30), stages(old, new, Switches.most_tags))
    bench.controller.kill()
    bench.apply(cut=[1])
    assert bench.pings(A, C)


def test_a_controller_killed_while_installing_finishes_later_with_no_loss():
    run_sandboxed(killed_during_an_update)


def reactions():
    bench, plan = Bench(bfd_ms=200), static_plan()
    with Reacting(bench.controller, bench.wiring, shortest_path_reaction(RING, bench.wiring)) as reacting:
        reacting.settle(frozenset())
        bench.apply(cut=[0])
        reacting.settle(frozenset({0}))
        assert bench.pings(A, B)
    bench.apply(repair=[0])
    with Reacting(bench.controller, bench.wiring, plan_reaction(plan, bench.wiring)) as reacting:
        reacting.settle(frozenset())
        bench.switches.wait_for_bfd()
        bench.controller.kill()
    before = bench.switches.bfd_losses()
    bench.apply(silence=[1])
    assert not bench.pings(A, C, wait_s=1)
    wait_until(lambda: bench.switches.bfd_losses() == before | {1: 2}, "both ends to count the loss", 10)
    bench.controller.start()
    with Reacting(bench.controller, bench.wiring, plan_reaction(plan, bench.wiring)) as reacting:
        reacting.settle(frozenset({1}))
    with bench.losing_nothing():
        bench.controller.kill()
        bench.notices.clear()
        bench.controller.start()
        with Reacting(bench.controller, bench.wiring, plan_reaction(plan, bench.wiring)) as reacting:
            reacting.settle()
        assert bench.changes_confirmed(5) == 0


def test_port_status_drives_the_reaction_even_when_the_controller_dies_during_a_failure():
    run_sandboxed(reactions)


def hashing_and_ipv6():
    bench, plan = Bench(), ring_plan()
    own = [f"2001:db8:{node + 1}::" for node in range(5)]
    switches = (
        replace(s, prefixes=(*s.prefixes, f"{own[n]}/48")) for n, s in enumerate(bench.wiring.switches)
    )
    wiring = Wiring(tuple(switches), arp=True)
    for node in (A, C):
        host = bench.lab.map.host_namespace(node)
        name = next(each for each in json.loads(run_in(host, "ip", "-j", "link")) if each["ifname"] != "lo")
        run_in(host, "sysctl", "-w", "net.ipv6.conf.all.disable_ipv6=0")
        run_in(host, "ip", "address", "add", f"{own[node]}1/32", "dev", name["ifname"], "nodad")

    def sent():
        ports = (bench.switches.ofctl(A, "dump-ports", port) for port in ("2", "3"))
        return np.array([int(re.search(r"tx pkts=(\d+)", text)[1]) for text in ports])

    def shares_of_udp_flows():
        before = sent()
        with entered(bench.lab.map.host_namespace(A)), socket.socket(type=socket.SOCK_DGRAM) as udp:
            for batch in range(1, 11):
                for port in range(40):
                    udp.sendto(b"", (bench.wiring.host_ip(C), 1000 * batch + port))
                wait_until(lambda due=40 * batch: (sent() - before).sum() >= due, "the datagrams")
        return (sent() - before) / 400

    def pings_ipv6(*options):
        run_in(bench.lab.map.host_namespace(A), "ip", "-6", "neighbour", "flush", "all")
        with entered(bench.lab.map.host_namespace(A)):
            words = ["ping", "-c1", "-i0.05", "-w10", *options, f"{own[C]}1"]
            return subprocess.run(words, capture_output=True).returncode == 0

    the_long_way = Routes(
        RING, (np.stack([plan.routes[n][0], ring_plan(heavy=1).routes[n][0]]) for n in range(5))
    )
    split = byway.Plan(RING, "split", the_long_way).with_entries({("A", "C"): {0: 3, 1: 1}})
    bench.controller.install(compile_plan(split, wiring))
    assert shares_of_udp_flows() == pytest.approx([0.75, 0.25], abs=0.12)
    assert pings_ipv6()
    paths = byway.plan(RING, scheme="rein", algorithm="ospf", protect="links")
    halves = (WeightedPath((0, 2), 0.5), WeightedPath((9, 7, 5), 0.5))
    bench.controller.install(programs_of(replace(paths, paths={**paths.paths, (A, C): halves}), wiring))
    assert shares_of_udp_flows() == pytest.approx([0.5, 0.5], abs=0.12)
    bench.apply(cut=[1])
    assert pings_ipv6()
    programs = compile_plan(plan, wiring)
    bench.controller.install(programs)
    assert pings_ipv6("-t6")  # A > B > A > E > D > C
    assert not pings_ipv6("-t5", "-w1")
    bench.switches.ofctl(A, "del-flows")
    bench.switches.ofctl(A, "del-groups")
    bench.switches.ofctl(A, "add-groups", "-", stdin=groups_text(programs[1]))
    bench.switches.ofctl(A, "add-flows", "-", stdin=flows_text(programs[1]))
    bench.controller.kill()
    bench.notices.clear()
    bench.controller.start()
    bench.controller.install(programs)
    assert bench.changes_confirmed(5) == 0


def test_udp_flows_between_two_hosts_split_and_ipv6_takes_detours_while_its_hop_limit_lasts():
    run_sandboxed(hashing_and_ipv6)


def front_door(folder):
    bench, plan_file, wiring_file = Bench(own_controller=False), Path(folder, "plan"), Path(folder, "wiring")
    bench.switches.vsctl(A, "set", "Bridge", "s1", "other_config:datapath-id=00000000000000ab")
    bench.switches.vsctl(A, "set", "Interface", "s1-eth2", "ofport_request=17")
    for node in range(5):
        run_in(bench.lab.map.host_namespace(node), "ip", "neighbour", "flush", "all", "nud", "permanent")
    wiring_file.write_text("nodes: [{name: A, dpid: 0xab}]\nlinks: [{a: A, a_port: 17, b: B, b_port: 2}]\n")
    ring_plan(heavy=1).save(plan_file)
    words = [
        sys.executable,
        RUN_PY,
        plan_file,
        "--wiring",
        wiring_file,
        "--listen",
        CONTROL_ADDRESS,
        "--replan",
    ]
    process = subprocess.Popen(words, stderr=subprocess.PIPE, text=True)

    def expect(text):
        for line in process.stderr:
            assert "no port" not in line
            if text in line:
                return
        raise AssertionError(f"the controller ended without saying {text}")

    expect("All 5 switches hold the plan")
    with bench.losing_nothing():
        plan_file.write_text("{")
        process.send_signal(signal.SIGHUP)
        expect("The installed plan stays")
        ring_plan(heavy=3).save(plan_file)
        process.send_signal(signal.SIGHUP)
        expect("Changed to the plan")
    assert "output:17" in bench.switches.appctl(
        A, "ofproto/trace", "s1", "in_port=1,ip,nw_ttl=64,nw_dst=10.0.0.3"
    )
    bench.apply(cut=[1])
    expect("Link 1 (B–C) is down")
    expect("The plan without B–C is in place")
    process.terminate()
    expect("Stopped")
    assert process.wait() == 0
    run_in(bench.lab.map.host_namespace(A), "ip", "neighbour", "flush", "all")
    assert bench.pings(A, C)


def test_run_py_serves_a_users_own_switches_with_arp_and_changes_plans_with_no_loss(tmp_path):
    run_sandboxed(front_door, str(tmp_path))


def served_paths():
    bench, told = Bench(), []
    plan = byway.plan(RING, scheme="rein", algorithm="ospf", protect="links")
    service = PlanService(bench.controller, plan, bench.wiring, told.append)
    wait_until(lambda: "All 5 switches hold the plan." in told, "the plan")
    with pytest.raises(byway.BywayError, match="A change under traffic needs layers"):
        service.steps_to(ring_plan())
    bench.apply(cut=[1])
    for source, destination in ((A, C), (B, C)):
        with entered(bench.lab.map.host_namespace(source)):
            words = ["ping", "-c1", "-i0.05", "-w10", bench.wiring.host_ip(destination)]
            assert subprocess.run(words, capture_output=True).returncode == 0


def test_the_service_installs_a_rein_plan_that_mends_one_link():
    run_sandboxed(served_paths)
