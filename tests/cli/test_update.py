import json

import pytest

import byway
from byway.schemes.registry import SCHEMES, options_of


@pytest.fixture
def plan_file(cli, tmp_path):
    path = tmp_path / "plan.json"
    assert cli("plan", "abilene", "-o", path, "--scheme", "hub", "--survive-nodes", 1).returncode == 0
    return path


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if "layers" in options_of(name)])
def test_every_scheme_is_planned_updated_verified_and_traced(cli, tmp_path, scheme):
    path = tmp_path / "plan.json"
    assert (
        json.loads(cli("plan", "abilene", "-o", path, "--scheme", scheme, "--json").stdout)["scheme"]
        == scheme
    )
    assert cli("update", path, "-o", path, "--add-link", "Seattle:Atlanta").returncode == 0
    assert cli("verify", path, "--links", 0).returncode == 0
    assert "Delivered to Atlanta in 1 hop." in cli("trace", path, "Seattle", "Atlanta").stdout


def test_plan_shows_a_witness_where_a_published_scheme_misses_the_guarantee(cli, tmp_path):
    done = cli("plan", "abilene", "-o", tmp_path / "p", "--scheme", "lfa", "--survive-links", 1)
    assert done.returncode == 1 and "lfa does not survive any 1 link down" in done.stdout


def test_update_says_what_protection_is_lost(cli, plan_file):
    done = cli("update", plan_file, "-o", plan_file, "--remove-node", "Denver", "--json")
    report = json.loads(done.stdout)
    assert report["nodes"]["lost_protection"] == ["Sunnyvale", "Los Angeles", "Houston"]
    assert len(report["links"]["removed"]) == 3 and report["advice"] == "keep"
    assert (
        "Returned          node Denver"
        in cli("update", plan_file, "-o", plan_file, "--add-node", "Denver").stdout
    )


def test_update_takes_a_whole_network_and_exits_1_when_the_guarantee_goes(cli, tmp_path):
    path, grown = tmp_path / "plan.json", tmp_path / "grown.csv"
    (tmp_path / "net.csv").write_text("a,b\np,q\nq,r\n")
    grown.write_text("a,b\np,q\nq,r\nr,p\n")
    cli("plan", tmp_path / "net.csv", "-o", path, "--scheme", "overlay", "--survive-links", 1)
    done = cli("update", path, "-o", path, "--network", grown)
    assert done.returncode == 1 and "Lost guarantee    any 1 link down" in done.stdout
    assert len(byway.load_plan(path).network.links) == 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Name a change"),
        (["--remove-node", "Denvr"], 'Did you mean "Denver"?'),
        (["--add-node", "Denver"], "not in use"),
        (["--add-link", "Denver:Boston"], 'no node "Boston"'),
        (["--add-link", "Denver:Denver"], "joins a node to itself"),
        (["--underlay", "abilene"], "has no underlay"),
    ],
)
def test_a_bad_change_gets_one_message_and_leaves_the_plan(cli, plan_file, words, message):
    before = plan_file.read_bytes()
    done = cli("update", plan_file, "-o", plan_file, *words)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
    assert plan_file.read_bytes() == before
