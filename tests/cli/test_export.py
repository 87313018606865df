import csv
import shutil
import subprocess
from collections import defaultdict
from itertools import combinations, permutations
from pathlib import Path

import networkx as nx
import pytest

import byway
from tests.dataplane.samples import network_of

LINKS = [("A", "B"), ("A", "B"), ("B", "Zürich, HB"), ("Zürich, HB", "A"), ("Zürich, HB", "D")]


@pytest.fixture
def plan_file(tmp_path):
    byway.plan(network_of(*LINKS)).save(tmp_path / "plan")
    return tmp_path / "plan"


def test_the_csv_alone_delivers_every_connected_pair(cli, plan_file):
    lines = cli("export", plan_file, "--format", "csv").stdout.splitlines()
    assert lines[0] == "switch,destination,tag,link,next_hop,next_tag"
    table = defaultdict(list)
    for switch, destination, tag, link, *next_state in csv.reader(lines[1:]):
        assert {switch, next_state[0]} == set(LINKS[int(link)])
        table[destination, switch, tag].append((int(link), next_state))
    for down in combinations(range(len(LINKS)), 2):
        graph = nx.Graph([pair for number, pair in enumerate(LINKS) if number not in down])
        for source, destination in permutations(graph, 2):
            state = [source, "0"]
            while state and state[0] != destination:
                state = next((then for link, then in table[destination, *state] if link not in down), None)
            assert bool(state) == nx.has_path(graph, source, destination)


def test_a_spreadsheet_does_not_run_a_name(cli, tmp_path):
    byway.plan(network_of(("=1+1", "B"))).save(tmp_path / "plan")
    assert cli("export", tmp_path / "plan").stdout.splitlines()[1] == "B,'=1+1,0,0,'=1+1,0"


def test_ovs_files_follow_an_edited_template(cli, plan_file, tmp_path):
    wiring, folder = tmp_path / "wiring.yaml", tmp_path / "rules"
    assert cli("export", plan_file, "--format", "wiring", "-o", wiring).returncode == 0
    wiring.write_bytes(wiring.read_bytes().replace(b"0x1,", b"0x20,").replace(b"10.0.0.2", b"10.7.0.0/16"))
    assert cli("export", plan_file, "--format", "ovs", "--wiring", wiring, "-o", folder).returncode == 0
    assert {p.name for p in folder.iterdir()} == {
        f"s{n}.{x}" for n in (32, 2, 3, 4) for x in ("flows", "groups")
    }
    assert "nw_dst=10.7.0.0/16,actions=dec_ttl,group:" in (folder / "s32.flows").read_text()


@pytest.mark.skipif(not shutil.which("ovs-ofctl"), reason="needs Open vSwitch")
def test_ovs_ofctl_parses_the_rules_of_a_rein_plan(cli, tmp_path):
    plan, wiring = Path(__file__).parents[1] / "stored" / "rein-plan-1.json", tmp_path / "wiring.yaml"
    wiring.write_text(cli("export", plan, "--format", "wiring").stdout.replace("0x1,", "0x20,"))
    done = cli("export", plan, "--format", "ovs", "--wiring", wiring, "-o", tmp_path)
    assert (done.returncode, "mend one failed link" in done.stderr) == (0, True)
    groups = (tmp_path / "s32.groups").read_text().splitlines()[1:]
    one_of_each_type = {line.split(",")[1]: line for line in groups}
    assert one_of_each_type.keys() == {"type=ff", "type=select"}
    commands = [
        ("parse-flows", tmp_path / "s32.flows"),
        *(("parse-group", g) for g in one_of_each_type.values()),
    ]
    for command in commands:
        parsed = subprocess.run(["ovs-ofctl", "-O", "OpenFlow13", *command], capture_output=True, text=True)
        assert (parsed.returncode, parsed.stderr) == (0, "")


def test_the_plan_is_not_overwritten(cli, plan_file):
    assert cli("export", plan_file, "-o", plan_file).returncode == 2
    assert cli("export", plan_file).returncode == 0


@pytest.mark.parametrize(
    ("words", "cure"), [(["--format", "ovs"], "-o"), (["--wiring", "w"], "--format ovs")]
)
def test_options_that_do_not_fit_are_refused(cli, plan_file, words, cure):
    done = cli("export", plan_file, *words)
    assert (done.returncode, done.stdout) == (2, "")
    assert cure in done.stderr
