from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway import Link
from byway.schemes.published.edits import edited, matched_links
from byway.schemes.published.overlay import overlay_of
from byway.schemes.published.protection import protection_of
from byway.schemes.update import update_plan
from byway.topology.structure import subnetwork
from tests.brute_force import Walker, failures, network_of, small_multigraphs
from tests.schemes.published.checker import NODE_BUILDERS, is_sound

STORED = Path(__file__).parents[1] / "stored" / "updated-overlay-plan-1.json"


def updated(plan, **edits):
    return update_plan(plan, edited(plan, **edits))


def by_name(plan):
    names, links = plan.network.names, plan.network.links
    return [
        ({names[node] for node in layer.nodes}, sorted(repr(links[link]) for link in layer.links))
        for layer in plan.isolation
    ]


def test_a_new_node_joins_the_smallest_layer_where_it_has_a_normal_neighbour():
    plan = byway.plan(byway.load("ba:30,3"), scheme="uniform", cap=8)
    a, b = (plan.network.names[node] for node in sorted(plan.isolation[1].nodes)[:2])
    fitting = updated(plan, add_nodes=["new"], add_links=[f"new:{a}", f"new:{b}"])
    assert [n for n, (nodes, _) in enumerate(by_name(fitting.plan)) if "new" in nodes] == [2]
    assert [nodes - {"new"} for nodes, _ in by_name(fitting.plan)] == [nodes for nodes, _ in by_name(plan)]
    # Both its neighbours are isolated in layer 1, the case of figure 6(b).
    assert fitting.broken_layers == (1,) and fitting.nodes.added == ("new",) and not fitting.nodes.unprotected
    assert fitting.nodes.lost_protection and set(fitting.nodes.lost_protection) <= {a, b}
    assert fitting.advice == "rebuild soon"


@given(small_multigraphs(), st.sampled_from([*NODE_BUILDERS, "overlay"]), st.booleans())
def test_a_node_that_returns_gets_its_layers_back(tmp_path_factory, network, scheme, group):
    plan = byway.plan(network, scheme=scheme, **({} if scheme == "overlay" else {"group": group}))
    path = tmp_path_factory.mktemp("growth") / "plan"
    updated(updated(plan, remove_nodes=["a"]).plan, remove_nodes=["b"]).plan.save(path)
    back = updated(updated(byway.load_plan(path), add_nodes=["a"]).plan, add_nodes=["b"])
    assert by_name(back.plan) == by_name(plan)
    assert sorted(map(repr, back.plan.network.links)) == sorted(map(repr, network.links))
    assert (back.nodes.returned, back.growth, back.broken_layers) == (("b",), 0, ())


@settings(max_examples=30)
@given(small_multigraphs(), small_multigraphs(), st.sampled_from(["first-fit", "hub-overlap", "overlay"]))
def test_after_any_change_nothing_loops_and_what_is_called_protected_is(old, new, scheme):
    update = update_plan(byway.plan(old, scheme=scheme), new)
    plan, walker, safe = update.plan, Walker(update.plan), protection_of(update.plan)
    assert all(
        is_sound(new, layer) <= (n not in safe.broken_layers) for n, layer in enumerate(plan.isolation)
    )
    for down in (*(new.incident[node] for node in safe.nodes), *([link] for link in safe.links)):
        assert not walker.wronged(frozenset(down))
    for down in failures(new, links=2):
        assert all(walker.walk(source, "a", down)[0] != "looped" for source in new.names)


@pytest.mark.parametrize(("nodes", "advice"), [(103, "keep"), (105, "rebuild soon"), (110, "rebuild now")])
def test_advice_follows_the_growth_over_all_updates(nodes, advice):
    grown = byway.load("ba:110,4")
    plan = byway.plan(subnetwork(grown, grown.names[:100], ""), scheme="uniform", cap=10)
    for size in (102, nodes):
        update = update_plan(plan, subnetwork(grown, grown.names[:size], ""))
        plan = update.plan
    assert update.advice == advice


def test_a_changed_underlay_moves_the_risks_and_calls_for_a_rebuild():
    underlay = network_of("ah", "bh", "ch", "ab")
    plan = byway.plan(underlay, scheme="overlay", overlay=network_of("ab", "bc", "ca"))
    assert updated(plan, underlay=replace(underlay, name="renamed")).advice == "keep"
    update = updated(plan, underlay=network_of("ah", "bh", "ch"))
    assert update.advice == "rebuild now" and set(update.plan.network.srlgs) == {"a:h", "b:h", "c:h"}
    assert overlay_of(update.plan).hops.tolist() == [2, 2, 2]
    assert updated(update.plan, remove_links=["a:b"]).advice == "rebuild now"


def test_proven_is_planned_anew_and_says_when_its_budget_no_longer_holds():
    plan = byway.plan(network_of("ab", "bc"), survive_links=2, layers=1)
    update = updated(plan, add_links=["c:a"])
    assert update.replanned and update.plan.guarantee is None and update.lost_guarantee == plan.guarantee
    roomy = updated(byway.plan(plan.network, survive_links=1, survive_nodes=1), add_links=["c:a"])
    assert not roomy.lost_guarantee and Walker(roomy.plan).survives(links=1, nodes=1)


def test_parallel_links_keep_their_identity():
    light, heavy = Link("a", "b", 1), Link("a", "b", 5)
    assert matched_links([light, heavy], [Link("b", "a", 2), light, light]) == {0: 1, 1: 0}


def test_a_stored_plan_keeps_its_overlay_and_its_removed_node():
    plan = byway.load_plan(STORED)
    back = updated(plan, add_nodes=["Denver"])
    assert overlay_of(plan).underlay.name == "abilene" and back.nodes.returned == ("Denver",)
    assert len(back.links.returned) == 3 and back.plan.verify(links=1)


@pytest.mark.parametrize("details", [{"growth": 3}, {"anchors": [1]}, {"overlay": {"paths": []}}])
def test_damaged_details_are_named(details):
    plan = replace(byway.plan(network_of("ab", "bc", "ca"), scheme="hub"), details=details)
    with pytest.raises(byway.BywayError, match=f"details.{next(iter(details))} is damaged"):
        updated(plan, remove_nodes=["a"])
