"""The prompt and `byway lab exec`, on a ring of five nodes whose first has two hosts."""

import re
import subprocess
from contextlib import ExitStack

import pytest

from byway.tools.lab_map import find_lab
from byway.tools.measure import measure_flows
from tests.emulation.labs import BYWAY, leaving_nothing

pytestmark = pytest.mark.lab
PING = "ping -c 1 -i 0.05 -w 10"
ROUND = r"0( \[tag \d\])? > 4 > 3 > 2 > 1\n"


class Shell:
    def __init__(self, running, datapath):
        self.running, self.linux = running, datapath == "linux"

    def __call__(self, *lines):
        """What these lines print."""
        self.running.output = ""
        self.running.type("\n".join([*lines, "sh echo; echo answered"]))
        self.running.until("answered")
        plain = re.sub(r"\x1b\[[\d;]*m", "", self.running.output)  # Debian 13's `ip` colours its output.
        return plain.replace("mininet> ", "").removesuffix("\nanswered\n")

    def execute(self, *words, **options):
        command = [*BYWAY, "lab", "exec", "--lab", str(self.running.lab_id()), *words]
        return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.fixture(scope="module", params=["user", "linux"])
def _plane(request):
    """The data plane, and what ends its labs."""
    with ExitStack() as labs:
        yield request.param, labs


@pytest.fixture
def shell(_plane, once, tmp_path):
    datapath, labs = _plane

    def start():
        path = tmp_path / "ring.yaml"
        path.write_text(f'version: 2\nnetwork: "ring:5"\nhosts: {{"0": 2}}\ndatapath: {datapath}')
        running = labs.enter_context(leaving_nothing("shell", path, environment={"DISPLAY": ""}))
        labs.callback(running.finish)
        running.until("help, exit")
        return Shell(running, datapath)

    started = once(("shell", datapath), start)
    yield started
    started("repair")


def test_iperf_gives_a_throughput(shell):
    said = shell("py net.iperf([h1, n1], seconds=1)" if shell.linux else "iperf n0 n1")
    received, sent = re.search(r"Results: \['([\d,.]+) Mbits/sec', '([\d,.]+) Mbits/sec'\]", said).groups()
    assert min(float(rate.replace(",", "")) for rate in (received, sent)) > 1


def test_mininets_names_reach_the_same_hosts(shell):
    rows = [line.split() for line in shell("nodes").splitlines()]
    assert [[row[0], *row[2:]] for row in rows[:3]] == [
        ["n0", "s1", "h1"],
        ["n0.2", "s1", "h2s1"],
        ["n1", "s2", "h2"],
    ]
    assert f"bytes from {rows[2][1]}" in shell(f"h1 {PING} h2")
    assert f"bytes from {rows[1][1]}" in shell(f"n2 {PING} h2s1")
    assert f"inet {rows[1][1]}/" in shell("n0.2 ip address")
    assert "0% dropped (30/30 received)" in shell("pingall")


def test_open_vswitchs_commands_reach_the_switch(shell):
    if shell.linux:
        assert "Linux routers" in shell("s1 ovs-vsctl show")
        return
    assert re.findall(r"Bridge (\w+)", shell("s2 ovs-vsctl show")) == ["s2"]
    assert shell("sh ovs-vsctl list-br").split() == ["s1", "s2", "s3", "s4", "s5"]
    assert shell("s1 ovs-vsctl list-ports s3").split() == ["s3-eth1", "s3-eth2", "s3-eth3"]
    assert "s4-eth2" in shell("s4 ovs-appctl dpif/show") and "type=ff" in shell("s4 ovs-ofctl dump-groups s4")
    assert shell.execute("s5", "ovs-vsctl", "list-br").stdout == "s5\n"


@pytest.mark.parametrize("line", ["link s1 s2 {}", "py net.configLinkStatus('s1', 's2', '{}')"])
def test_a_link_goes_down_and_up_as_in_mininet(shell, line):
    shell(line.format("down"))
    assert re.findall(r"(\S+)  down\n", shell("links")) == ["0–1"]
    assert re.fullmatch(ROUND, shell("trace n0.2 n1")) and "bytes from" in shell(f"h1 {PING} h2")
    shell(line.format("up"))
    assert "down" not in shell("links") and shell("trace h1 h2") == "0 > 1\n"


def test_trace_says_that_packets_are_lost_and_why(shell):
    shell("silence n0 n1")
    assert "0–1  down (silent)" in shell("links")
    assert re.fullmatch(r"lost after 0\n0–1 drops every frame.*No BFD runs.*\n", shell("trace n0 n1"))
    shell("repair", "fail node n2")
    assert re.fullmatch(r"lost after .*\nNo path is left\.\n", shell("trace n0 n2"))


@pytest.mark.parametrize("down", ["n0 ip link set h1-eth0 {}", "link n0 s1 {}", "s1 ip link set s1-eth1 {}"])
def test_hosts_survive_an_interface_going_down_and_up(shell, down):
    shell(down.format("down"))
    assert "state DOWN" in shell("n0 ip link show h1-eth0", "s1 ip link show s1-eth1")
    shell(down.format("up"))
    assert "bytes from" in shell(f"n0 {PING} n2")
    assert not shell.linux or "bytes from" in shell(f"n0 {PING} fd00:b7:2::2")


def test_a_second_terminal_runs_commands_and_gets_their_status(shell, tmp_path):
    done = shell.execute(
        "n0.2", "sh", "-c", "ls /sys/class/net; cat; pwd; exit 7", input="typed\n", cwd=tmp_path
    )
    assert (done.returncode, done.stdout.split()) == (7, ["h2s1-eth0", "lo", "typed", str(tmp_path)])
    shell.execute("h3", "sh", "-c", "ip link set h3-eth0 down; ip link set h3-eth0 up")
    assert shell.execute("n0.2", *PING.split(), "h3").returncode == 0
    refused = shell.execute("n9", "true")
    assert refused.returncode == 2 and 'no host or switch "n9"' in refused.stderr


def test_measure_takes_a_further_host(shell):
    (flow,) = measure_flows(find_lab(shell.running.lab_id()), ["0.2:2"], 0.1, 10)
    assert flow["source"] == "0.2" and flow["received"] == flow["sent"] > 0


def test_xterm_says_what_it_lacks(shell):
    assert re.search("needs a display.*byway lab exec n0 bash", shell("xterm h1"))
    said = shell(
        "px import os; os.environ.update(DISPLAY=':987', PATH='/none')",
        "xterm n0",
        "px os.environ['PATH'] = os.defpath",
    )
    assert "xterm is not installed" in said


def test_an_end_that_is_set_down_by_hand_shows(shell):
    """It comes last, since a Linux router forgets the routes of that interface."""
    shell("s2 ip link set s2-eth2 down")
    assert "0–1  down (at 1 only)" in shell("links")
    shell("repair")
    assert "down" not in shell("links")
