from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway.failures.guarantee import Guarantee
from byway.schemes.registry import make_plan
from tests.brute_force import (
    Walker,
    connected_pairs,
    failures,
    graph_left,
    network_of,
    small_multigraphs,
)

GUARANTEES = st.sampled_from([(1, 0, 0), (2, 0, 0), (3, 0, 0), (0, 2, 0), (0, 0, 2), (1, 1, 0), (1, 1, 1)])


def planned(network, guarantee, **options):
    links, nodes, srlgs = guarantee
    return make_plan(network, survive_links=links, survive_nodes=nodes, survive_srlgs=srlgs, **options)


def assert_bypasses_come_last(plan, guarantee):
    walker, network = Walker(plan), plan.network
    for down in failures(network, *guarantee):
        own = connected_pairs(network, down, bypasses=False)
        for pair in connected_pairs(network, down):
            fate, crossed = walker.walk(*pair, down)
            assert fate == "delivered"
            assert any(network.links[link].neighbour for link in crossed) == (pair not in own)


@settings(max_examples=80)
@given(small_multigraphs(), GUARANTEES)
def test_no_failure_within_the_guarantee_strands_a_connected_pair(network, guarantee):
    links, nodes, srlgs = guarantee
    assert Walker(planned(network, guarantee)).survives(links=links, nodes=nodes, srlgs=srlgs)


@given(small_multigraphs())
def test_with_nothing_down_packets_take_the_shortest_path_untagged(network):
    plan = make_plan(network)
    for source, lengths in nx.all_pairs_dijkstra_path_length(graph_left(network)):
        for destination, length in lengths.items():
            hops = plan.trace(source, destination).hops
            assert sum(network.links[hop.link].weight for hop in hops) == length
            assert not any(hop.tag for hop in hops)


def assert_detours_are_shortest(plan):
    network = plan.network
    for link, ends in enumerate(network.links):
        for source in (ends.a, ends.b):
            lengths = nx.single_source_dijkstra_path_length(graph_left(network, {link}), source)
            for destination, length in lengths.items():
                hops = plan.trace(source, destination, [link]).hops
                assert sum(network.links[hop.link].weight for hop in hops) == length


@given(small_multigraphs(), st.sampled_from([(1, 0, 0), (2, 0, 0), (1, 1, 1)]))
def test_the_switch_that_finds_one_link_down_takes_the_shortest_path_left(network, guarantee):
    assert_detours_are_shortest(planned(network, guarantee))


@pytest.mark.parametrize("layers", [None, 16])
@pytest.mark.parametrize("name", ["abilene", "topohub:sndlib/geant"])
def test_detours_are_shortest_on_real_networks(name, layers):
    assert_detours_are_shortest(make_plan(byway.load(name), layers=layers))


@pytest.mark.parametrize("steps_for_tries", [0, 10**7])
def test_a_tight_budget_gives_up_shortest_detours_before_the_guarantee(monkeypatch, steps_for_tries):
    monkeypatch.setattr("byway.schemes.proven.destination._STEPS_FOR_TRIES", steps_for_tries)
    network = byway.load("topohub:sndlib/geant")
    assert make_plan(network).layers > 7
    assert make_plan(network, layers=7).verify(links=2)


@settings(max_examples=80)
@given(small_multigraphs(bypasses=True), GUARANTEES)
def test_a_bypass_is_used_just_where_no_path_of_the_networks_own_is_left(network, guarantee):
    assert_bypasses_come_last(planned(network, guarantee), guarantee)


@settings(max_examples=25)
@given(small_multigraphs(bypasses=True), st.integers(0, 6))
def test_a_budget_that_was_enough_is_kept_and_so_is_the_guarantee(network, spare):
    budget = make_plan(network).layers + spare
    plan = make_plan(network, layers=budget)
    assert plan.layers <= budget and plan.guarantee == Guarantee(links=2)
    assert_bypasses_come_last(plan, (2, 0, 0))


def test_spare_layers_deliver_more_under_large_failures():
    network, random = byway.load("ba:16,3"), Random(1)
    large = [set(random.sample(range(len(network.links)), len(network.links) // 3)) for _ in range(60)]
    lean, rich = (Walker(make_plan(network, layers=layers)) for layers in (None, 24))
    assert (
        sum(len(rich.wronged(down)) for down in large) < sum(len(lean.wronged(down)) for down in large) / 10
    )


def test_a_budget_too_small_claims_nothing():
    plan = make_plan(byway.load("abilene"), layers=3)
    assert plan.layers == 3 and plan.guarantee is None and not Walker(plan).survives(links=2)


def test_geant_survives_three_failures_with_16_layers():
    plan = make_plan(byway.load("topohub:sndlib/geant"), survive_links=3)
    assert plan.layers <= 16 and plan.verify(links=3)


def test_the_seed_decides_the_plan():
    first, again, other = (make_plan(byway.load("ba:30,2"), seed=seed).routes.packed for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("weights", [(1e308, 1e308, 1e308, 1e308), (1e-300, 1e300, 1.0, 5e-324)])
@pytest.mark.parametrize("layers", [None, 8])
def test_extreme_weights_lose_no_path(weights, layers):
    links = [
        byway.Link(*ends, weight) for ends, weight in zip(("ab", "bc", "cd", "da"), weights, strict=True)
    ]
    assert Walker(make_plan(network_of(*links), layers=layers)).survives(links=2)


@pytest.mark.parametrize("layers", [None, 4])
def test_a_network_without_links_has_a_plan(layers):
    plan = make_plan(network_of(nodes="ab"), layers=layers)
    assert plan.table(0) == {} and plan.verify(links=2)


def test_a_small_network_can_survive_everything():
    assert Walker(make_plan(byway.load("mesh:5"), survive_links=10**9)).survives(links=10)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ring:4", {"survive_links": -1}, "survive-links is -1"),
        ("ring:4", {"survive_nodes": 1.5}, "survive-nodes is 1.5"),
        ("ring:4", {"survive_srlgs": 1}, "has no SRLGs"),
        ("ring:4", {"layers": 0}, "from 1 to 4,095"),
        ("ring:4", {"layers": 4096}, "from 1 to 4,095"),
        ("ring:4", {"seed": -1}, "seed is -1"),
        ("ring:10001", {}, "takes up to 10,000"),
        ("ba:100,3", {"survive_links": 1000}, "Ask for fewer at once"),
    ],
)
def test_what_cannot_be_planned_is_refused(name, options, message):
    with pytest.raises(byway.BywayError, match=message):
        byway.plan(byway.load(name), **options)
