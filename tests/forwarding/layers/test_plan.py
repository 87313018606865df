from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byway
from byway.forwarding.layers.routes import Routes
from byway.forwarding.layers.selection import Isolation, Selection
from tests.arbitrary import arbitrary_plans
from tests.brute_force import Walker, connected_pairs, network_of


@given(arbitrary_plans(), st.sets(st.integers(0, 11), max_size=4))
def test_a_trace_is_the_walk_that_the_table_gives(plan, down):
    down = {link for link in down if link < len(plan.network.links)}
    walker, connected = Walker(plan), connected_pairs(plan.network, down)
    for source, destination in product(plan.network.names, repeat=2):
        fate, crossed = walker.walk(source, destination, down)
        trace = plan.trace(source, destination, down)
        assert [hop.link for hop in trace.hops] == crossed
        assert (trace.delivered, trace.looped) == (fate == "delivered", fate == "looped")
        assert trace.connected == (source == destination or (source, destination) in connected)
        assert all(down.issuperset(hop.blocked) for hop in trace.hops)


@given(arbitrary_plans())
def test_a_table_lists_only_states_that_a_choice_or_the_ingress_leads_to(plan):
    for destination in range(len(plan.network.nodes)):
        table = plan.table(destination)
        led_to = set()
        for (switch, _), choices in table.items():
            assert choices and len({choice.link for choice in choices}) == len(choices)
            led_to |= {(sum(plan.network.ends[link]) - switch, tag) for link, tag in choices}
        assert all(state in led_to or state[1] == 0 or plan.selection.static for state in table)


@pytest.mark.parametrize(
    ("selection", "choices"),
    [
        (Selection.LATER, [(0, 0), (1, 1), (2, 2), (3, 4)]),
        (Selection.ALTERNATES, [(0, 0), (1, 0), (2, 0), (3, 0)]),
        (Selection.ISOLATING, [(0, 0), (2, 2), (3, 4)]),
        (Selection.STATIC_OR_PLAIN, [(0, 0)]),
    ],
)
def test_each_selection_rule_gives_its_choices(selection, choices):
    network = network_of("ab", "ac", "ad", "ae")
    next_links = np.full((5, 5), -1)
    next_links[:, 0] = [0, 1, 2, 1, 3]
    isolated_link, isolated_node = Isolation(links=frozenset({0})), Isolation(nodes=frozenset({3}))
    isolation = (Isolation(), Isolation(), isolated_link, isolated_link, isolated_node)
    plan = byway.Plan(network, "star", Routes(network, [next_links] * 5), selection, isolation)
    assert list(plan.table(1)[0, 0]) == choices


def test_a_trace_reads_as_an_account():
    plan = byway.plan(network_of("ab", "bc", "ca"), survive_links=1)
    assert str(plan.trace("a", "b", [("a", "b")])).splitlines()[-1] == "Delivered to b in 2 hops."
    assert "link 0 (to b) is down" in str(plan.trace("a", "b", "a:b")).splitlines()[0]
    assert str(plan.trace("a", "b", failed_nodes=["b"])).endswith("No path to b is left.")
    assert plan.trace("a", "a").path == ("a",)


def test_a_lone_name_is_not_read_letter_by_letter():
    assert byway.plan(byway.load("ring:13")).trace("0", "1", "12").failed_links == {12}


def test_routes_keep_the_links_of_a_switch_with_more_than_a_byte_of_them():
    network = network_of(*["ab"] * 300)
    assert Routes(network, [np.array([[299, -1], [0, 256]])])[0].tolist() == [[299, -1], [0, 256]]


def test_routes_refuse_a_link_of_another_switch():
    with pytest.raises(ValueError, match="does not start at its switch"):
        Routes(network_of("ab", "bc"), [np.array([[1, -1, -1]])])
