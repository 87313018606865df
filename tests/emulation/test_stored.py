import json
from pathlib import Path

from byway.emulation.comparison import Comparison
from byway.emulation.experiment import Experiment
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.results import Results

STORED = Path(__file__).parents[1] / "stored"


def holds(loaded, stored):
    """Whether all that was stored is there. A later release may add fields."""
    if isinstance(stored, dict):
        return all(key in loaded and holds(loaded[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(loaded) == len(stored) and all(map(holds, loaded, stored))
    return loaded == stored


def body(name):
    document = json.loads((STORED / name).read_text(encoding="utf-8"))
    return {key: value for key, value in document.items() if key not in ("format", "version")}


def test_results_of_version_1_open_whole():
    results = Results.load(STORED / "results-v1.json")
    assert holds(results.model_dump(mode="json"), body("results-v1.json"))
    assert Experiment.from_data(results.model_dump()).steps[0].down == set(results.phases[1].down_links)


def test_results_of_version_2_open_whole_and_each_version_is_written_as_it_was(tmp_path):
    results = Results.load(STORED / "results-v2.json")
    assert holds(results.model_dump(mode="json"), body("results-v2.json"))
    assert Experiment.from_data(results.model_dump()).network.links[0].reverse_delay_ms == 60
    for version in (1, 2):
        Results.load(STORED / f"results-v{version}.json").save(tmp_path / "results.json")
        assert json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))["version"] == version


def test_results_with_tcp_and_figures_by_event_open_whole():
    results = Results.load(STORED / "results-events-tcp-2.json")
    stored = body("results-events-tcp-2.json")
    assert stored.pop("input_notes") == [f"net.csv: {note}" for note in results.network["notes"]]
    assert holds(results.model_dump(mode="json"), stored)
    assert Experiment.from_data(results.model_dump()).scenario.sends_tcp
    assert holds(results.rows(), [{"event_1_lost": 1, "event_2_lost": 0}, {"outage_ms": 0, "stray_lost": 0}])


def test_a_comparison_of_version_1_opens_whole():
    comparison = Comparison.load(STORED / "comparison-v1.json")
    assert holds(comparison.model_dump(mode="json"), body("comparison-v1.json"))


def test_a_scenario_of_version_1_opens_whole():
    experiment = load_experiment(str(STORED / "scenario-v1.yaml"), Overrides())
    assert holds(
        experiment.scenario.model_dump(),
        {
            "name": "every key",
            "planning": {"survive_links": 1, "survive_nodes": 1, "layers": 16, "seed": 3},
            "flows": [{"interval": None}, {"interval": 5, "size": 1472, "dscp": 46, "senders": 8}],
            "duration": 9000,
            "probe_interval": 1,
            "controller": "running",
            "bfd": 20,
            "delays": True,
        },
    )
    assert [(step.at_ms, sorted(step.cut), sorted(step.silent), step.kills) for step in experiment.steps] == [
        (1000, [], [5, 9, 11], ()),
        (2000, [], [5], ("controller",)),
        (3000, [8], [5], ()),
        (3050, [], [5], ()),
    ]


def test_a_scenario_of_version_2_opens_whole():
    experiment = load_experiment(str(STORED / "scenario-v2.yaml"), Overrides())
    wanted = {"compare": ["proven", "ospf"], "rate_scale": 0.002, "flows": [{"protocol": "tcp"}]}
    assert holds(experiment.scenario.model_dump(), wanted)
    last = experiment.steps[-1]
    assert (last.at_ms, last.drops, last.reboots) == (4000, {0: 0.3, 1: 0.3, 3: 1}, ("Houston",))
