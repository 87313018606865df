from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from byway.analysis.load.evaluation_file import LoadEvaluation, LoadSeries
from byway.reproduce.rein import experiments as reproduction
from byway.reproduce.rein import report as rein_paper
from byway.reproduce.rein.experiments import DAY, ONE_LINK, TWO_LINKS, backbone, connectivity_gains, isp_maps
from byway.reproduce.rein.report import Redrawn
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.demands import Demands, gravity
from byway.topology.network import Link
from byway.topology.structure import subnetwork
from tests.schemes.rein import oracles


def test_sprints_backbone_has_the_papers_size_and_networkxs_weak_links(data):
    maps = {name: network for name, network in isp_maps(data).items() if name in ("Sprint", "Qwest")}
    gains = connectivity_gains(maps, SolverLimits())
    sprint, graph = gains[-1], nx.Graph(oracles.graph_of(backbone(maps["Sprint"])))
    assert (sprint.nodes, sprint.links) == (32, 64)
    assert sprint.before == sum(nx.edge_connectivity(graph, *edge) <= 2 for edge in graph.edges) / 64
    assert all(gain.after < gain.before and gain.bypasses <= 7 for gain in gains)


def test_the_load_figures_show_the_heaviest_march_day_and_the_last_day():
    days = {"2004-03-03": 0.2, "2004-03-04": 0.8, "2004-09-03": 0.9}

    def series(group, scheme, bypasses=False):
        loads = [load / (1 + bypasses) for load in days.values() for _ in range(DAY)]
        return LoadSeries(
            scheme=scheme, bypasses=bypasses, group=group, loads=loads, worst_scenario="", worst_link=None
        )

    runs = [("cspf",), ("oblivious",), ("robust",), ("robust", True), ("optimal",)]
    evaluation = LoadEvaluation(
        network="Abilene",
        intervals=[day for day in days for _ in range(DAY)],
        series=[series(group, *run) for group in (ONE_LINK, TWO_LINKS) for run in runs],
        **{name: [] for name in ("bypasses", "scenarios", "neighbours", "notes")},
    )
    redrawn = Redrawn()
    redrawn.add_loads(evaluation)
    assert [chart.title[-10:] for chart in redrawn.figures[6]] == ["2004-03-04", "2004-09-03"]
    assert redrawn.rows[2][3] == "oblivious 80%, robust 80%, robust + bypasses 40%, optimal 80%"
    assert redrawn.rows[5][3] == "10 to 45 in 90% of intervals, up to 45"


def test_the_load_experiment_runs_from_its_data_to_its_figures(data, monkeypatch):
    """On five of Abilene's cities, and days of two intervals."""
    cities = ["Sunnyvale", "Los Angeles", "Houston", "Kansas City", "Denver"]
    ring = subnetwork(reproduction.abilene(), cities, "")
    west = replace(ring, links=(*ring.links, Link("Denver", "Houston", capacity_mbps=2480, delay_ms=7)))
    matrix = gravity(west)
    matrix *= 2000 / matrix.sum()

    def days(path, network):
        growth = np.linspace(1, 2, 14) if path.name == "AbileneTM" else np.array([3, 6])
        return Demands(growth[:, None, None] * matrix, tuple(map(str, growth)))

    monkeypatch.setattr(reproduction, "abilene", lambda: west)
    monkeypatch.setattr(reproduction, "read_demands", days)
    for module in (reproduction, rein_paper):
        monkeypatch.setattr(module, "DAY", 2)
    evaluation = reproduction.abilene_loads(data, 0, SolverLimits())
    assert (evaluation.intervals[0], evaluation.intervals[-1]) == ("2004-03-03 00:00", "2004-09-03 00:05")
    loads = {each.label: np.array(each.loads) for each in evaluation.series if each.group == TWO_LINKS}
    assert loads.keys() == {"robust", "robust + bypasses", "oblivious", "cspf", "optimal"}
    assert all((loads["optimal"] <= loads[label] + 1e-5).all() for label in ("robust", "oblivious", "cspf"))
    judged = [*np.linspace(1, 2, 14)[4:], 3, 6]
    assert loads["robust"] / loads["robust"][-1] == pytest.approx(np.array(judged) / 6, rel=1e-4)
    redrawn = Redrawn()
    redrawn.add_loads(evaluation)
    assert redrawn.figures.keys() == {5, 6, 7}
