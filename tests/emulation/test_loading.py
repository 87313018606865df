import networkx as nx
import pytest

from byway.emulation.experiment import Experiment
from byway.emulation.loading import Overrides, load_experiment, shipped_scenarios
from byway.emulation.scenario.model import Elements
from byway.errors import BywayError
from byway.topology.structure import to_networkx

GOOD = """\
network: abilene
flows:
  - [Seattle, Denver]
timeline:
  - at: 1s
    fail: {links: "Seattle:Denver"}
"""


@pytest.mark.parametrize("name", shipped_scenarios())
def test_shipped_scenarios_reach_the_sandbox_unchanged(name):
    experiment = load_experiment(name, Overrides())
    assert Experiment.from_data(experiment.to_data()).to_data() == experiment.to_data()
    assert experiment.scenario.flows and experiment.steps


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            GOOD.replace("Seattle, Denver", "Seattle, Denvr"),
            'line 3: abilene has no node "Denvr". Did you mean',
        ),
        (GOOD.replace("Seattle:Denver", "Seattle:Houston"), "line 5: abilene has no link Seattle–Houston"),
        (GOOD.replace("Seattle, Denver", "Seattle"), "line 3, flows: A flow has two ends"),
        (
            GOOD.replace("Seattle, Denver", "Denver, Denver"),
            "line 3: the flow from Denver ends where it starts",
        ),
        (GOOD.replace("1s", "soon"), "line 5, at: "),
        (GOOD.replace("fail:", "fial:"), 'line 6: unknown key "fial". Did you mean "fail"?'),
        (GOOD.replace("abilene", "abilen"), "line 1: abilen: no such file"),
        (GOOD.replace("network: abilene\n", ""), "names no network"),
        (GOOD + "  - {at: 2s, kill: controler}\n", 'line 7: proven has no "controler" to kill'),
        (GOOD + "duration: 1s\n", "line 7: the run ends before its last event has settled"),
        (GOOD + "duration: 9h\n", "more than the limit"),
        (GOOD + "version: 3\n", "Upgrade byway"),
        (GOOD + "scheme: provn\n", 'Did you mean "proven"?'),
        (GOOD + "flows: [", "line "),
    ],
)
def test_a_bad_scenario_gets_one_message_and_leaves_nothing(cli, tmp_path, text, message):
    (tmp_path / "bad.yaml").write_text(text)
    done = cli("lab", "run", tmp_path / "bad.yaml", "--out", tmp_path / "out")
    assert done.returncode == 2
    assert message in done.stderr and done.stderr.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--fail", "Denver:Kansas Cty"], 'Did you mean "Kansas City"?'),
        (["--network", "ba:300,2"], "the lab's limit is 250"),
        (["abilene-two-cut"], 'Did you mean "abilene-two-cuts"?'),
    ],
)
def test_bad_options_get_one_message(cli, words, message):
    done = cli("lab", "run", *words)
    assert done.returncode == 2 and message in done.stderr


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-200], "cut short"),
        (lambda text: text.replace('"version": 1', '"version": 9'), "Upgrade"),
    ],
)
def test_a_truncated_or_newer_plan_is_refused(cli, tmp_path, damage, message):
    plan = tmp_path / "plan.json"
    assert cli("plan", "ring:4", "-o", plan).returncode == 0
    plan.write_text(damage(plan.read_text()))
    done = cli("lab", "run", "--plan", plan)
    assert done.returncode == 2 and message in done.stderr


def test_the_probe_interval_can_be_replaced_with_any_time_that_a_scenario_takes():
    assert load_experiment("rein-congestion", Overrides(probe_interval="0.02s")).scenario.probe_interval == 20
    for text in ("", "0", "2s", "nan", "soon"):
        with pytest.raises(BywayError, match=r"--probe-interval is .* from 0\.1ms to 1s"):
            load_experiment(None, Overrides(probe_interval=text))


def test_names_stay_as_typed_and_the_network_lies_beside_the_scenario(tmp_path):
    (tmp_path / "net.csv").write_text("a,b\n007,NO\nNO,São Paulo\nSão Paulo,007\n", encoding="utf-8")
    text = "Network: net.csv\r\nFLOWS: [[007, NO]]\r\ntimeline: [{at: '1,5 s', fail: {nodes: São Paulo}}]\r\n"
    (tmp_path / "run.yaml").write_text(text, encoding="utf-16")
    experiment = load_experiment(str(tmp_path / "run.yaml"), Overrides())
    assert [(flow.source, flow.destination) for flow in experiment.scenario.flows] == [("007", "NO")]
    assert [(step.at_ms, step.down) for step in experiment.steps] == [(1500, {1, 2})]


def test_a_bare_network_gets_two_cuts_that_it_survives_and_flows_that_feel_them():
    experiment = load_experiment(None, Overrides(network="topohub:sndlib/geant"))
    (step,) = experiment.steps
    whole, left = to_networkx(experiment.network), to_networkx(experiment.network)
    cuts = [{experiment.network.links[n].a, experiment.network.links[n].b} for n in step.down]
    left.remove_edges_from(map(tuple, cuts))
    assert len(cuts) == 2 and nx.is_connected(left)

    def feels(flow):
        paths = nx.all_shortest_paths(whole, flow.source, flow.destination, weight="weight")
        return all(any(set(hop) in cuts for hop in nx.utils.pairwise(path)) for path in paths)

    assert all(map(feels, experiment.scenario.flows[:-1]))


def test_fail_replaces_the_timeline():
    experiment = load_experiment("abilene-two-cuts", Overrides(fail=Elements(links=["0"]), silent=True))
    assert [(step.cut, step.silent) for step in experiment.steps] == [(set(), {0})]
    assert experiment.scenario.bfd_ms == 10


def test_probes_slow_down_as_the_load_grows_unless_the_scenario_says_otherwise():
    def interval_ms(**overrides):
        return load_experiment(None, Overrides(**overrides)).scenario.probe_interval

    assert interval_ms() == 2
    assert interval_ms(network="topohub:sndlib/germany50") > 2
    assert interval_ms(flows=["Seattle:New York"] * 30) == 20
    assert interval_ms(flows=["Seattle:New York"] * 30, settings={"probe_interval": 3.0}) == 3


def test_slow_probes_give_a_slow_machine_longer_to_settle():
    usual, slow = (load_experiment(None, Overrides(settings={"probe_interval": ms})) for ms in (2.0, 200.0))
    assert (usual.settle_ms, slow.settle_ms) == (220, 1050)
