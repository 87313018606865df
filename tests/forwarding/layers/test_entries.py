import json
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byway
from byway.dataplane.openflow.size import fullest_switch
from byway.dataplane.openflow.vlan import compile_plan
from byway.dataplane.wiring import default_wiring
from byway.forwarding.layers.selection import Lanes, Selection
from byway.forwarding.reconvergence.ideal import run_trial
from byway.forwarding.routing_plan import RoutingPlan
from byway.forwarding.tally import Trial
from byway.topology.arcs import Arcs
from tests.arbitrary import arbitrary_plans
from tests.brute_force import Walker, network_of
from tests.forwarding.layers.test_loads import assert_same_loads
from tests.forwarding.plain_loads import down_rows

STORED = Path(__file__).parents[2] / "stored" / "plan-entries-v2.json"


@st.composite
def split_plans(draw):
    """Arbitrary layers, behind copies of some of them, with most pairs split over a few tags."""
    plan = replace(draw(arbitrary_plans()), selection=Selection.LATER)
    random = np.random.default_rng(draw(st.integers(0, 1 << 30)))
    front = random.integers(plan.layers, size=2)
    layers = (
        np.concatenate([plan.routes[root][front], plan.routes[root]]) for root in range(len(plan.routes))
    )
    plan = replace(plan, routes=type(plan.routes)(plan.network, layers), isolation=())
    plan = replace(plan, lanes=draw(st.sampled_from([Lanes(), Lanes(1, 2), Lanes(2, 2)])))
    tags = draw(st.sampled_from([3, 3, plan.layers]))
    return plan.with_entries(
        {
            pair: {tag: random.integers(1, 8) for tag in random.integers(tags, size=3)}
            for pair in permutations(plan.network.names, 2)
            if random.random() < 0.8
        }
    )


@given(split_plans(), st.integers(0, 2))
def test_the_verifier_is_exact_from_every_entry(plan, links):
    assert bool(plan.verify(links=links)) == Walker(plan).survives(links=links)


@given(split_plans(), st.integers(0, 1 << 30))
def test_loads_add_up_the_routes_of_all_entries(plan, seed):
    assert_same_loads(plan, seed, RoutingPlan.arc_loads)


@given(split_plans())
def test_the_tally_counts_each_entry_by_its_share(plan):
    down = down_rows(plan.network, 1)
    failures, spans = [np.flatnonzero(row).tolist() for row in down], np.ones(down.shape[1], np.int32)
    trial = Trial(Arcs(plan.network).graph, spans, failures, down, traffic=True)
    tallies = plan.tally(trial), RoutingPlan.tally(plan, trial)
    run_trial(trial)
    for quick, plain in zip(*tallies, strict=True):
        np.testing.assert_allclose(quick, plain, atol=1e-7)


@given(split_plans())
def test_the_quick_count_of_flows_follows_entries_and_lanes(plan):
    programs = compile_plan(plan, default_wiring(plan.network)).values()
    assert fullest_switch(plan).flows == max(len(program.flows) for program in programs)


def triangle():
    direct = {"a": {"b": "a", "c": "a"}, "b": {"a": "b", "c": "b"}, "c": {"a": "c", "b": "c"}}
    layers = {name: [hops] for name, hops in direct.items()}
    layers["c"] += [{"a": "b", "b": "c"}, {"a": "c", "b": "a"}]
    plan = byway.Plan.from_next_hops(network_of("ab", "bc", "ac"), layers)
    return plan.with_entries({("a", "c"): {0: 1, 1: 3}})


def test_a_trace_shows_every_entry():
    trace = triangle().trace("a", "c")
    assert [(way.entry_tag, way.share, way.path) for way in trace.ways] == [
        (1, 0.75, ("a", "b", "c")),
        (0, 0.25, ("a", "c")),
    ]
    assert "25.0% of the flows start with tag 0" in str(trace)
    assert [entry["share"] for entry in trace.data()["entries"]] == [0.75, 0.25]


def test_entries_are_stored_as_version_2(tmp_path):
    triangle().save(tmp_path / "plan")
    assert json.loads((tmp_path / "plan").read_text())["version"] == 2
    for plan in map(byway.load_plan, (tmp_path / "plan", STORED)):
        assert (plan.entry_tags(0, 2), plan.entry_tags(1, 2)) == (((0, 1), (1, 3)), ((0, 1),))
        assert plan.table(2) == triangle().table(2)


@pytest.mark.parametrize(
    "entry", [[0, 2, [[3, 1]]], [0, 2, [[0, 0]]], [0, 2, []], [0, 3, [[0, 1]]], [0, 2, [[0, 1], [0, 1]]], [0]]
)
def test_damaged_entries_are_refused(tmp_path, entry):
    (tmp_path / "plan").write_text(json.dumps(json.loads(STORED.read_text()) | {"entries": [entry]}))
    with pytest.raises(byway.BywayError, match="entr"):
        byway.load_plan(tmp_path / "plan")
