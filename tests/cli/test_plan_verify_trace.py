import json
import shlex

import pytest

import byway
from byway.failures.naming import links_down, split_pair


@pytest.fixture
def plan_file(cli, tmp_path):
    path = tmp_path / "my plan.json"
    assert cli("plan", "abilene", "-o", path, "--survive-links", 1).returncode == 0
    return path


def test_plan_reports_what_it_wrote(cli, tmp_path):
    facts = json.loads(cli("plan", "abilene", "-o", tmp_path / "p", "--survive-nodes", 1, "--json").stdout)
    assert facts["guarantee"] == {"links": 2, "nodes": 1, "srlgs": 0}
    assert facts["layers"] == byway.load_plan(tmp_path / "p").layers
    assert facts["fullest_switch"]["flows"] > facts["fullest_switch"]["groups"] > 0
    assert 1 < facts["stretch"]["mean"] < facts["stretch"]["worst"]


def test_plan_can_keep_to_the_largest_component(cli, tmp_path):
    (tmp_path / "net.csv").write_text("a,b\nx,y\np,q\nq,r\n")
    cli("plan", tmp_path / "net.csv", "-o", tmp_path / "p", "--largest-component")
    assert byway.load_plan(tmp_path / "p").network.names == ("p", "q", "r")


def test_a_budget_too_small_gives_a_witness_and_a_plan_that_claims_nothing(cli, tmp_path):
    done = cli("plan", "abilene", "-o", tmp_path / "p", "--layers", 2)
    assert done.returncode == 1
    assert "Raise --layers" in done.stdout and "Lost by the scheme" in done.stdout
    assert "claims no guarantee" in cli("verify", tmp_path / "p").stderr


def test_verify_checks_the_plans_own_guarantee_unless_told_another(cli, plan_file):
    done = cli("verify", plan_file, "--json")
    assert done.returncode == 0
    guarantee = {"links": 1, "nodes": 0, "srlgs": 0}
    assert json.loads(done.stdout).items() >= {"holds": True, "guarantee": guarantee, "witness": None}.items()


def test_a_witness_replays_in_trace_and_names_the_same_failure_for_the_lab(cli, plan_file):
    done = cli("verify", plan_file, "--links", 2, "--json")
    witness = json.loads(done.stdout)["witness"]
    pair = (witness["source"], witness["destination"])
    traced = cli("trace", plan_file, *pair, *(f"--fail={link}" for link in witness["failed_links"]), "--json")
    trace = json.loads(traced.stdout)
    assert (done.returncode, traced.returncode, trace["delivered"], trace["connected"]) == (1, 1, False, True)

    network, words = byway.load("abilene"), shlex.split(witness["replay"])
    options = list(zip(words[3::2], words[4::2], strict=True))
    assert words[:5] == ["byway", "lab", "run", "--plan", str(plan_file)]
    assert links_down(network, [v for flag, v in options if flag == "--fail"]) == set(witness["failed_links"])
    assert split_pair(network, dict(options)["--flow"]) == pair


def test_a_packet_with_no_path_left_is_no_fault_of_the_plan(cli, plan_file):
    done = cli("trace", plan_file, "Seattle", "Denver", "--fail-node", "Denver")
    assert done.returncode == 0 and "No path to Denver is left" in done.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["trace", "Seatle", "Denver"], 'Did you mean "Seattle"?'),
        (["trace", "Seattle", "Denver", "--fail", "99"], "no link 99"),
        (["verify", "--links", "-1"], "whole number from 0"),
        (["trace", "Seattle", "Denver", "--fail-srlg", "moon"], "no SRLG"),
    ],
)
def test_bad_input_gets_one_message(cli, plan_file, words, message):
    done = cli(words[0], plan_file, *words[1:])
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
