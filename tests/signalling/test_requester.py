from dataclasses import replace

import pytest

from byway.signalling.messages import Commit
from byway.signalling.options import Policy
from byway.signalling.provider import Provider
from byway.signalling.requester import Requester, WantedBypass, negotiate
from byway.signalling.sessions import Slot
from byway.topology.network import Link
from tests.signalling.domains import (
    AT_A,
    AT_C,
    AT_EAST,
    AT_WEST,
    INNER,
    OWN,
    peering_ends,
    provider,
    requester,
)

EASTWARD = Slot(0, AT_C.address)


def offers_for(asker):
    return dict(provider().decide(asker.requests()).announce)


def commits(agreement):
    return [message for message in agreement.announce.values() if isinstance(message, Commit)]


def test_two_offers_make_a_link():
    asker = requester()
    agreement = asker.decide(offers_for(asker))
    assert agreement.chosen == {0: Link("A", "C", 1, 2, 3, ("bridge", "rail"), 0.001, "inner")}
    assert len(commits(agreement)) == 2


def test_a_link_has_the_best_effort_bandwidth_too_and_costs_what_it_is_expected_to_carry():
    giver = provider(model="customer", price=5, price_per_gb=0.25, best_effort=3)
    link = negotiate(Requester(OWN, requester().wanted, expected_gb=40), [giver])[0].chosen[0]
    assert (link.capacity_mbps, link.cost) == (2 + 3, 2 * (5 + 40 * 0.25))


def test_a_withdrawn_offer_releases_both_directions_and_keeps_the_plan():
    asker = requester()
    offers = offers_for(asker)
    before = asker.decide(offers)
    after = asker.decide({EASTWARD: offers[EASTWARD]})
    assert (after.committed, commits(after), after.chosen) == ({}, [], before.chosen)
    assert asker.decide(offers) == before


@pytest.mark.parametrize(
    "changes",
    [{"entry": ("100.64.5.1", "100.64.5.2")}, {"delay_us": 9000}, {"delay_us": None}, {"guaranteed_kbps": 0}],
)
def test_an_offer_that_was_not_asked_for_is_logged_and_not_committed(changes):
    asker = requester(max_delay_us=5000)
    offers = offers_for(asker)
    agreement = asker.decide(offers | {EASTWARD: replace(offers[EASTWARD], **changes)})
    assert (commits(agreement), len(agreement.ignored)) == ([], 1)


def test_it_commits_only_the_offers_that_are_chosen():
    at_b, at_north = peering_ends(2, "B", "north")
    wanted = [WantedBypass(AT_A, at_b, 100), WantedBypass(AT_A, AT_C, 100), WantedBypass(at_b, AT_C, 100)]
    giver = provider(peerings=(AT_WEST, AT_EAST, at_north), model="customer", price=5)
    agreement, [provision] = negotiate(Requester(OWN, wanted, lambda offers: [1]), [giver])
    assert list(agreement.committed) == [1]
    assert (len(provision.announce), len(provision.carried)) == (6, 2)


def test_each_direction_of_a_bypass_has_what_the_neighbours_links_give_that_way():
    link = Link("west", "east", 1, 10, 1, reverse_capacity_mbps=1, reverse_delay_ms=4)
    policy = Policy(max_load=1, light_load=1)
    for own_kbps, rates in (({}, [10, 1]), ({1: 500}, [5, 0.5])):
        giver = Provider(replace(INNER, links=(link,)), (AT_WEST, AT_EAST), policy, own_kbps, b"secret")
        there, back = negotiate(requester(kbps=50_000), [giver])[0].chosen[0].directions
        assert [there.capacity_mbps, back.capacity_mbps] == rates
        assert (there.delay_ms, back.delay_ms) == (1, 4)
