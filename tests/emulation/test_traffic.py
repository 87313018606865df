import json
import shlex

import numpy as np
import pytest

import byway
from byway.emulation.drivers.recovery import Conditions
from byway.emulation.drivers.route import Way
from byway.emulation.loading import Overrides, load_experiment, shipped_scenarios
from byway.emulation.measuring.congestion import Congestion
from byway.emulation.measuring.forecast import forecast
from byway.emulation.measuring.judging import Window
from byway.emulation.results import FlowPhase, FlowResult, LinkLoad, Results
from byway.errors import BywayError
from byway.report.run.summary import verdict_text
from tests.emulation.labs import run_lab

MATRIX = shipped_scenarios()["abilene-traffic"].with_suffix(".csv")


def loaded(tmp_path, *lines, demands="source,destination,mbps\nA,B,150\n", **settings):
    (tmp_path / "pair.csv").write_text("a,b,capacity_mbps,reverse_capacity_mbps\nA,B,100,400\n")
    (tmp_path / "demands.csv").write_text(demands)
    (tmp_path / "run.yaml").write_text("\n".join(["network: pair.csv", "timeline: []", *lines]))
    return load_experiment(tmp_path / "run.yaml", Overrides(settings=settings))


def test_loss_upstream_lightens_the_links_after_it():
    both, second = [Way(((0, 2), (2, 3)), 1)], [Way(((2, 3),), 1)]
    found = forecast([4, 2, 1], [both, second, [Way((), 1, delivered=False)]], [False] * 3)
    assert found.parts[:2] == [pytest.approx({0: 0.5, 2: 0.375}), pytest.approx({2: 0.75})]
    assert found.delivered == pytest.approx([0.375, 0.75, 0])
    assert (found.worst_load, found.crowded) == (pytest.approx(2), {0, 1})
    assert forecast([4, 2], [both, second], [False, True]).delivered == pytest.approx([0.25, 1])


@pytest.mark.parametrize("scheme", ["proven", "reactive", "ospf"])
def test_with_no_full_link_the_forecast_is_the_plans_arc_loads_scaled(scheme):
    experiment = load_experiment("abilene-traffic", Overrides(settings={"scheme": scheme, "scale": 0.4}))
    scenario, network = experiment.scenario, experiment.network
    recovery, conditions = (
        experiment.recovery_type(scenario, network, experiment.plan),
        Conditions(frozenset({7})),
    )
    rates = [scenario.mbps(flow) for flow in scenario.flows]
    found = forecast(
        rates, [recovery.ways(flow, conditions) for flow in scenario.flows], [False] * len(rates)
    )
    carried = [np.dot(rates, [parts[arc] for parts in found.parts]) for arc in range(28)]
    plan = experiment.plan or byway.plan(network, scheme="ospf")
    wanted = plan.arc_loads(0.4 * byway.load_demands(MATRIX, network).mbps, np.arange(14)[None] == 7).mbps[
        0, 0
    ]
    assert carried == pytest.approx(wanted * scenario.rate_scale, rel=1e-3)
    assert found.worst_load == pytest.approx(2000 / 2480, rel=1e-3)


def test_one_factor_scales_each_direction_and_every_demand(tmp_path):
    series = "time,source,destination,mbps\nnight,A,B,1\nday,A,B,150\nday,B,A,0.001\n"
    experiment = loaded(tmp_path, "demands: demands.csv", demands=series)
    scenario = experiment.scenario
    assert scenario.capacities_mbps(experiment.network) == pytest.approx(
        np.array([100, 400]) * scenario.rate_scale
    )
    assert [scenario.mbps(flow) for flow in scenario.flows] == [
        pytest.approx(150 * scenario.rate_scale, rel=1e-3)
    ]
    assert "day is sent" in experiment.notes[0] and "Not sent: 1 demand" in experiment.notes[-1]
    night = loaded(tmp_path, "demands: demands.csv", demands=series, interval="night", both_directions=True)
    assert [night.scenario.mbps(flow) for flow in night.scenario.flows] == [1, 1]
    assert loaded(tmp_path, capacities=True).scenario.rate_scale == 1


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["scale: 2"], "scale has no effect"),
        (["capacities: true", "both_directions: true"], "give --demands"),
        (["demands: demands.csv", "capacities: false"], "Do not turn capacities off"),
        (["demands: demands.csv", "interval: noon"], 'no interval "noon"'),
        (["demands: demands.csv", "rate_scale: 1"], "Lower rate_scale"),
        (["demands: missing.csv"], "missing.csv"),
    ],
)
def test_bad_traffic_is_refused(tmp_path, lines, message):
    with pytest.raises(BywayError, match=message):
        loaded(tmp_path, *lines)


def judged(experiment, carried, received, back=0.0):
    """The results of three seconds in which 3,000 packets were sent at 4 Mbit/s."""
    recovery = experiment.recovery_type(experiment.scenario, experiment.network, experiment.plan)
    phase = FlowPhase(connected=True, sent=3000, received=received, path=["A", "B"])
    loads = [
        LinkLoad(link=0, sender=a, receiver=b, mbps=[mbps], capacity_mbps=rate)
        for (a, b), mbps, rate in zip(("AB", "BA"), (carried, back), recovery.capacities_mbps, strict=True)
    ]
    flows, given = [FlowResult.model_construct(phases=[phase])], experiment.to_data()
    results = Results.model_construct(
        verdict="passed", scheme="proven", differences=[], flows=flows, link_loads=loads, details={}, **given
    )
    Congestion(recovery, [Window(0, 3 * 10**9, frozenset(), None, {})]).review(results, ())
    return results


def test_a_load_or_a_loss_that_was_not_predicted_fails_the_run(tmp_path):
    experiment = loaded(tmp_path, "demands: demands.csv", "rate_scale: 0.02", scale=4 / 3)
    assert "as predicted, and 50.0% of the traffic was lost" in verdict_text(judged(experiment, 2, 1500))
    for wrong, words in [
        ((4, 1500), "A to B"),
        ((2, 1500, 0.5), "B to A"),
        ((2, 2000), "33.3% of the packets"),
    ]:
        results = judged(experiment, *wrong)
        assert results.verdict == "failed" and words in "".join(results.differences)


@pytest.mark.lab
def test_the_fitted_plan_loses_nothing_once_the_link_is_cut(shipped_run):
    results = Results.load(shipped_run("abilene-traffic") / "results.json")
    details = results.details
    assert results.document()["version"] == 2 and details["unchecked"] == []
    assert details["predicted_loss"] == [0, 0] and max(details["measured_loss"]) < 0.005
    assert details["measured_worst_load"] == pytest.approx(details["planned_worst_load"], abs=0.1)


@pytest.mark.lab
def test_the_witness_of_an_overload_replays_on_linux_routers(cli, tmp_path):
    byway.plan("abilene", survive_links=1).save(plan := tmp_path / "blind.json")
    done = cli("verify", plan, "--links", "1", "--demands", MATRIX, "--max-load", "1", "--json")
    witness = json.loads(done.stdout)["witness"]
    results = run_lab(cli, tmp_path / "out", *shlex.split(witness["replay"])[3:-2], "--datapath", "linux")
    details = results["details"]
    assert details["planned_worst_load"][1] == pytest.approx(witness["load"], abs=0.01)
    assert details["measured_worst_load"][1] == pytest.approx(1, abs=0.03)
    # Of the 10,900 Mbit/s, 5,000 go east and 3,800 west over a link of 2,480.
    assert details["measured_loss"] == pytest.approx([0, (5000 + 3800 - 2 * 2480) / 10_900], abs=0.02)
