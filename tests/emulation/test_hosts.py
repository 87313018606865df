"""Several hosts on a node, in a scenario."""

import subprocess

import pytest

from byway.emulation.loading import Overrides, load_experiment
from byway.errors import BywayError
from byway.tools.pcapng import read_frames
from tests.emulation.labs import BYWAY, ONE_ATTEMPT, leaving_nothing, paths, run_lab, scenario


@pytest.mark.lab
@pytest.mark.parametrize(
    ("scheme", "there", "back"), [("proven", "AEDC", "CBCDEA"), ("rein", "AEDBC", "CBDEA")]
)
def test_flows_run_between_the_hosts_that_they_name(cli, tmp_path, scheme, there, back):
    lines = "hosts: {A: 2, C: 3}", "rein: {algorithm: ospf}", "timeline: [{at: 300ms, fail: {links: [A:B]}}]"
    path = scenario(tmp_path, *lines, flows="[[A.2, C.3], [C.2, A]]")
    results = run_lab(cli, tmp_path / "out", path, "--scheme", scheme)
    assert list(map(paths, results["flows"])) == [["ABC", there], ["CBA", back]] and results["version"] == 2
    frames = read_frames(tmp_path / "out" / results["captures"][0])
    sent = {frame.data[26:34] for frame in frames if frame.interface.description.startswith("from host")}
    assert sent == {bytes([10, 1, 0, 1, 10, 2, 0, 3]), bytes([10, 1, 0, 3, 10, 0, 0, 1])}
    assert "A.2 → C.3" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.lab
def test_a_host_survives_its_interface_going_down_and_up_during_a_run(tmp_path):
    path = scenario(tmp_path, "timeline: []", "duration: 60s")
    with leaving_nothing("run", path, *ONE_ATTEMPT, "--out", tmp_path / "out") as running:
        running.until("Probing")
        on_a = [*BYWAY, "lab", "exec", "--lab", str(running.lab_id()), "A"]
        subprocess.run([*on_a, "sh", "-ec", "ip link set h1-eth0 down; ip link set h1-eth0 up"], check=True)
        subprocess.run([*on_a, "ping", "-c", "1", "-i", "0.05", "-w", "10", "C"], check=True)


def test_the_command_line_names_hosts_too(tmp_path):
    (flow,) = load_experiment(scenario(tmp_path, "hosts: 2"), Overrides(flows=["A.2:C"])).scenario.flows
    assert (flow.source, flow.source_host, flow.destination, flow.destination_host) == ("A", 2, "C", 1)


@pytest.mark.parametrize(
    ("line", "flows", "message"),
    [
        ("hosts: {A: 2}", "[[A.3, C]]", "line 3: there is no host A.3: A has 2 hosts"),
        ("hosts: {A: 2}", "[[A.2, A]]", "ends where it starts"),
        ("hosts: {Z: 2}", "[[A, C]]", 'line 4: .* no node "Z"'),
        ("hosts: 17", "[[A, C]]", "line 4.*16"),
        ("hosts: {A: 0}", "[[A, C]]", "line 4.* 1"),
        ("hosts: 2\nscheme: overlay-quorum", "[[A, C]]", "one host on each node"),
    ],
)
def test_a_mistake_is_named(tmp_path, line, flows, message):
    with pytest.raises(BywayError, match=message):
        load_experiment(scenario(tmp_path, line, flows=flows), Overrides())
