import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import byway
from byway import Link
from byway.schemes.rein.bypasses import relief
from tests.brute_force import network_of

RING = network_of(*(Link(*ends, capacity_mbps=100) for ends in ("ab", "bc", "cd", "da", "de")))
"""e hangs on one link, so only a bypass keeps its traffic going."""


def subsets(things):
    return (each for size in range(len(things) + 1) for each in combinations(things, size))


def meets(network, mbps, scheme, load):
    found = byway.loads(network, mbps, scheme=scheme, links=1)
    return found.delivers and not any(found.columns.cut_off_mbps) and max(found.columns.load) <= load + 1e-9


def bought(bypasses, upgrades):
    links = list(RING.links)
    for link, mbps, _ in upgrades:
        links[link] = replace(links[link], capacity_mbps=links[link].capacity_mbps + mbps)
    return replace(RING, links=(*links, *bypasses))


@pytest.fixture
def market(tmp_path):
    def draw(seed):
        random = np.random.default_rng(seed)
        mbps = random.integers(0, 22, (5, 5)) * (1 - np.eye(5))
        rows = [(*ends, random.choice([60, 150]), random.integers(1, 9)) for ends in ("ea", "eb", "ac")]
        bypasses = [
            Link(a, b, capacity_mbps=float(rate), cost=cost, neighbour="n") for a, b, rate, cost in rows
        ]
        upgrades = [(link, random.choice([40.0, 100.0]), random.integers(1, 9)) for link in (0, 1, 2, 2, 3)]
        listed = [(RING.links[link].a, RING.links[link].b, *rest) for link, *rest in upgrades]
        for name, table in (("offers", rows), ("upgrades", listed)):
            lines = ["a,b,capacity_mbps,cost", *(",".join(map(str, row)) for row in table)]
            (tmp_path / name).write_text("\n".join(lines))
        files = {"offers": tmp_path / "offers", "upgrades": tmp_path / "upgrades"}
        return mbps, bypasses, upgrades, files | {"demands": mbps, "load": 0.7, "protect": "links"}

    return draw


@pytest.mark.parametrize(
    ("scheme", "seed"), [("ospf", 0), ("ospf", 1), ("ospf", 2), ("proven", 3), ("cspf", 4)]
)
def test_a_proved_choice_is_the_cheapest_of_brute_force(market, monkeypatch, scheme, seed):
    monkeypatch.setattr(relief, "MAX_TRIED", 256)
    mbps, bypasses, upgrades, options = market(seed)
    choices = sorted(
        ((sum(e.cost for e in some) + sum(u[2] for u in more), some, more)
         for some in subsets(bypasses) for more in subsets(upgrades)),
        key=lambda choice: choice[0],
    )  # fmt: skip
    least = next((cost for cost, *choice in choices if meets(bought(*choice), mbps, scheme, 0.7)), None)
    choice = byway.bypass(RING, scheme=scheme, **options)
    assert choice.facts()["load"]["proved_cheapest"]
    assert (choice.holds, choice.cost) == (True, least)
    assert choice.selected and meets(choice.network, mbps, scheme, 0.7)


def test_among_too_many_choices_the_answer_is_called_a_heuristic(market, monkeypatch):
    monkeypatch.setattr(relief, "MAX_TRIED_BLIND", 1)
    choice = byway.bypass(RING, scheme="ospf", **market(0)[3])
    assert not choice.facts()["load"]["proved_cheapest"]


@pytest.fixture
def line(tmp_path, monkeypatch):
    """When a–b fails, OSPF sends all 90 by c, while detours would share them with d."""
    monkeypatch.chdir(tmp_path)
    Path("net.csv").write_text("a,b,weight\na,b,1\na,c,1\nc,b,1\na,d,2\nd,b,2\n")
    Path("traffic.csv").write_text("source,destination,mbps\na,b,90\n")
    Path("offers.csv").write_text("a,b\nc,a\n")
    return [
        "bypass",
        "net.csv",
        "--capacity",
        "100",
        "--demands",
        "traffic.csv",
        "--protect",
        "links",
        "--load",
        "0.7",
    ]


def test_the_algorithm_ospf_is_judged_as_ospf(cli, line):
    options = (*line[:-1], 0.95, "--offers", "offers.csv", "--algorithm", "ospf", "--json")
    Path("net.csv").write_text("a,b,weight,capacity\na,b,1,1000\na,c,1,\nc,b,1,\na,d,2,\nd,b,2,\n")
    done = cli(*options, "--max-bypasses", 0)
    assert (done.returncode, json.loads(done.stdout)["load"]["after"]["load"]) == (0, 0.9)
    assert json.loads(cli(*options, "--scheme", "rein").stdout)["load"]["after"]["load"] < 0.9
    assert cli(*options, "--connectivity", 3).returncode == 1


def test_upgrades_at_a_price_make_the_written_network_fit(cli, line):
    done = cli(*line, "--scheme", "ospf", "--upgrade-price", 2, "--upgrade-step", 10, "-o", "new.yaml")
    assert done.returncode == 0
    for words in ("upgrades of 3 links, at a cost of 18", "proved cheapest", "Better routing could fit"):
        assert words in done.stdout
    assert byway.loads("new.yaml", "traffic.csv").peak == pytest.approx(90 / 130)


@pytest.mark.parametrize(
    ("rows", "more", "message"),
    [
        ("c,d,10,1", "", "line 2"),
        ("a,b,0,1", "", "a capacity above 0"),
        ("a,b,10,1\n" * 13, "", "List fewer"),
        ("a,b,10,1", "--upgrade-price 1", "Give one of them"),
        ("a,b,10,1", "--scheme ospf --paths 2", "no effect on the scheme"),
    ],
)
def test_bad_upgrades_get_one_message(cli, line, rows, more, message):
    Path("more.csv").write_text(f"a,b,capacity,cost\n{rows}")
    done = cli(*line, "--upgrades", "more.csv", *more.split())
    assert (done.returncode, message in done.stderr) == (2, True)
