from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from byway.signalling.messages import Commit, Request, encode
from byway.signalling.requester import Requester, WantedBypass, negotiate
from byway.signalling.sessions import Slot
from tests.signalling.domains import (
    AT_A,
    AT_C,
    AT_EAST,
    AT_WEST,
    INNER,
    LONG,
    OWN,
    SHORT,
    peering_ends,
    provider,
    requester,
)


def eastward(giver, **bypass):
    carried = negotiate(requester(**bypass), [giver])[1][0].carried
    return carried[0] if carried else None


def test_an_offer_has_the_quickest_path_and_the_contents_of_table_1():
    grant = eastward(provider(model="customer", price=7.5, price_per_gb=0.02, best_effort=1))
    offer = grant.offer
    assert grant.arcs == SHORT
    assert (*offer.entry, *offer.exit) == ("100.64.0.1", "100.64.0.2", "100.64.1.2", "100.64.1.1")
    assert (offer.delay_us, offer.guaranteed_kbps, offer.best_effort_kbps) == (3000, 2000, 1000)
    assert (offer.srlgs, offer.price_milli) == (("bridge", "rail"), (7500, 20))


def test_the_inner_topology_stays_out_of_the_messages():
    short, long = (eastward(provider(own, share_srlgs=False)).offer for own in ({}, {0: 6000}))
    assert replace(short, path_id=b"", delay_us=0) == replace(long, path_id=b"", delay_us=0)
    assert not any(name.encode() in encode(short).attribute for name in (*INNER.names, "rail"))
    assert len({short.path_id, long.path_id, eastward(provider(secret=b"other")).offer.path_id}) == 3


def test_only_lightly_loaded_links_are_used():
    assert eastward(provider({0: 5000})).arcs == SHORT
    assert eastward(provider({1: 5001})).arcs == LONG
    assert eastward(provider({0: 5001, 4: 10_001})) is None


def test_it_offers_what_it_has_where_that_is_less_than_asked():
    assert eastward(provider(), kbps=12_000).arcs == LONG
    assert eastward(provider({4: 3000}), kbps=50_000).offer.guaranteed_kbps == 15_000
    assert eastward(provider(), kbps=50_000, max_delay_us=3000).offer.guaranteed_kbps == 9000
    assert eastward(provider(), max_delay_us=2999) is None


def test_a_peer_gets_no_more_than_it_gives():
    assert eastward(provider(model="peering", in_return=0.5)).offer.guaranteed_kbps == 500


@given(
    st.lists(st.integers(1, 15_000), min_size=6, max_size=6),
    st.dictionaries(st.integers(0, 7), st.integers(0, 9000)),
    st.integers(0, 8),
)
def test_all_offers_together_fit_beside_its_own_traffic(wanted_kbps, own_kbps, best_effort):
    ours, theirs = zip(
        *(peering_ends(n, "ABCA"[n], node, mbps=12) for n, node in enumerate(INNER.names)), strict=True
    )
    asker = Requester(
        OWN, [WantedBypass(*ends, k) for ends, k in zip(combinations(ours, 2), wanted_kbps, strict=True)]
    )
    giver = provider(own_kbps, theirs, check_kbps=15, best_effort=best_effort)
    offers = giver.decide(asker.requests()).announce
    commits = {slot: Commit(offer.destination, offer.path_id) for slot, offer in offers.items()}
    carried = giver.decide(asker.requests() | commits).carried
    assert len(carried) == len(offers)
    taken = Counter()
    for grant in carried:
        places = (*grant.arcs, ("in", grant.entry), ("out", grant.exit))
        taken.update(dict.fromkeys(places, grant.offer.guaranteed_kbps + grant.offer.best_effort_kbps + 15))
    for place, kbps in taken.items():
        if isinstance(place, int):
            assert kbps + own_kbps.get(place, 0) <= 900 * INNER.links[place // 2].capacity_mbps
        assert isinstance(place, int) or kbps <= 12_000


def test_a_later_request_takes_nothing_from_a_committed_path():
    (first_a, first_west), (first_c, first_east) = (
        peering_ends(2, "A", "west", 7),
        peering_ends(3, "C", "east", 7),
    )
    giver = provider(peerings=(AT_WEST, AT_EAST, first_west, first_east))
    agreement, [before] = negotiate(Requester(OWN, [WantedBypass(first_a, first_c, 18_000)]), [giver])
    after = giver.decide({**agreement.announce, **requester(18_000).requests()})
    assert after.carried == before.carried
    assert after.announce[Slot(0, AT_C.address)].guaranteed_kbps == 9000


def test_a_path_joins_only_peerings_of_one_peer():
    stranger = peering_ends(1, "C", "east", asn=7)[1]
    giver = provider(peerings=(AT_WEST, stranger))
    assert not giver.decide({Slot(0, AT_A.address): Request(AT_A.address, 100)}).announce


def test_nothing_is_carried_before_the_commit_or_after_its_release():
    asker, giver = requester(), provider()
    assert len(negotiate(asker, [giver])[1][0].carried) == 2
    released = giver.decide(asker.requests())
    assert len(released.announce) == 2
    assert released.carried == released.ignored == []
    assert not giver.decide({}).announce


def test_messages_that_have_no_place_are_logged_and_change_nothing():
    asker, giver = requester(), provider()
    offers = giver.decide(asker.requests()).announce
    offer = offers[Slot(0, AT_C.address)]
    strange = {
        Slot(0, AT_C.address): Commit(AT_C.address, b"a guess!"),
        Slot(1, "100.64.7.1"): Commit("100.64.7.1", offer.path_id),
        Slot(0, "192.0.2.1"): Request("192.0.2.1", 100),
        Slot(1, AT_A.address): offer,
    }
    provision = giver.decide(asker.requests() | strange)
    assert (provision.announce, provision.carried, len(provision.ignored)) == (offers, [], 4)


@pytest.mark.parametrize("trouble", [{"down": {1}}, {"peerings_down": {0}}])
def test_a_broken_path_is_withdrawn_until_its_repair(trouble):
    giver = provider()
    agreement, [whole] = negotiate(requester(), [giver])
    assert giver.decide(agreement.announce, **trouble) == ({}, [], [])
    assert giver.decide(agreement.announce) == whole


def test_a_restarted_provider_honours_the_commits_that_stand():
    agreement, [before] = negotiate(requester(), [provider()])
    assert provider().decide(agreement.announce) == before


def test_usage_is_summed_over_counters_that_start_again_and_is_capped():
    giver = provider(model="customer", price=10, price_per_gb=1000, cap_mb=5)
    agreement, [(_, (there, back), _)] = negotiate(requester(), [giver])
    for grant, reading in ((there, 1e6), (there, 2e6), (back, 1e6), (back, 0.5e6)):
        giver.count(grant, reading)
    assert giver.charge("AS65001", 2) == pytest.approx(23.5)
    assert len(giver.decide(agreement.announce).carried) == 2
    giver.counter_gone(there)
    giver.count(there, 2e6)
    assert giver.decide(agreement.announce) == ({}, [], [])
