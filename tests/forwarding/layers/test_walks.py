from itertools import combinations, permutations

from hypothesis import given
from hypothesis import strategies as st

import byway
from byway.dataplane.cautions import ttl_warnings
from byway.forwarding.layers.selection import Selection
from byway.forwarding.layers.walks import longest_walk
from tests.dataplane.samples import multigraphs, tree_plan


@given(multigraphs(), st.integers(0, 999), st.integers(0, 2))
def test_the_longest_walk_is_that_of_brute_force(network, seed, failures):
    plan, links = tree_plan(network, Selection.LATER, seed), range(len(network.links))
    sets = [frozenset(down) for size in range(failures + 1) for down in combinations(links, size)]
    traces = (
        plan.follow(a, 0, b, down) for a, b in permutations(range(len(network.nodes)), 2) for down in sets
    )
    walk = longest_walk(plan, failures)
    assert walk.hops == max(len(trace.hops) for trace in traces if trace.delivered)
    assert len(plan.follow(walk.source, 0, walk.destination, frozenset(walk.failed)).hops) == walk.hops


def test_a_ring_whose_detours_outrun_the_ttl_gets_a_warning():
    assert ttl_warnings(byway.plan("ring:40", survive_links=1)) == []
    plan = byway.plan("ring:50", survive_links=1)
    assert "crosses 73 links" in ttl_warnings(plan)[0]
    assert longest_walk(plan, 1, most_steps=50_000).searched == 0
