import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import byway
from byway.analysis.load.evaluation_file import (
    LoadEvaluation,
)
from byway.analysis.load.optimal import Optimum
from byway.api.load_comparison import USUAL_SCHEMES
from byway.errors import BywayError
from byway.formats.demand_files import read_demands
from byway.report.evaluation.loads import charts_of, tables_of
from byway.reproduce.rein.experiments import abilene
from byway.schemes.rein.bypasses.offers import augmented
from byway.topology.arcs import Arcs
from byway.topology.network import Link
from tests.schemes.rein import oracles

approx = pytest.approx
STORED = Path(__file__).parents[2] / "stored" / "load-evaluation-1.json"


def compare_loads(source, schemes, **options):
    return byway.evaluate(source, schemes=schemes, metric="load", **options)


def test_abilenes_optimal_loads_at_the_peak_of_3_september_2004(data):
    network = abilene()
    day = read_demands(data / "abilene" / "2004-09-03", network)
    optimum = Optimum(Arcs(network))
    assert np.argmax([optimum.load(matrix) for matrix in day.mbps]) == 206
    found = compare_loads(network, ["optimal"], demands=day.mbps[206], failures=["links", "link-pairs"])
    assert [series.loads[0] for series in found.series] == approx([0.1070, 0.2140, 0.8778], abs=5e-5)


def test_loads_are_those_of_walking_every_path_and_solving_every_optimum():
    own = oracles.random_network(5, extra=1)
    network = augmented(own, [Link("n0", "n2", 1, 60, 9, neighbour="other")])
    mbps = np.random.default_rng(0).lognormal(1, 1, (4, 5, 5)) * (1 - np.eye(5))
    plan = byway.plan(network, scheme="rein", protect="link-pairs")
    found = compare_loads(plan, USUAL_SCHEMES, demands=mbps, train=mbps[:2])
    loads = {series.label: series.loads for series in found.series if series.group != "no failure"}
    whole = [links for links in plan.failure_names if nx.is_connected(oracles.graph_of(own, links))]

    rows = {links: oracles.plan_rows(plan, links) for links in plan.failure_names}
    walked = [max(oracles.load(network, rows[links], matrix) for links in whole) for matrix in mbps]
    solved = [max(oracles.optimal_load(own, matrix, links) for links in whole) for matrix in mbps]
    assert (loads["plan + bypasses"], loads["optimal"]) == (
        approx(walked, abs=1e-5),
        approx(solved, abs=1e-5),
    )
    assert all(np.all(np.array(loads[name]) >= np.array(solved) - 1e-5) for name in USUAL_SCHEMES)

    for scenario in found.scenarios[1:]:
        assert scenario.splits == (frozenset(scenario.failed_links) not in whole)
        assert (scenario.outcomes[0].lost_mbps > 0) == scenario.splits
        best = oracles.optimal_load(network, mbps[int(scenario.interval)], scenario.failed_links)
        assert scenario.outcomes[-1].load == approx(best, abs=1e-5)
    handed = max(
        oracles.link_loads(plan, matrix, links)[-1].sum() for matrix in mbps for links in plan.failure_names
    )
    assert (found.neighbours[0].neighbour, found.neighbours[0].mbps) == ("other", approx(handed))


def test_any_scheme_and_plan_is_compared_as_loads_judges_it(tmp_path):
    network = oracles.unequal(oracles.random_network(2, nodes=6), 2)
    mbps = np.random.default_rng(1).lognormal(1, 1, (3, 6, 6))
    byway.plan(network).save(stored := str(tmp_path / "p.plan"))
    schemes = [stored, "ospf", "ti-lfa", "none", "hub:layers=3", "cspf", "optimal"]
    found = compare_loads(network, schemes, demands=mbps, failures=["links"])
    series = {each.scheme: each for each in found.series if each.group == "links"}
    assert list(series) == schemes
    for name in schemes[:-1]:
        alone = byway.loads(name, mbps) if name == stored else byway.loads(network, mbps, scheme=name)
        assert max(series[name].loads) == approx(alone.peak, abs=1e-6)
        assert series[name].dropped_mbps == approx(max(alone.columns.dropped_mbps), abs=1e-6)
    assert series["none"].dropped_mbps > 0 and "Dropped" in tables_of(found)[0].headers[-1]
    # What drops traffic has low loads, which must not pass for a bound on the optimum.
    assert series["optimal"].loads == approx(
        compare_loads(network, ["optimal"], demands=mbps, failures=["links"]).series[1].loads
    )
    with pytest.raises(BywayError, match="whose nodes, links or their order differ"):
        compare_loads("ring:6", [stored], demands=mbps)


def test_the_stored_version_1_opens_whole():
    evaluation = LoadEvaluation.load(STORED)
    assert evaluation.document() == json.loads(STORED.read_text())
    assert (len(tables_of(evaluation)), len(charts_of(evaluation))) == (4, 2)


@pytest.mark.parametrize("field", ["intervals", "scenarios"])
def test_a_damaged_evaluation_is_refused(field, tmp_path):
    (tmp_path / "loads.json").write_text(json.dumps(json.loads(STORED.read_text()) | {field: []}))
    with pytest.raises(BywayError, match=r"loads\.json: \w+ is damaged"):
        LoadEvaluation.load(tmp_path / "loads.json")
