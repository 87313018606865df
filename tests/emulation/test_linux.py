"""Plans on the lab's Linux routers."""

import json
import re
from collections import Counter

import pytest

import byway
from byway.emulation.contestants import load_contestants
from byway.emulation.drivers.linux import LinuxRecovery
from byway.emulation.loading import Overrides, load_experiment
from byway.errors import BywayError
from byway.forwarding.layers.selection import Selection
from byway.tools.pcapng import read_frames
from byway.tools.sightings import probe_sightings
from tests.dataplane.samples import network_of, tree_plan
from tests.emulation.labs import Running, paths, run_lab, scenario

LINUX = ("--datapath", "linux")


def test_a_scheme_or_a_plan_file_names_its_data_plane(tmp_path):
    byway.plan("abilene", scheme="arborescences").save(tmp_path / "p.json")
    schemes = ["proven@linux:survive_links=1", "proven", f"{tmp_path}/p.json@linux", "ospf@linux"]
    found = load_contestants(None, Overrides(), schemes, [{}])
    assert [each.recovery_type is LinuxRecovery for each in found] == [True, False, True, False]
    assert (found[0].scenario.planning["survive_links"], found[2].label) == (1, "arborescences@linux")


@pytest.mark.parametrize(
    ("scheme", "message"), [("proven@linx", 'Did you mean "linux"'), ("reactive@linux", "needs Open vSwitch")]
)
def test_a_data_plane_that_cannot_serve_is_refused(scheme, message):
    with pytest.raises(BywayError, match=message):
        load_experiment(None, Overrides(settings={"scheme": scheme}))


@pytest.mark.lab
def test_every_pair_follows_a_plan_of_static_selection(cli, tmp_path):
    network = network_of("AB", "AB", "BC", "CD", "DE", "EA", "BD")
    plan = tree_plan(network, Selection.STATIC_OR_MOST, seed=3)
    assert len({plan.ingress_tag([link]) for link in range(7)}) > 1
    plan.save(tmp_path / "p.json")
    done = cli("lab", "check", *LINUX, "--plan", tmp_path / "p.json", "--failures", "links", "--json")
    check = json.loads(done.stdout)
    assert (done.returncode, check["differences"], check["kinds"]["links"]["failure_sets"]) == (0, [], 7)


@pytest.mark.lab
def test_flows_split_by_weight_and_keep_their_entry_across_a_silent_failure(cli, tmp_path):
    network = network_of("AB", "AC", "BC")
    layers = {"C": [{"A": "C", "B": "C"}, {"A": "B", "B": "C"}, {"A": "C", "B": "A"}]}
    plan = byway.Plan.from_next_hops(network, layers | {"A": [{"B": "A", "C": "A"}], "B": [{"A": "B"}]})
    plan.with_entries({("A", "C"): {0: 1, 1: 3}}).save(tmp_path / "p.json")
    flows = "[{source: A, destination: C, senders: 1000}]"
    path = scenario(
        tmp_path, "bfd: 100ms", "timeline: [{at: 1s, fail: {links: [0]}, silent: true}]", flows=flows
    )
    results = run_lab(
        cli, tmp_path / "out", path, *LINUX, "--plan", tmp_path / "p.json", "--probe-interval", "2ms"
    )
    seen = probe_sightings(
        read_frames(tmp_path / "out" / results["captures"][0]), network, results["probe_run"]
    )
    for probes, other in ((range(400), 1), (range(results["flows"][0]["sent"])[-400:], 2)):
        first_tags = Counter(seen[0, probe][0].tag for probe in probes)
        assert set(first_tags) == {0, other} and 50 < first_tags[0] < 150  # 100, and 5.8 standard deviations.


@pytest.mark.lab
def test_a_run_recovers_and_traceroute_shows_the_same_detour(cli, tmp_path):
    path = scenario(tmp_path, "datapath: linux", "timeline: [{at: 300ms, fail: {links: [B:C, B:D]}}]")
    assert paths(run_lab(cli, tmp_path / "out", path)["flows"][0]) == ["ABC", "ABAEDC"]
    assert re.search(r"layer \d \(MAC address\)", cli("capture", tmp_path / "out").stdout)
    shell = Running("shell", path)
    shell.type("fail B C\nfail B D\nA ping -c 1 -i 0.05 -w 20 C")
    shell.type("A traceroute -n -q 1 C\nA traceroute -n -q 1 fd00:b7:2::2")
    assert shell.finish() == 0
    hops = re.findall(r"^ ?\d+  (?:10\.128\.|fd00:b7:)(\d?)", shell.output, re.MULTILINE)
    assert "".join("ABCDE"[int(hop or 0)] for hop in hops) == "ABAEDCC" * 2, shell.output
