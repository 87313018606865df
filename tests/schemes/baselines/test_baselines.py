from itertools import permutations

import networkx as nx
from hypothesis import given, settings

import byway
from byway import Link
from tests.brute_force import Walker, failures, graph_left, network_of, small_multigraphs


@given(small_multigraphs())
def test_alternates_are_those_of_rfc_5286(network):
    plan = byway.plan(network, scheme="lfa", allow_loops=True)
    far = dict(nx.all_pairs_dijkstra_path_length(graph_left(network)))
    for s, d in permutations(network.names, 2):
        if d not in far[s]:
            continue
        primary, chosen = plan.routes[network.index[d]][:, network.index[s]]
        e = network.links[primary].other(s)
        others = {i: network.links[i].other(s) for i in network.incident[network.index[s]] if i != primary}
        ranks = {
            link: (far[n][d] >= far[n][e] + far[e][d], network.links[link].weight + far[n][d])
            for link, n in others.items()
            if far[n][d] < far[n][s] + far[s][d]
        }
        assert ranks.get(chosen) == min(ranks.values(), default=None) and (chosen < 0) == (not ranks)


@settings(max_examples=15)
@given(small_multigraphs())
def test_the_guard_changes_no_walk_that_arrives_within_three_failures(network):
    guarded, plain = (Walker(byway.plan(network, scheme="lfa", allow_loops=flag)) for flag in (False, True))
    for down in failures(network, links=3):
        for pair in permutations(network.names, 2):
            fate, links = plain.walk(*pair, down)
            if fate == "looped":
                assert guarded.walk(*pair, down)[0] == "dropped"
            else:
                assert guarded.walk(*pair, down) == (fate, links)


def test_plain_alternates_loop_where_the_guarded_ones_drop():
    network, failed = network_of("ab", "ad", "bd", "bc", Link("c", "d", 9)), ["a:d", "b:d"]
    plain = byway.plan(network, scheme="lfa", allow_loops=True)
    assert plain.trace("a", "d", failed).looped and not plain.verify(links=2)
    trace = byway.plan(network, scheme="lfa").trace("a", "d", failed)
    assert not trace.looped and not trace.delivered


@settings(max_examples=15)
@given(small_multigraphs())
def test_ideal_takes_the_shortest_path_left_and_none_only_its_own(network):
    ideal, none = (byway.plan(network, scheme=scheme) for scheme in ("ideal", "none"))
    assert ideal.verify(links=3)
    for down in failures(network, links=1):
        far = dict(nx.all_pairs_dijkstra_path_length(graph_left(network, down)))
        for a, b in permutations(network.names, 2):
            trace, usual = ideal.trace(a, b, down), none.trace(a, b)
            walked = sum(network.links[hop.link].weight for hop in trace.hops) if trace.delivered else None
            assert walked == far[a].get(b)
            spared = usual.delivered and down.isdisjoint(hop.link for hop in usual.hops)
            assert none.trace(a, b, down).delivered == spared
