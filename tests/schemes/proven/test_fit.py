import csv
from collections import Counter, defaultdict
from itertools import combinations, count
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway import Link
from byway.analysis.load.claim import load_claim
from byway.schemes.proven.fit import search
from byway.schemes.proven.fit.record import fit_of
from byway.schemes.update import update_plan
from tests.brute_force import Walker, graph_left, network_of, small_multigraphs
from tests.forwarding.plain_loads import some_matrices

PARALLEL = network_of(*[Link("A", "B", capacity_mbps=100)] * 4)
TRIANGLE = network_of(*(Link(*ends, capacity_mbps=100, delay_ms=10) for ends in ("ab", "bc", "ac")))


def loads_of(plan):
    return {row.failures: row.load for row in fit_of(plan).worst_loads}


@pytest.fixture
def quickly(monkeypatch):
    monkeypatch.setattr(search, "_ROUNDS_A_PHASE", 1)


@pytest.fixture(scope="module")
def abilene():
    return byway.plan("abilene", demands="gravity", max_tags=24)


def test_one_demand_is_shared_over_four_parallel_links():
    loads = loads_of(byway.plan(PARALLEL, demands={("A", "B"): 240}))
    # An even split gives 60%, 80% and 120%. Shares of 64 cannot make thirds.
    assert loads["nothing down"] == pytest.approx(0.6)
    assert loads["one link"] < 0.84
    assert loads["two links"] == pytest.approx(1.2)


def test_the_two_exports_are_the_whole_routing(abilene, tmp_path):
    """Walks the CSV files alone, and finds the loads that the plan reports."""
    rows, table, worst = {}, defaultdict(list), Counter()
    for format in ("csv", "entries"):
        byway.export(abilene, tmp_path / format, format=format)
        rows[format] = list(csv.DictReader((tmp_path / format).read_text().splitlines()))
    for row in rows["csv"]:
        table[row["switch"], row["destination"], row["tag"]].append(row)
    network = abilene.network
    mbps = byway.load_demands("gravity", network).mbps[0]
    for down in (each for size in range(3) for each in combinations(range(len(network.links)), size)):
        if not nx.is_connected(graph_left(network, down)):
            continue
        loads = Counter()
        for entry in rows["entries"]:
            node, end, tag = entry["source"], entry["destination"], entry["tag"]
            rate = float(entry["share"]) * mbps[network.index[node], network.index[end]]
            while node != end:
                hop = next(row for row in table[node, end, tag] if int(row["link"]) not in down)
                loads[hop["link"], node] += rate / network.links[int(hop["link"])].capacity_mbps
                node, tag = hop["next_hop"], hop["next_tag"]
        worst[len(down)] = max(worst[len(down)], *loads.values())
    assert list(worst.values()) == pytest.approx(list(loads_of(abilene).values())[:3])
    assert worst[1] < 0.9 * byway.loads(byway.plan(network), mbps).peak


def test_tags_weights_and_stretch_are_within_bounds(abilene):
    network, stretches = abilene.network, []
    assert abilene.layers <= 24
    assert {64 % sum(weight for _, weight in entries) for entries in abilene.entries.values()} == {0}
    for source, lengths in nx.all_pairs_dijkstra_path_length(graph_left(network)):
        for end in lengths.keys() - {source}:
            ways = abilene.trace(source, end).ways
            walked = sum(way.share * network.links[hop.link].weight for way in ways for hop in way.hops)
            stretches.append(walked / lengths[end])
    assert np.mean(stretches) == pytest.approx(fit_of(abilene).mean_stretch)
    assert np.mean(stretches) <= 1.15


def test_a_fitted_plan_is_stored_whole_and_proved_again(abilene, tmp_path):
    abilene.save(tmp_path / "plan")
    again = byway.load_plan(tmp_path / "plan")
    assert (again.entries, again.lanes, again.table(3)) == (abilene.entries, abilene.lanes, abilene.table(3))
    assert load_claim(again).peak == pytest.approx(max(loads_of(abilene).values()))


def test_a_stored_fitted_plan_opens_whole():
    plan = byway.load_plan(Path(__file__).parents[2] / "stored" / "plan-fitted-v2.json")
    assert (plan.lanes, len(plan.entry_tags(0, 1))) == ((4, 48), 12)
    assert loads_of(plan) == pytest.approx({"nothing down": 0.6, "one link": 0.825, "two links": 1.2})
    assert byway.loads(plan, {("A", "B"): 240}, links=2).peak == pytest.approx(load_claim(plan).peak)


@settings(max_examples=15)
@given(small_multigraphs(bypasses=True), st.integers(0, 1 << 30))
def test_fitting_keeps_the_guarantee_on_any_network(network, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_ROUNDS_A_PHASE", 1)
        plan = byway.plan(network, demands=some_matrices(network, seed), max_stretch=2, max_tags=16)
    assert Walker(plan).survives(links=2)


@pytest.mark.usefixtures("quickly")
def test_a_seed_gives_the_same_file(tmp_path):
    for name in "ab":
        byway.plan("abilene", demands="gravity", margin="20%", max_tags=16, seed=3).save(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize(
    ("options", "load"),
    [({}, 0.5), ({"max_delay": "15ms"}, 1), ({"max_stretch": 1}, 1), ({"margin": 0.2, "scale": 2}, 1.2)],
)
def test_options_bound_the_paths_and_scale_the_traffic(options, load):
    plan = byway.plan(TRIANGLE, demands={("a", "c"): 100}, survive_links=0, **{"max_stretch": 2} | options)
    assert loads_of(plan) == {"nothing down": pytest.approx(load, rel=0.04)}


def test_an_interrupted_search_gives_its_best_plan_so_far():
    calls = count()

    def interrupt(done, total):
        if next(calls) == 10:
            raise KeyboardInterrupt

    plan = byway.plan(PARALLEL, demands={("A", "B"): 240}, survive_links=1, progress=interrupt)
    assert fit_of(plan).ended == "interrupted"
    assert load_claim(plan).peak < 2.4
    assert Walker(plan).survives(links=1)


def test_with_no_time_the_plan_is_still_proved():
    plan = byway.plan(PARALLEL, demands={("A", "B"): 240}, time_limit="1us")
    assert fit_of(plan).ended == "out of time"
    assert Walker(plan).survives(links=2)


@pytest.mark.usefixtures("quickly")
def test_an_update_fits_the_same_traffic():
    plan = byway.plan(PARALLEL, demands={("A", "B"): 100}, scale=2, margin=0.2)
    changed = network_of(*PARALLEL.links, Link("0", "A", capacity_mbps=100))
    updated = update_plan(plan, changed).plan
    assert load_claim(updated).demands(3, "").mbps[0] == pytest.approx(
        np.array([[0, 0, 0], [0, 0, 240], [0, 0, 0]])
    )
    assert len(updated.entry_tags(1, 2)) > 1


def test_comparisons_leave_proven_blind():
    assert byway.loads(PARALLEL, {("A", "B"): 240}, scheme="proven").peak == pytest.approx(2.4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demands": None, "margin": 0.1}, "--margin only with --demands"),
        ({"margin": "20"}, "0 to 100%"),
        ({"max_tags": 2}, "Raise --max-tags"),
        ({"max_delay": "5ms"}, "from a to c takes 10 ms"),
        ({"time_limit": "soon"}, "--time-limit"),
    ],
)
def test_bad_options_name_their_cure(options, message):
    with pytest.raises(byway.BywayError, match=message):
        byway.plan(TRIANGLE, **{"demands": {("a", "c"): 100}} | options)
