import random
from itertools import permutations
from pathlib import Path

import pytest

from byway.schemes.plan_files import load_plan

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(params=["with a bypass", "with a peer", "rejoining anywhere"])
def plan_file(request, cli, tmp_path):
    if request.param == "with a bypass":
        return STORED / "rein-plan-1.json"
    if request.param == "rejoining anywhere":
        return STORED / "rein-plan-rejoin-2.json"
    (tmp_path / "net.csv").write_text("a,b\na,b\nb,c\na,P\nb,P\nc,P\n")
    cli("plan", tmp_path / "net.csv", "--scheme", "rein", "--peer", "P", "-o", tmp_path / "peer.plan")
    return tmp_path / "peer.plan"


def test_the_map_splits_traffic_as_the_plan_does(plan_file, tab, cli, tmp_path):
    plan = load_plan(plan_file)
    assert cli("view", plan_file, "-o", tmp_path / "page.html").returncode == 0
    tab.open(tmp_path / "page.html")
    names = plan.network.names
    cases = [
        (*ends, sorted(down)) for ends in permutations(range(len(names)), 2) for down in ((), *plan.reroutes)
    ]
    cases = random.Random(0).sample(cases, min(50, len(cases)))
    for (source, destination, down), shown in zip(cases, tab.visit(cases), strict=True):
        ways = [tuple(link for link, _ in way["hops"]) for way in shown["ways"]]
        routes = {tuple(way.links): way.share for way in plan.routes(names[source], names[destination], down)}
        assert dict(zip(ways, shown["shares"] or [1] * len(ways), strict=True)) == pytest.approx(
            routes, abs=0.001
        )
        assert shown["kind"] == ("cut" if not routes else "good" if sum(routes.values()) > 0.999 else "bad")

    (shown,) = tab.visit([(0, 1, range(len(plan.network.links)))])
    assert shown["kind"] == "cut"
    tab.page.locator("#scenario").select_option("0")
    tab.shown()
    assert tab.command("trace").count("--fail") == len(next(iter(plan.reroutes)))


def test_a_load_evaluation_has_a_page(tab, cli, tmp_path):
    assert cli("view", STORED / "load-evaluation-1.json", "-o", tmp_path / "page.html").returncode == 0
    tab.open(tmp_path / "page.html")
    assert "Fullest link" in tab.text() and tab.page.locator("figure svg").count()
