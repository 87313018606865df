import json

import networkx as nx
import pytest

import byway
from byway.emulation.contestants import load_contestants
from byway.emulation.drivers.layers import LayerRecovery
from byway.emulation.loading import Overrides, load_experiment
from byway.errors import BywayError
from tests.emulation.labs import paths, run_lab, scenario

RING = byway.load("ring:4")


def round_the_ring(network, turns: int = 1):
    """Layer 0 goes one way round, and layer 1 the other."""
    names = network.names

    def layers(destination):
        return [
            {name: names[(at + step) % len(names)] for at, name in enumerate(names) if name != destination}
            for step in (turns, -turns)
        ]

    return byway.Plan.from_next_hops(network, layers, scheme="mine")


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setattr("byway.schemes.registry._registered", {})
    byway.register_scheme("round", round_the_ring)


@pytest.mark.parametrize("name", ["mine", "ospf", "rein"])
def test_a_plan_is_installed_whatever_its_scheme_is_called(tmp_path, name):
    round_the_ring(RING).amended(scheme=name).save(tmp_path / "mine.json")
    experiment = load_experiment(None, Overrides(plan=tmp_path / "mine.json"))
    assert (experiment.scenario.scheme, experiment.recovery_type) == (name, LayerRecovery)


def test_a_plan_that_can_loop_is_refused_before_the_lab_starts(cli, tmp_path):
    def bouncing(destination):
        return [{"1": "2", "2": "1", "3": "0"} if destination == "0" else {}]

    byway.Plan.from_next_hops(RING, bouncing, scheme="mine").save(tmp_path / "mine.json")
    done = cli("lab", "run", "--plan", tmp_path / "mine.json", "--out", tmp_path / "out")
    assert done.returncode == 2 and "can loop" in done.stderr and not (tmp_path / "out").exists()
    with pytest.raises(BywayError, match="can loop"):
        load_experiment(None, Overrides(settings={"scheme": "lfa:allow-loops"})).check_plan()


@pytest.mark.parametrize(
    ("scheme", "block", "options"),
    [
        ("proven", "{Survive-Links: 1, layers: ~}", {"survive_links": 1}),
        ("proven:layers=9", "{layers: 4, seed: 2}", {"layers": 9, "seed": 2}),
        ("overlay-layers", "{alpha: '0,5'}", {"alpha": 0.5}),
        ("ospf", "{random_layers: 3}", {"random_layers": 3}),
        ("round", "{turns: -1}", {"turns": -1}),
    ],
)
def test_the_planning_block_is_read_by_the_scheme_s_model(tmp_path, registered, scheme, block, options):
    path = scenario(tmp_path, f"scheme: {scheme}", f"planning: {block}")
    assert load_experiment(path, Overrides()).scenario.planning == options


@pytest.mark.parametrize(
    ("scheme", "block", "message"),
    [
        ("proven", "{layer: 3}", 'line 5: unknown key "layer". Did you mean "layers"'),
        ("ospf", "{layers: many}", "line 5: .*Give a whole number"),
        ("proven", "{cap: 3}", "line 5: The scheme proven does not take --cap"),
        ("ospf:seed=1", "{}", "takes no options after its name"),
    ],
)
def test_a_bad_planning_block_is_refused_by_line(tmp_path, scheme, block, message):
    with pytest.raises(BywayError, match=message):
        load_experiment(scenario(tmp_path, f"scheme: {scheme}", f"planning: {block}"), Overrides())


def test_plans_and_schemes_are_compared_on_one_network_under_distinct_names(tmp_path):
    plan = round_the_ring(RING)
    plan.save(path := tmp_path / "mine.json")
    experiments = load_contestants(None, Overrides(), ["ospf", plan, path, "proven:layers=3", "ospf"], [{}])
    assert [each.label for each in experiments] == ["ospf", "mine", f"mine ({path})", "proven:layers=3"]
    assert all(each.network == RING and each.steps == experiments[0].steps for each in experiments)
    with pytest.raises(BywayError, match="Compare schemes on one network"):
        load_contestants(None, Overrides(network="ring:5"), [plan], [{}])


@pytest.mark.parametrize("bad", [{"attempts": 0}, {"datapath": "fpga"}, {"fail": [("0", "2")]}])
def test_bad_arguments_are_refused_and_leave_nothing(tmp_path, bad):
    with pytest.raises(BywayError):
        byway.lab_run(network=nx.cycle_graph(4), out=tmp_path / "out", **bad)
    assert not (tmp_path / "out").exists()


@pytest.mark.lab
def test_a_plan_file_runs_under_its_own_name(cli, tmp_path):
    round_the_ring(RING).save(tmp_path / "mine.json")
    words = ["--fail", "0:1", "--flow", "0:1", "--probe-interval", "10ms"]
    results = run_lab(cli, tmp_path / "out", "--plan", tmp_path / "mine.json", *words)
    assert (results["scheme"], paths(results["flows"][0])) == ("mine", ["01", "0321"])


@pytest.mark.lab
def test_python_runs_and_compares_a_scheme_that_only_this_process_knows(tmp_path, registered):
    shared = {"fail": [("0", "3")], "flow": [("0", "3")], "probe_interval": 10, "attempts": 1}
    results = byway.lab_run(network=RING, scheme="round:turns=-1", out=tmp_path / "run", **shared)
    (row,) = results.rows()
    assert (results.verdict, row["path_before"], row["path_after"]) == ("passed", "0 > 3", "0 > 1 > 2 > 3")
    assert (results.folder / "report.html").exists()
    schemes = [round_the_ring(RING), "none"]
    rows = byway.lab_compare(scheme=schemes, repeats=1, out=tmp_path / "both", **shared).rows()
    assert [(row["scheme"], row["unrecovered"]) for row in rows] == [("mine", 0), ("none", 1)]


@pytest.mark.lab
def test_check_takes_the_failures_that_evaluate_takes(cli):
    done = cli("lab", "check", "--network", "ring:4", "--failures", "links", "--failures", "nodes", "--json")
    kinds = json.loads(done.stdout)["kinds"]
    assert {kind: (tally["delivered"], tally["cut_off"]) for kind, tally in kinds.items()} == {
        "links": (4 * 12, 0),
        "nodes": (4 * 6, 4 * 6),
    }
