"""The kernels against the tracer and NetworkX, with which they share no code."""

from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import permutations
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway.analysis.delivery.measure import DeliveryMetric
from byway.analysis.sweep import Batch
from byway.failures.grammar import Failure, FailureDomain
from byway.forwarding.reconvergence.ecmp import EcmpPlan
from byway.forwarding.reconvergence.ideal import IdealPlan
from byway.forwarding.routing_plan import RoutingPlan, WeightedRoute
from byway.schemes.published.overlay import make_overlay
from byway.schemes.registry import make_plan
from byway.topology.structure import to_networkx
from tests.arbitrary import arbitrary_plans
from tests.brute_force import small_multigraphs


def some_failures(network, seed, shares=(0, 0.15, 0.3, 0.6)):
    random = Random(seed)
    return [Failure(tuple(e for e in range(len(network.links)) if random.random() < p)) for p in shares]


def distances_left(network, failure):
    graph = to_networkx(network)
    graph.remove_edges_from((network.links[e].a, network.links[e].b, e) for e in failure.links)
    return dict(nx.all_pairs_dijkstra_path_length(graph))


def traced_paths(plan, failure):
    traces = (plan.trace(a, b, failure.links) for a, b in permutations(plan.network.names, 2))
    return {(t.source, t.destination): [hop.link for hop in t.hops] for t in traces if t.delivered}


def shortest_paths(domain, failure):
    """Each hop takes the lowest link number on a shortest path, and in an overlay on one of fewest hops."""
    network = domain.network
    if domain.overlay:
        links = zip(network.links, domain.spans.tolist(), strict=True)
        network = replace(network, links=tuple(replace(e, weight=1000 * e.weight + n) for e, n in links))
    distance, paths = distances_left(network, failure), {}
    for source, destination in permutations(network.names, 2):
        to, at, path = distance[destination], source, []
        while source in to and at != destination:
            up = [e for e in network.incident[network.index[at]] if e not in failure.links]
            path.append(min(up, key=lambda e: to[network.links[e].other(at)] + network.links[e].weight))
            at = network.links[path[-1]].other(at)
        if path:
            paths[source, destination] = path
    return paths


def assert_measures(domain, plan, failures):
    network = domain.network
    (measured,) = DeliveryMetric.of(domain, [plan or IdealPlan(network)], traffic=True).measure(
        Batch(failures, len(network.links))
    )
    found = [traced_paths(plan, f) if plan else shortest_paths(domain, f) for f in [Failure(()), *failures]]
    usual, *loads = (Counter(link for path in paths.values() for link in path) for paths in found)
    lengths = Counter()
    for at, (failure, paths) in enumerate(zip(failures, found[1:], strict=True)):
        distance = distances_left(network, failure)
        hops = [sum(domain.spans[path].tolist()) for path in paths.values()]
        stretch = [
            sum(network.links[e].weight for e in path) / distance[a][b] for (a, b), path in paths.items()
        ]
        lengths.update(hops)
        assert measured.connected[at] == sum(map(len, distance.values())) - len(network.nodes)
        assert (measured.delivered[at], measured.hops[at]) == (len(paths), sum(hops))
        assert measured.stretch[at] == pytest.approx(sum(stretch))
        assert measured.peak_ratio[at] == max((loads[at][e] / usual[e] for e in usual), default=0)
    links = range(len(network.links))
    assert Counter(dict(enumerate(measured.lengths.tolist()))) == lengths
    assert measured.load_sum.tolist() == [sum(load[e] for load in loads) for e in links]
    assert measured.load_most.tolist() == [max(load[e] for load in loads) for e in links]
    assert measured.times_up.tolist() == [sum(e not in f.links for f in failures) for e in links]


@settings(max_examples=80)
@given(arbitrary_plans().filter(lambda plan: plan.network.links), st.integers(0, 999))
def test_any_plan_fares_as_its_traces_do_even_with_holes_and_loops(plan, seed):
    assert_measures(FailureDomain(plan.network), plan, some_failures(plan.network, seed))


@given(
    small_multigraphs().filter(lambda network: network.links), st.integers(0, 999), st.sampled_from([1, 4])
)
def test_ideal_takes_the_shortest_paths_that_networkx_finds(network, seed, heaviest):
    random = Random(seed)
    links = tuple(replace(link, weight=float(random.randint(1, heaviest))) for link in network.links)
    assert_measures(FailureDomain(replace(network, links=links)), None, some_failures(network, seed))


@pytest.mark.parametrize("scheme", ["ideal", "lfa"])
def test_more_destinations_than_one_word_holds(scheme):
    network = byway.load("ba:70,2")
    plan = None if scheme == "ideal" else make_plan(network, scheme)
    assert_measures(FailureDomain(network), plan, some_failures(network, 1, shares=[0.25]))


@pytest.mark.parametrize("selection", ["dynamic", "isolating", "static", "static-plain", None])
def test_paths_on_an_overlay_count_underlay_hops(selection):
    overlay = make_overlay(byway.load("ba:40,2"), "ba:9,2")
    plan = selection and make_plan(overlay.underlay, "overlay", overlay=overlay, selection=selection)
    assert overlay.hops.max() > 1
    assert_measures(FailureDomain(overlay.network, overlay), plan, some_failures(overlay.network, 3))


@pytest.mark.parametrize("weights", [(1e308, 1.5e308), (1e-300, 1e300)])
def test_extreme_weights_give_finite_stretch(weights):
    ring = byway.load("ring:6")
    network = replace(ring, links=tuple(replace(e, weight=weights[n % 2]) for n, e in enumerate(ring.links)))
    metric = DeliveryMetric.of(
        FailureDomain(network), [make_plan(ring, "none"), IdealPlan(network)], traffic=False
    )
    planned, ideal = metric.measure(Batch([Failure((0,))], 6))
    assert ideal.delivered[0] == 30
    assert planned.stretch[0] == pytest.approx(planned.delivered[0])


class RoutesAlone(RoutingPlan):
    """A plan's routes without its quicker ways."""

    def __init__(self, plan):
        self.network, self.scheme, self.plan = plan.network, plan.scheme, plan

    def weighted_routes(self, source, destination, down):
        return self.plan.weighted_routes(source, destination, down)


def assert_counts_as_its_routes(domain, plan, seed):
    batch = Batch(some_failures(plan.network, seed), len(plan.network.links))
    quick, defined = DeliveryMetric.of(domain, [plan, RoutesAlone(plan)], traffic=True).measure(batch)
    for field in set(quick._fields) - {"covered"}:
        assert getattr(quick, field) == pytest.approx(getattr(defined, field)), field


@settings(max_examples=40)
@given(arbitrary_plans().filter(lambda plan: plan.network.links), st.integers(0, 999))
def test_a_layer_plan_counts_as_its_routes_define(plan, seed):
    assert_counts_as_its_routes(FailureDomain(plan.network), plan, seed)


@settings(max_examples=40)
@given(small_multigraphs().filter(lambda network: network.links), st.integers(0, 999))
def test_reconvergence_counts_as_its_routes_define_with_unequal_directions(network, seed):
    weight = partial(Random(seed).choice, [1.0, 1.0, 2.0])
    links = tuple(replace(link, weight=weight(), reverse_weight=weight()) for link in network.links)
    network = replace(network, links=links)
    for plan in (EcmpPlan(network), IdealPlan(network)):
        assert_counts_as_its_routes(FailureDomain(network), plan, seed)


def test_ecmp_on_an_overlay_counts_as_its_routes_define():
    overlay = make_overlay(byway.load("ba:40,2"), "ba:9,2")
    assert_counts_as_its_routes(FailureDomain(overlay.network, overlay), EcmpPlan(overlay.network), 3)


def test_a_share_that_is_lost_counts_as_that_part_of_a_pair():
    class Spread(RoutingPlan):
        network = byway.Network("twins", (byway.Node("a"), byway.Node("b")), (byway.Link("a", "b"),) * 2)
        scheme = "spread"

        def weighted_routes(self, source, destination, down):
            shares = enumerate((0.9, 0.1))
            return tuple(
                WeightedRoute((2 * e + source,) * (e not in down), s, e not in down) for e, s in shares
            )

    (result,) = byway.evaluate(Spread(), schemes="ideal", failures="links").curve("spread", "all-links")
    assert (result.connected_reachability.mean, result.full_recovery.mean) == (pytest.approx(0.5), 0)
    assert (result.connected_pairs, result.delivered_pairs, result.worst.lost_pairs) == (4, 2, 2)
    assert (result.worst.failed_links, result.path_length.mean) == ([0], 1)
