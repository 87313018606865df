import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway.failures import limits
from byway.forwarding.layers.routes import Routes
from byway.forwarding.layers.selection import Isolation, Selection
from tests.arbitrary import arbitrary_plans
from tests.brute_force import Walker, failures, network_of

SIZES = [
    {},
    {"links": 1},
    {"links": 2},
    {"links": 3},
    {"nodes": 1},
    {"nodes": 2},
    {"srlgs": 1},
    {"links": 1, "nodes": 1},
    {"links": 1, "srlgs": 2},
    {"links": 1, "nodes": 1, "srlgs": 1},
]


def assert_agrees_with_brute_force(plan, **sizes):
    walker, verdict = Walker(plan), plan.verify(**sizes)
    assert verdict.holds == bool(verdict) == walker.survives(**sizes)
    if witness := verdict.witness:
        assert frozenset(witness.failed_links) in failures(plan.network, **sizes)
        assert (witness.source, witness.destination) in walker.wronged(witness.failed_links)
    return verdict


@settings(max_examples=250)
@given(arbitrary_plans(), st.sampled_from(SIZES))
def test_the_verdict_on_any_table_is_that_of_brute_force(plan, sizes):
    assert_agrees_with_brute_force(plan, **sizes)


@pytest.mark.parametrize("name", ["abilene", "topohub:sndlib/geant"])
def test_real_networks_agree_with_brute_force_either_way(name):
    network = byway.load(name)
    assert assert_agrees_with_brute_force(byway.plan(network), links=2).holds
    assert not assert_agrees_with_brute_force(byway.plan(network, survive_links=1), links=2).holds


def test_more_cycles_than_cut_labels_have_bits_agree_with_brute_force():
    network = network_of(*["ab"] * 70, "bc", "cd", "db", "de")
    for survived in (0, 1):
        plan = byway.plan(network, survive_links=survived)
        assert assert_agrees_with_brute_force(plan, links=1).holds == bool(survived)


def test_a_witness_has_as_few_failures_as_any():
    plan = byway.plan(byway.load("topohub:sndlib/geant"), survive_links=1)
    assert len(plan.verify(links=30).witness.failed_links) == 2


def test_a_witness_names_the_node_or_srlg_that_failed():
    duct = [byway.Link(*ends, srlgs=("duct",)) for ends in ("ab", "bc")]
    plan = byway.plan(network_of(*duct, "cd", "da"), survive_links=0)
    assert plan.verify(srlgs=1).witness.failed_srlgs == ("duct",)
    witness = plan.verify(nodes=1).witness
    assert witness.failed_links == plan.network.incident[plan.network.index[witness.failed_nodes[0]]]


def test_a_loop_is_a_witness_even_where_no_path_is_left():
    network = network_of("ab", "bc")
    to_a, to_b, to_c = [[-1, 0, 1]], [[0, -1, 1]], [[0, 1, -1], [-1, 0, -1]]
    routes = Routes(network, map(np.array, (to_a, to_b, to_c)))
    plan = byway.Plan(network, "alternates", routes, Selection.ALTERNATES)
    witness = plan.verify(links=1).witness
    trace = plan.trace(witness.source, witness.destination, witness.failed_links)
    assert trace.looped and not trace.connected and "Loops" in str(trace)
    assert plan.verify().holds


def test_more_failures_than_any_packet_can_meet_cost_nothing():
    assert byway.plan(byway.load("ring:30")).verify(links=10**30).holds


def test_too_much_work_is_refused(monkeypatch):
    plan = byway.plan(byway.load("abilene"))
    monkeypatch.setattr(limits, "MAX_STEPS", 1000)
    with pytest.raises(byway.BywayError, match="1,000 steps in all"):
        plan.verify(links=2)


def test_static_selection_refuses_more_failure_sets_than_it_can_try():
    network = network_of(*["ab"] * 1500)
    routes = Routes(network, [np.array([[-1, 0], [-1, 1]]), np.array([[0, -1], [1, -1]])])
    isolation = (Isolation(), Isolation(links=frozenset({0})))
    plan = byway.Plan(network, "static", routes, Selection.STATIC_OR_PLAIN, isolation)
    assert plan.verify(links=1).holds
    with pytest.raises(byway.BywayError, match="failure sets for static selection"):
        plan.verify(links=2)
