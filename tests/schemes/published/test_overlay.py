from itertools import combinations, permutations
from random import Random
from statistics import fmean

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway.forwarding.layers.selection import Isolation
from byway.schemes.published import merging
from byway.schemes.published.merging import mean_underlay_hops
from byway.schemes.published.overlay import make_overlay, overlay_of
from byway.schemes.update import update_plan
from byway.topology.arcs import Arcs
from tests.brute_force import Walker, graph_left, network_of, small_multigraphs
from tests.schemes.published.checker import check_layers, graph_of, is_sound, route


@pytest.fixture(scope="module")
def underlay():
    return byway.load("ba:40,2")


def mean_hops(network, hops, layer):
    """A of equation 2, by NetworkX."""
    graph, lengths = graph_of(network, layer.links), []
    for a, b in permutations(graph, 2):

        def weight(u, v, links, a=a):
            return None if u in layer.nodes and u != a else 1000 + min(hops[link] for link in links)

        lengths.append(nx.dijkstra_path_length(graph, a, b, weight) % 1000)
    return fmean(lengths)


def relays(network, layer):
    """The nodes that have a way in and another way out."""
    graph = graph_of(network, layer.links)
    return {node for node, degree in graph.subgraph(set(graph) - layer.nodes).degree if degree > 1}


def worth(overlay, layer, beta):
    isolated = layer.links.union(*(overlay.network.incident[node] for node in layer.nodes))
    return len(isolated) - beta * mean_hops(overlay.network, overlay.hops, layer)


def test_overlay_links_follow_shortest_underlay_paths_and_fail_with_them(underlay):
    overlay = make_overlay(underlay, "ba:12,3", seed=1)
    assert (len(overlay.network.nodes), len(overlay.network.links)) == (12, 3 * (2 * 12 - 3 - 1) // 2)
    for link, path in zip(overlay.network.links, overlay.paths, strict=True):
        at = link.a
        for below in path:
            assert at in (underlay.links[below].a, underlay.links[below].b)
            at = underlay.links[below].other(at)
        assert at == link.b and len(path) == nx.shortest_path_length(graph_left(underlay), link.a, link.b)
    risks = {overlay.links_down([below]) for below in range(len(underlay.links))} - {frozenset()}
    assert risks == set(map(frozenset, overlay.network.srlgs.values()))


def test_a_random_overlay_has_a_quarter_of_the_nodes_and_about_four_links_each():
    network = make_overlay(byway.load("ba:400,2"), "er").network
    assert len(network.nodes) == 100 and 340 < len(network.links) < 460


@pytest.mark.parametrize("spec", ["ba:10,3", "er:10,2", "ba:8,1"])
@pytest.mark.parametrize("beta", [1, 100])
def test_layers_on_an_underlay_pass_the_checker(underlay, spec, beta):
    check_layers(byway.plan(underlay, scheme="overlay", overlay=spec, beta=beta))


@settings(max_examples=20)
@given(small_multigraphs())
def test_a_network_that_is_its_own_overlay_survives_any_link(network):
    assert Walker(byway.plan(network, scheme="overlay")).survives(links=1)


def test_one_layer_covers_each_underlay_link_that_cuts_nothing(underlay):
    plan = byway.plan(underlay, scheme="overlay", overlay="ba:14,3")
    risks = [frozenset(links) for links in plan.network.srlgs.values()]
    shared = [risk for risk in risks if len(risk) > 1 and is_sound(plan.network, Isolation(links=risk))]
    assert shared and all(any(risk <= layer.links for layer in plan.isolation) for risk in shared)


def test_a_node_whose_links_all_share_an_underlay_link_is_isolated_itself():
    underlay = network_of("ab", "bc", "ca", "ah", "hx")
    plan = byway.plan(underlay, scheme="overlay", overlay=network_of("ab", "bc", "ca", "xb", "xc"))
    assert set().union(*(layer.nodes for layer in plan.isolation)) == {plan.network.index["x"]}


@pytest.mark.parametrize("beta", [0, 1, 12])
def test_merging_ends_only_when_no_pair_meets_the_conditions_and_equation_1(underlay, beta):
    plan = byway.plan(underlay, scheme="overlay", overlay="ba:9,3", beta=beta)
    overlay = overlay_of(plan)
    for one, other in combinations(plan.isolation[1:], 2):
        both = Isolation(one.nodes | other.nodes, one.links | other.links)
        spared = relays(plan.network, one) & relays(plan.network, other) <= relays(plan.network, both)
        if spared and is_sound(plan.network, both):
            assert worth(overlay, both, beta) < (worth(overlay, one, beta) + worth(overlay, other, beta)) / 2


def test_no_merge_leaves_a_node_with_one_link_that_had_more_in_both_layers():
    mesh = network_of("ab", "ac", "ad", "bc", "bd", "cd")
    plan = byway.plan(mesh, scheme="overlay", beta=0)
    assert [len(layer.links) for layer in plan.isolation] == [0, 2, 2, 2]
    assert all(len(relays(mesh, layer)) == 4 for layer in plan.isolation)


@pytest.mark.parametrize("scheme", ["overlay", "none", "first-fit"])
def test_routes_take_the_fewest_underlay_hops_among_the_shortest_also_after_an_update(underlay, scheme):
    made = byway.plan(underlay, scheme=scheme, overlay="ba:12,3")
    overlay = overlay_of(made)
    for plan in (made, update_plan(made, overlay).plan):
        for number, layer in enumerate(plan.isolation or [Isolation()]):
            routes = (route(plan, number, *pair)[1] for pair in permutations(range(12), 2))
            walked = fmean(overlay.hops[links].sum() for links in routes)
            assert walked == pytest.approx(mean_hops(plan.network, overlay.hops, layer))


def test_a_small_alpha_or_a_large_beta_merges_less(underlay):
    def layers(**weights):
        return byway.plan(underlay, scheme="overlay", overlay="ba:20,3", **weights).layers

    assert layers(alpha=1 / 256) == layers(beta=256) > 2 * layers()


@pytest.mark.parametrize("spec", ["ba:12,3", None])
def test_mean_hops_agree_with_networkx(underlay, spec):
    plan = byway.plan(underlay if spec else byway.load("ba:66,2"), scheme="overlay", overlay=spec)
    network, layer = plan.network, max(plan.isolation, key=lambda layer: len(layer.nodes))
    hops = overlay_of(plan).hops if spec else np.ones(len(network.links), np.int32)
    layer = layer if spec else Isolation(frozenset({64, 65}), frozenset({0, 7}))
    marks = np.zeros(len(network.nodes) + len(network.links), np.bool_)
    marks[[*layer.nodes, *(len(network.nodes) + link for link in layer.links)]] = True
    assert mean_underlay_hops(*Arcs(network).graph[:3], marks, hops) == pytest.approx(
        mean_hops(network, hops, layer)
    )


@given(st.sampled_from(["proven", "overlay", "hub", "lfa", "none"]))
def test_any_scheme_can_be_planned_on_an_overlay_and_keeps_it(tmp_path_factory, underlay, scheme):
    path = tmp_path_factory.mktemp("overlay") / "plan"
    byway.plan(underlay, scheme=scheme, overlay="ba", seed=3).save(path)
    assert overlay_of(byway.load_plan(path)) == make_overlay(underlay, "ba", seed=3)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("ba:9", "does not fit"),
        ("er:3,0", "does not fit"),
        ("ba:x", "is not ba:NODES,LINKS"),
        (network_of("aq"), '"q" is not in'),
        (network_of("ax"), "no path for the overlay link a–x"),
    ],
)
def test_an_overlay_that_does_not_fit_is_refused(spec, message):
    with pytest.raises(byway.BywayError, match=message):
        make_overlay(network_of("ab", "bc", "xy"), spec)


def test_merging_refuses_past_its_limit(underlay, monkeypatch):
    monkeypatch.setattr(merging, "MAX_MERGING_STEPS", 100_000)
    with pytest.raises(byway.BywayError, match="Raise --alpha"):
        byway.plan(underlay, scheme="overlay")


def test_dynamic_selection_wins_back_much_of_what_64_failed_links_cost():
    """Figure 9(a) of the 2011 paper, in kind."""
    underlay, random = byway.load("ba:100,3"), Random(0)
    overlay = make_overlay(underlay, "ba")
    downs = [overlay.links_down(random.sample(range(len(underlay.links)), 64)) for _ in range(10)]

    def reachability(scheme, **options):
        walker = Walker(byway.plan(underlay, scheme=scheme, overlay=overlay, **options))
        pairs = list(permutations(overlay.network.names, 2))[::7]
        return fmean(walker.walk(*pair, down)[0] == "delivered" for down in downs for pair in pairs)

    assert max(reachability("none"), reachability("overlay", selection="static")) < 0.5
    assert reachability("overlay") > 0.6


def test_a_link_may_fail_alone_although_its_srlg_takes_its_whole_node():
    duct = [byway.Link("x", end, srlgs=("duct",)) for end in "ab"]
    assert Walker(byway.plan(network_of("ab", "bc", "ca", *duct), scheme="overlay")).survives(links=1)
