from itertools import permutations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from byway.dataplane.openflow.changes import changes
from byway.dataplane.openflow.program import EMPTY
from byway.dataplane.openflow.vlan import compile_plan
from byway.dataplane.wiring import default_wiring
from byway.errors import BywayError
from byway.forwarding.layers.selection import Selection
from tests.dataplane.openflow.fake_switch import FakeNetwork, FakeSwitch
from tests.dataplane.samples import (
    every_feature,
    multigraphs,
    network_of,
    planned_hops,
    plans_for,
    tree_plan,
    update_steps,
)

WHEEL = network_of("AB", "BC", "CD", "DE", "EA", "FA", "FB", "FC", "FD", "FE")


def messages(switch, program):
    """The changes to one switch, as calls to make in order."""
    work = changes(switch.program, program)
    lists = (work.add_groups, work.add_flows, work.remove_flows, work.remove_groups)
    verbs = (switch.add_group, switch.add_flow, switch.remove_flow, switch.remove_group)
    return [(verb, entry) for verb, entries in zip(verbs, lists, strict=True) for entry in entries]


def strays(old, new, steps, down, random):
    """The packets that follow neither plan, while switches take their messages between a packet's hops."""
    network, wiring = old.network, default_wiring(old.network)
    switches = FakeNetwork(network, wiring, compile_plan(old, wiring, down))
    pairs = list(permutations(range(len(network.nodes)), 2))
    allowed = {}
    for a, b in pairs:
        journeys = (
            FakeNetwork(network, wiring, programs).send(a, b, down) for programs in compiled(old, new, down)
        )
        allowed[a, b] = [outcome(journey) for journey in journeys]
    queues, found = [], []

    def take_messages():
        if waiting := [queue for queue in queues if queue]:
            queue = random.choice(waiting)
            for verb, entry in queue[: (taken := random.choice([1, 2, 5, 30]))]:
                verb(entry)
            del queue[:taken]

    for programs in steps:
        queues[:] = [messages(switch, programs[wiring.dpid(n)]) for n, switch in enumerate(switches.switches)]
        while any(queues):
            take_messages()
            for pair in random.choices(pairs, k=3):
                journey = switches.send(*pair, down, between_hops=take_messages)
                found += [] if outcome(journey) in allowed[pair] else [journey]
    for a, b in pairs:
        assert switches.send(a, b, down).hops == planned_hops(new, a, b, down)
    return found


def compiled(old, new, down):
    return [compile_plan(plan, default_wiring(plan.network), down) for plan in (old, new)]


def outcome(journey):
    return journey.delivered_at, [link for link, _ in journey.hops]


@given(st.one_of(st.just(WHEEL), multigraphs()), st.data(), st.integers(0, 999))
def test_every_packet_follows_one_plan_from_end_to_end(network, data, seed):
    old, new = data.draw(plans_for(network)), data.draw(plans_for(network))
    down = data.draw(st.frozensets(st.sampled_from(range(len(network.links))), max_size=2))
    steps = update_steps(old, new, default_wiring(network), down)
    assert strays(old, new, steps, down, Random(seed)) == []
    assert steps[-1] == compile_plan(new, default_wiring(network), down)


@pytest.mark.parametrize("kept", [[4], [1, 2, 3, 4], [0, 2, 3, 4], [0, 1, 3, 4], [0, 1, 2, 4]])
def test_with_a_step_left_out_packets_go_astray(kept):
    def goes_astray(seed):
        old, new = (tree_plan(WHEEL, Selection.LATER, 2 * seed + n) for n in range(2))
        steps = update_steps(old, new, default_wiring(WHEEL))
        return strays(old, new, [steps[n] for n in kept], {0}, Random(seed))

    assert any(map(goes_astray, range(20)))


def test_a_plan_for_other_links_is_refused():
    old, new = (tree_plan(network_of("AB", last), Selection.LATER, 0) for last in ("BC", "AC"))
    with pytest.raises(BywayError, match="other nodes or links"):
        update_steps(old, new, default_wiring(old.network))


def test_plans_that_do_not_fit_side_by_side_are_refused():
    tall = tree_plan(network_of("AB"), Selection.LATER, 0, layers=2048)
    with pytest.raises(BywayError, match="needs 4096 tags"):
        update_steps(tall, tall, default_wiring(tall.network))


def test_chained_groups_come_and_go_in_an_order_that_a_switch_accepts():
    plain = compile_plan(tree_plan(WHEEL, Selection.LATER, 0), default_wiring(WHEEL))[1]
    switch = FakeSwitch()
    for program in (every_feature(), plain, every_feature(), EMPTY):
        for verb, entry in messages(switch, program):
            verb(entry)
        assert (len(switch.flows), len(switch.groups)) == (len(program.flows), len(program.groups))
        assert messages(switch, program) == []


def test_a_static_retag_changes_one_flow_a_switch():
    plan, wiring = tree_plan(WHEEL, Selection.STATIC_OR_MOST, 1), default_wiring(WHEEL)
    before, after = compile_plan(plan, wiring), compile_plan(plan, wiring, plan.isolation[1].links)
    assert [len(changes(before[dpid], after[dpid])) for dpid in before] == [1] * 6
