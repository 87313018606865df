"""Planners and measures on links whose directions differ, against NetworkX on a directed multigraph."""

from dataclasses import replace
from itertools import permutations
from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway import Link
from byway.analysis.stretch import detour_stretch
from byway.forwarding.reconvergence.ideal import run_trial
from byway.forwarding.tally import Trial
from byway.schemes.published.overlay import make_overlay, overlay_of
from byway.schemes.update import update_plan
from byway.topology.arcs import Arcs
from tests.brute_force import Walker, failures, network_of, small_multigraphs
from tests.schemes.published.checker import NODE_BUILDERS, route


def skewed(network, seed):
    random = Random(seed)
    links = (
        replace(
            link, reverse_weight=random.choice([None, 1.0, 3.0, 11.5]), reverse_delay_ms=random.randint(1, 9)
        )
        for link in network.links
    )
    return replace(network, links=tuple(replace(link, delay_ms=2.0) for link in links))


UNEQUAL = st.builds(skewed, small_multigraphs(), st.integers(0, 999))


def distances(network, down=(), avoiding=()):
    """By source and destination. Paths may start or end at the nodes in `avoiding`, but not cross them."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(network.names)
    for number, link in enumerate(network.links):
        if number not in down:
            graph.add_edge(link.a, link.b, weight=link.weight)
            graph.add_edge(link.b, link.a, weight=link.reverse_weight or link.weight)

    def leaving(source):
        return nx.subgraph_view(graph, filter_edge=lambda a, b, key: a == source or a not in avoiding)

    return {source: nx.single_source_dijkstra_path_length(leaving(source), source) for source in graph}


def walked(network, at, links, field="weight"):
    total = 0
    for link in (network.links[number] for number in links):
        total += (at == link.b and getattr(link, f"reverse_{field}")) or getattr(link, field)
        at = link.other(at)
    return total


def traced(plan, source, destination, down=()):
    trace = plan.trace(source, destination, down)
    return walked(plan.network, source, [hop.link for hop in trace.hops]) if trace.delivered else None


@given(UNEQUAL, st.sampled_from([1, 2]))
def test_proven_delivers_and_takes_shortest_paths_and_detours(network, links):
    plan = byway.plan(network, survive_links=links)
    assert Walker(plan).survives(links=links)
    for down in failures(network, links=1):
        far = distances(network, down)
        sources = {end for e in down for end in (network.links[e].a, network.links[e].b)} or network.names
        for source in sources:
            assert all(traced(plan, source, end, down) == far[source].get(end) for end in network.names)


@settings(max_examples=15)
@given(UNEQUAL)
def test_ideal_takes_the_shortest_path_left(network):
    plan = byway.plan(network, scheme="ideal")
    for down in failures(network, links=1):
        far = distances(network, down)
        assert all(traced(plan, a, b, down) == far[a].get(b) for a, b in permutations(network.names, 2))


@given(UNEQUAL, st.sampled_from([*NODE_BUILDERS, "overlay"]))
def test_each_published_layer_has_the_shortest_paths_round_what_it_isolates(network, scheme):
    plan = byway.plan(network, scheme=scheme)
    for number, layer in enumerate(plan.isolation):
        far = distances(network, layer.links, {network.names[node] for node in layer.nodes})
        for source, lengths in far.items():
            for end, length in lengths.items():
                links = route(plan, number, network.index[source], network.index[end])[1]
                assert walked(network, source, links) == length


@settings(max_examples=60)
@given(UNEQUAL)
def test_alternates_meet_the_inequalities_of_rfc_5286(network):
    plan, far = byway.plan(network, scheme="lfa", allow_loops=True), distances(network)
    for s, d in ((a, b) for a in far for b in far[a] if a != b):
        primary, chosen = plan.routes[network.index[d]][:, network.index[s]]
        e = network.links[primary].other(s)
        others = {i: network.links[i].other(s) for i in network.incident[network.index[s]] if i != primary}
        ranks = {
            link: (far[n][d] >= far[n][e] + far[e][d], walked(network, s, [link]) + far[n][d])
            for link, n in others.items()
            if far[n][d] < far[n][s] + far[s][d]
        }
        assert ranks.get(chosen) == min(ranks.values(), default=None) and (chosen < 0) == (not ranks)


@given(UNEQUAL, st.integers(0, 999))
def test_the_kernels_measure_stretch_the_way_that_packets_go(network, seed):
    plan, spans = byway.plan(network, survive_links=1), np.ones(len(network.links), np.int32)
    down = np.random.default_rng(seed).random((3, len(network.links))) < 0.25
    trial = Trial(Arcs(network).graph, spans, [np.flatnonzero(row).tolist() for row in down], down, False)
    tally = plan.tally(trial)
    run_trial(trial)
    for at, failed in enumerate(trial.failures):
        far = distances(network, failed)
        assert trial.ideal.delivered[at] == sum(map(len, far.values())) - len(far)
        lengths = {(a, b): traced(plan, a, b, failed) for a, b in permutations(network.names, 2)}
        assert tally.stretch[at] == pytest.approx(sum(w / far[a][b] for (a, b), w in lengths.items() if w))


def test_sampled_stretch_counts_a_link_that_is_crossed_back_at_its_reverse_weight():
    ring = network_of(*(Link(*ends, 1, reverse_weight=4) for ends in ("ab", "bc", "ca")))
    # From a to c with b–c down: on to b, back to a, and against the ring, where the last step alone would do.
    assert detour_stretch(byway.plan(ring, survive_links=1)).worst == (1 + 4 + 4) / 4


def test_an_overlay_link_takes_the_risks_and_delay_of_each_way(tmp_path, capsys):
    underlay = skewed(byway.load("ba:30,2"), 1)
    overlay, far = make_overlay(underlay, "ba:10,2"), distances(underlay)
    assert 0 < overlay.two_ways < len(overlay.paths) and "the way back differs" in capsys.readouterr().err
    for number, link in enumerate(overlay.network.links):
        there, back = overlay.paths[number], overlay.return_paths[number]
        for start, path in ((link.a, there), (link.b, back)):
            assert walked(underlay, start, path) == far[start][link.other(start)]
            assert walked(underlay, start, path, "delay_ms") == link.leaving(start).delay_ms
        cutting = {below for below in range(len(underlay.links)) if number in overlay.links_down([below])}
        assert cutting == {*there, *back} and len(link.srlgs) == len(cutting)
    byway.plan(underlay, scheme="overlay", overlay=overlay).save(tmp_path / "plan")
    assert overlay_of(byway.load_plan(tmp_path / "plan")) == overlay


def test_an_update_notices_that_only_a_reverse_weight_of_the_underlay_changed():
    underlay = byway.load("ba:12,2")
    plan = byway.plan(underlay, scheme="overlay", overlay="ba:5,2")
    changed = replace(underlay, links=(replace(underlay.links[0], reverse_weight=9), *underlay.links[1:]))
    assert not update_plan(plan, overlay_of(plan)).underlay_changed
    assert update_plan(plan, make_overlay(changed, plan.network)).underlay_changed
