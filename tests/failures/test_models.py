import math
from collections import Counter
from dataclasses import replace
from itertools import combinations
from random import Random

import networkx as nx
import numpy as np
import pytest

import byway
from byway import BywayError, Link, Network, Node
from byway.failures.disaster import Geography
from byway.failures.grammar import Failure, FailureDomain, failure_sets
from byway.schemes.published.overlay import make_overlay

BA = byway.load("ba:40,2")


def drawn(domain, text, samples=30, seed=0):
    domain = FailureDomain(domain) if isinstance(domain, Network) else domain
    (failures,) = failure_sets(domain, [text], samples=samples, seed=seed)
    assert len(list(failures)) == len(failures)
    return list(failures)


def graph(network, links=None):
    return nx.MultiGraph(network.ends[list(links or range(len(network.links)))].tolist())


@pytest.mark.parametrize("model", ["links", "nodes", "adjacent-links", "adjacent-nodes", "same-attribute"])
def test_a_failure_has_its_size_and_holds_the_smaller_one_of_its_seed(model):
    for small, large in zip(drawn(BA, f"{model}:2"), drawn(BA, f"{model}:5"), strict=True):
        assert len(set(large.nodes or large.links)) == 5
        assert set(small.links) <= set(large.links)
    assert drawn(BA, f"{model}:5") == drawn(BA, f"{model}:5") != drawn(BA, f"{model}:5", seed=1)


def test_draws_stay_the_same_between_releases():
    assert [failure.links for failure in drawn(BA, "links:3", samples=2)] == [(36, 56, 75), (13, 35, 43)]


def test_every_pair_of_links_is_as_likely():
    counts = Counter(drawn(byway.load("ring:5"), "links:2", samples=3000))
    assert len(counts) == 10
    assert all(240 < count < 360 for count in counts.values())


def test_adjacent_failures_hang_together():
    for failure in drawn(BA, "adjacent-nodes:6"):
        assert nx.is_connected(graph(BA).subgraph(failure.nodes))
        assert failure.links == tuple(
            e for e, ends in enumerate(BA.ends.tolist()) if {*ends} & {*failure.nodes}
        )
    for failure in drawn(BA, "adjacent-links:9"):
        assert nx.is_connected(graph(BA, failure.links))


def test_links_among_nodes_join_adjacent_nodes_that_stay_up():
    for failure in drawn(BA, "links-among-nodes:5"):
        among = graph(BA, failure.links)
        assert (len(among), failure.nodes, nx.is_connected(among)) == (5, (), True)
        assert graph(BA).subgraph(among).number_of_edges() == len(failure.links)


def test_adjacent_failures_go_on_where_an_island_is_used_up():
    islands = Network("islands", tuple(map(Node, "abcde")), (Link("a", "b"), Link("c", "d")))
    assert set(drawn(islands, "adjacent-nodes:100%")) == {Failure((0, 1), (0, 1, 2, 3, 4))}
    assert set(drawn(islands, "adjacent-links:2")) == {Failure((0, 1))}


def test_same_attribute_fails_within_one_group_and_at_most_all_of_it():
    nodes = tuple(Node(str(n), attributes={"vendor": "ab"[n % 2]}) for n in range(6))
    domain = FailureDomain(replace(byway.load("ring:6"), nodes=nodes), attribute="vendor")
    assert {failure.nodes for failure in drawn(domain, "same-attribute:100%")} == {(0, 2, 4), (1, 3, 5)}


def test_all_sets_lists_each_once():
    assert [f.links for f in drawn(byway.load("ring:6"), "all-links:3")] == list(combinations(range(6), 3))
    ducts = (Link("a", "b", srlgs=("x",)), Link("b", "c", srlgs=("x", "y")), Link("a", "c"))
    assert [f.links for f in drawn(Network("n", tuple(map(Node, "abc")), ducts), "all-srlgs:1")] == [
        (0, 1),
        (1,),
    ]


def test_an_underlay_link_takes_down_the_overlay_links_that_cross_it():
    overlay = make_overlay(BA, "ba:10,2")
    domain = FailureDomain(overlay.network, overlay)
    crossing = [
        tuple(e for e, path in enumerate(overlay.paths) if below in path) for below in range(len(BA.links))
    ]
    assert [failure.links for failure in drawn(domain, "all-underlay-links:1")] == crossing
    assert {len(f.links) for f in drawn(domain, "adjacent-underlay-links:100%")} == {len(overlay.paths)}


def test_overlay_nodes_with_no_link_left_count_as_failed_only_on_request():
    overlay = make_overlay(byway.load("line:4"), byway.load("line:3"))
    for asked, nodes in ((False, [(), (), ()]), (True, [(0,), (2,), ()])):
        domain = FailureDomain(overlay.network, overlay, lone_nodes_fail=asked)
        assert [failure.nodes for failure in drawn(domain, "all-underlay-links:1")] == nodes


def haversine_km(a, b):
    (north_a, east_a), (north_b, east_b) = np.radians([a, b])
    across = math.cos(north_a) * math.cos(north_b) * math.sin((east_a - east_b) / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(math.sin((north_a - north_b) / 2) ** 2 + across))


def degrees(vector):
    x, y, z = vector / np.linalg.norm(vector)
    return math.degrees(math.asin(z)), math.degrees(math.atan2(y, x))


def vector(node):
    north, east = np.radians([node.latitude, node.longitude])
    return np.array([math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)])


@pytest.mark.parametrize("radius_km", [150, 900])
def test_a_disaster_takes_what_the_haversine_formula_finds_in_range(radius_km):
    network = byway.load("abilene")
    places = [vector(node) for node in network.nodes]
    courses = [
        [degrees(places[a] * t + places[b] * (1 - t)) for t in np.linspace(0, 1, 120)]
        for a, b in network.ends
    ]
    for seed in range(8):
        centre = Geography(network).centre(Random(seed))
        nodes, links = Geography(network).within(centre, radius_km)
        gaps = [min(haversine_km(degrees(centre), point) for point in course) for course in courses]
        assert min(gaps) < 10
        assert links == [link for link, gap in enumerate(gaps) if gap <= radius_km]
        assert nodes == [
            n for n, at in enumerate(places) if haversine_km(degrees(centre), degrees(at)) <= radius_km
        ]


def test_a_disaster_crosses_the_date_line_and_spares_nodes_without_a_place():
    nodes = (Node("a", 0, 179), Node("b", 0, -179), Node("c", 0, 0), Node("nowhere"))
    network = Network("pacific", nodes, (Link("a", "b"), Link("c", "nowhere")))
    assert set(drawn(network, "disaster:300km")) == {Failure((0,), (0, 1))}
    assert set(drawn(network, "disaster:30000")) == {Failure((0, 1), (0, 1, 2))}


def test_sizes_are_counts_ranges_and_shares():
    sets = failure_sets(
        FailureDomain(byway.load("ring:40")), ["Links: 3-1, 25%", "links:0.1%,10"], samples=1, seed=0
    )
    assert [failures.size for failures in sets] == [1, 2, 3, 10]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("link:1", 'Did you mean "links"'),
        ("adjacent-links", "is not a size"),
        ("links:-1", "is not a size"),
        ("links:0.25", "is not a size"),
        ("links:77", "more than all 76 links"),
        ("nodes:101%", "more than all 40 nodes"),
        ("srlgs:1", "has no SRLGs"),
        ("underlay-links:1", "--overlay"),
        ("disaster:100", "latitude and a longitude"),
        ("disaster:far", "not a list of radii"),
        ("all-links:30", "Sample them with links:30"),
    ],
)
def test_bad_failures_are_refused_with_the_cure(text, message):
    with pytest.raises(BywayError, match=message):
        failure_sets(FailureDomain(BA), [text], samples=1, seed=0)
