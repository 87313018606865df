import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from byway.analysis.load.evaluation_file import load_evaluation_from_document, read_load_evaluation
from byway.analysis.load.optimal import Optimum
from byway.errors import BywayError
from byway.failures.protected import scenarios_of
from byway.formats.demand_files import read_demands
from byway.report.evaluation.loads import charts_of, tables_of
from byway.reproduce.rein.experiments import abilene
from byway.schemes.rein.bypasses.offers import augmented
from byway.schemes.rein.evaluation import SCHEMES, evaluate_loads, scheme_named, scheme_of
from byway.schemes.rein.loads import Traffic
from byway.schemes.rein.planner import plan_rein
from byway.schemes.rein.te.engineering import TeOptions
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.arcs import Arcs
from byway.topology.network import Link
from tests.schemes.rein import oracles

approx = pytest.approx
STORED = Path(__file__).parents[2] / "stored" / "load-evaluation-1.json"


def test_abilenes_optimal_loads_at_the_peak_of_3_september_2004(data):
    network = abilene()
    day = read_demands(data / "abilene" / "2004-09-03", network)
    optimum = Optimum(Arcs(network))
    assert np.argmax([optimum.load(matrix) for matrix in day.mbps]) == 206
    groups = {kind: scenarios_of(network, [kind]) for kind in ("links", "link-pairs")}
    schemes = [scheme_named("optimal", network, TeOptions(), with_vpn=False)]
    found = evaluate_loads(network, schemes, Traffic(day.mbps[206:207]), ["peak"], groups, SolverLimits())
    assert [series.loads[0] for series in found.series] == approx([0.1070, 0.2140, 0.8778], abs=5e-5)


def test_loads_are_those_of_walking_every_path_and_solving_every_optimum():
    own = oracles.random_network(5, extra=1)
    network = augmented(own, [Link("n0", "n2", 1, 60, 9, neighbour="other")])
    mbps = np.random.default_rng(0).lognormal(1, 1, (4, 5, 5)) * (1 - np.eye(5))
    plan, wishes = plan_rein(network, failures=["link-pairs"]), TeOptions(demands_mbps=mbps[:2])
    schemes = [scheme_of(plan), *(scheme_named(name, network, wishes, with_vpn=False) for name in SCHEMES)]
    found = evaluate_loads(network, schemes, Traffic(mbps), "wxyz", {"pairs": plan.scenarios}, SolverLimits())
    loads = {series.label: series.loads for series in found.series if series.group == "pairs"}
    whole = [links for links in plan.scenarios if nx.is_connected(oracles.graph_of(own, links))]

    rows = {links: oracles.plan_rows(plan, links) for links in plan.scenarios}
    walked = [max(oracles.load(network, rows[links], matrix) for links in whole) for matrix in mbps]
    solved = [max(oracles.optimal_load(own, matrix, links) for links in whole) for matrix in mbps]
    assert (loads["plan + bypasses"], loads["optimal"]) == (
        approx(walked, abs=1e-5),
        approx(solved, abs=1e-5),
    )
    assert all(np.all(np.array(loads[name]) >= np.array(solved) - 1e-5) for name in SCHEMES)

    for scenario in found.scenarios[1:]:
        assert scenario.splits == (frozenset(scenario.failed_links) not in whole)
        assert (scenario.outcomes[0].lost_mbps > 0) == scenario.splits
        best = oracles.optimal_load(network, mbps["wxyz".index(scenario.interval)], scenario.failed_links)
        assert scenario.outcomes[-1].load == approx(best, abs=1e-5)
    handed = max(
        oracles.link_loads(plan, matrix, links)[-1].sum() for matrix in mbps for links in plan.scenarios
    )
    assert (found.neighbours[0].neighbour, found.neighbours[0].mbps) == ("other", approx(handed))


def test_the_stored_version_1_opens_whole():
    evaluation = read_load_evaluation(STORED)
    assert evaluation.document() == json.loads(STORED.read_text())
    assert (len(tables_of(evaluation)), len(charts_of(evaluation))) == (4, 2)


@pytest.mark.parametrize("field", ["intervals", "scenarios"])
def test_a_damaged_evaluation_is_refused(field):
    with pytest.raises(BywayError, match=r"loads\.json: \w+ is damaged"):
        load_evaluation_from_document(json.loads(STORED.read_text()) | {field: []}, "loads.json")
