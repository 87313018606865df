"""People's own Mininet networks, on an Open vSwitch that runs in a sandbox."""

import io
import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from mininet.log import lg, setLogLevel
from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController
from mininet.topo import Topo

import byway
from byway.dataplane.wiring_file import read_wiring, wiring_template
from byway.emulation.runtime.sandbox import run_sandboxed
from tests.emulation.labs import machine_state

EXAMPLE = Path(__file__).parents[2] / "examples/protect_mininet.py"


class Odd(Topo):
    """Nothing is as byway would wire it."""

    def build(self):
        self.addSwitch("core", dpid="00:1a")
        for name in ("s7", "s10"):
            self.addSwitch(name)
        self.addLink("s10", "s7", port1=9, port2=4)
        self.addLink("s7", self.addHost("b"), port1=8)
        self.addLink("s7", "s10", port1=1, port2=5)
        self.addLink(self.addHost("a", ip="10.9.9.9/8"), "s7", port2=2)
        self.addLink(self.addHost("c"), "s10", port2=7)
        self.addLink("core", "s10", port1=1, port2=1)
        self.addLink("core", "s7", port1=2, port2=3)


def start_open_vswitch():
    Mininet.inited = True  # Mininet.init() would change the machine's sysctls.
    script = """mkdir /run/openvswitch; cd /run/openvswitch; export OVS_SYSCONFDIR=$PWD
    ovsdb-tool create conf.db
    ovsdb-server conf.db --remote=punix:$PWD/db.sock --detach --no-chdir; ovs-vsctl --no-wait init
    ovs-vswitchd --detach --pidfile"""
    subprocess.run(["sh", "-ec", script], check=True, stderr=subprocess.DEVNULL)


def both_ways_in(folder):
    start_open_vswitch()
    setLogLevel("output")
    lg.handlers[0].setStream(pinged := io.StringIO())
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    example = pinged.getvalue()

    byway.plan(byway.load(Odd())).save(plan := Path(folder, "plan.json"))
    controller = subprocess.Popen(
        [sys.executable, "-m", "byway", "controller", plan], stderr=subprocess.PIPE, text=True
    )
    assert any("Listening" in line for line in controller.stderr)
    net = Mininet(Odd(), partial(OVSSwitch, datapath="user"), controller=partial(RemoteController, port=6653))
    with pytest.raises(byway.BywayError, match="start"):
        byway.protect(net)
    net.start()
    assert any("All 3 switches hold the plan" in line for line in controller.stderr)
    assert read_wiring(None, byway.load(net)) == read_wiring(None, byway.load(Odd()))
    lost = net.pingAll(timeout=5)
    net.configLinkStatus("s7", "s10", "down")
    return example, lost, net["a"].cmd("ping -c 1 -i 0.05 -w 10", net["c"].IP())


@pytest.mark.lab
def test_the_example_and_the_controller_both_deliver(tmp_path):
    before = machine_state()
    example, lost, round_the_cut = run_sandboxed(both_ways_in, str(tmp_path))
    assert example.count("0% dropped (12/12 received)") == 2
    assert lost == 0 and "bytes from 10.0.0.3" in round_the_cut
    assert machine_state() == before


def test_the_wiring_of_a_topology_survives_the_plan_file_and_the_template(tmp_path):
    byway.plan(Odd()).save(tmp_path / "plan.json")
    network = byway.load_plan(tmp_path / "plan.json").network
    wiring = read_wiring(None, network)
    found = {s.dpid: {prefix: s.port_to(prefix) for prefix in s.prefixes} for s in wiring.switches}
    assert found == {0x1A: {}, 7: {"10.9.9.9": 2, "10.0.0.2": 8}, 10: {"10.0.0.3": 7}}
    wires = {
        frozenset((wiring.dpid(n), wiring.port(n, link)) for n in ends)
        for link, ends in enumerate(network.ends)
    }
    ends = [((10, 9), (7, 4)), ((7, 1), (10, 5)), ((26, 1), (10, 1)), ((26, 2), (7, 3))]
    assert wires == set(map(frozenset, ends))
    (tmp_path / "wiring.yaml").write_text(wiring_template(network))
    assert read_wiring(tmp_path / "wiring.yaml", network) == wiring


def test_a_wiring_that_cannot_be_used_is_told(cli, tmp_path):
    byway.plan(Odd(), scheme="rein").save(plan := tmp_path / "plan.json")
    assert "s7 has hosts on several ports" in cli("export", plan, "--format", "ovs", "-o", tmp_path).stderr
    topo = Odd()
    topo.addLink("a", "s10")
    byway.plan(topo).save(plan)
    assert "ports and hosts are not used" in cli("export", plan, "--format", "wiring").stderr
    with pytest.raises(byway.BywayError, match="no running network"):
        byway.protect(topo)
