import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from byway.signalling.messages import BgpRoute, Commit, Malformed, Offer, Request, decode, encode
from byway.signalling.sessions import GRACE_S, REFRESH_S, Inbox, Slot

addresses = st.ip_addresses(v=4).map(str)
u32 = st.integers(0, 2**32 - 1)
path_ids = st.binary(min_size=8, max_size=8)
pairs = st.tuples(addresses, addresses)
messages = st.one_of(
    st.builds(Request, addresses, u32, st.lists(addresses).map(tuple), st.none() | u32),
    st.builds(Commit, addresses, path_ids),
    st.builds(
        Offer,
        *(path_ids, st.integers(16, 2**20 - 1), pairs, pairs, u32, u32, st.none() | u32),
        *(st.lists(st.text(max_size=40)).map(tuple), st.tuples(u32, u32)),
    ),
)
OFFER = Offer(
    bytes.fromhex("4044ec1ecfdd7d47"),
    900_258,
    ("100.64.1.1", "100.64.1.2"),
    ("100.64.2.2", "100.64.2.1"),
    4000,
    2000,
    11_030,
    ("desert-pipeline",),
    (100_000, 20),
)
ROUTE = encode(OFFER)
SLOT = Slot(1, OFFER.destination)


@given(messages)
def test_a_message_comes_back_as_it_was(message):
    assert decode(encode(message)) == message


def test_the_documented_bytes_are_an_offer_of_version_1():
    page = (Path(__file__).parents[2] / "docs/reference/rein-signalling.md").read_text(encoding="utf-8")
    listed = re.findall(r"^((?:[0-9a-f]{2} )+) ", page, re.MULTILINE)
    assert bytes.fromhex("".join(listed)) == ROUTE.attribute
    assert ROUTE[:2] == ("100.64.2.1/32", ((64512, 2), (65535, 65281)))


@settings(max_examples=100)
@given(messages, st.integers(0, 80), st.integers(0, 4), st.binary(max_size=4))
def test_damage_raises_only_malformed(message, at, cut, inserted):
    route = encode(message)
    with suppress(Malformed):
        assert decode(route._replace(attribute=route.attribute[:at] + inserted + route.attribute[at + cut :]))


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"attribute": None}, "missing"),
        ({"attribute": b"\2" + ROUTE.attribute[1:]}, "version 2"),
        ({"attribute": ROUTE.attribute[:-1]}, "past the end"),
        ({"attribute": ROUTE.attribute[:12]}, "entry is missing"),
        ({"attribute": ROUTE.attribute + b"\2\4\0\0\0\x20"}, "label is given twice"),
        ({"attribute": ROUTE.attribute + b"\5\1\0"}, "wrong length"),
        ({"attribute": ROUTE.attribute + b"\x08\1\xff"}, "UTF-8"),
        ({"attribute": ROUTE.attribute.replace((900_258).to_bytes(4), bytes(4))}, "0 is not a label"),
        ({"communities": ((64512, 3),)}, "says REIN_PATH_COMMIT"),
        ({"communities": ((64512, 2), (64512, 3))}, "several"),
        ({"prefix": "100.64.2.0/24"}, "one router"),
        ({"prefix": "100.64.3.1/32"}, "does not end at its prefix"),
    ],
)
def test_a_malformed_message_is_explained_and_withdraws_what_it_replaces(changes, why):
    inbox = Inbox()
    inbox.announced(1, ROUTE)
    assert why in inbox.announced(1, ROUTE._replace(**changes))
    assert inbox.messages == ({SLOT: OFFER} if "prefix" in changes else {})


def test_unknown_fields_are_passed_over():
    assert decode(ROUTE._replace(attribute=ROUTE.attribute + b"\xc8\3new")) == OFFER


def test_an_ordinary_route_replaces_a_message():
    inbox = Inbox()
    inbox.announced(1, ROUTE)
    assert inbox.announced(1, BgpRoute(ROUTE.prefix, ((65001, 2),), None)) is None
    assert not inbox.messages


def test_the_messages_of_a_lost_session_stand_for_a_time():
    inbox = Inbox()
    inbox.announced(1, ROUTE)
    inbox.session_down(1, 100)
    assert not inbox.expire(99 + GRACE_S) and inbox.messages
    assert inbox.expire(100 + GRACE_S) and not inbox.messages


def test_a_peer_that_returns_must_repeat_its_messages():
    inbox, commit = Inbox(), Commit("100.64.3.1", bytes(8))
    for message in (OFFER, commit):
        inbox.announced(1, encode(message))
    inbox.session_down(1, 0)
    inbox.session_up(1, 5)
    inbox.announced(1, ROUTE)
    inbox.expire(5 + REFRESH_S)
    inbox.expire(10 * GRACE_S)
    assert inbox.messages == {SLOT: OFFER}
