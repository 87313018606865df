import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from byway.overlay import costs
from byway.overlay import messages as m
from byway.overlay.members import Endpoint, Member
from byway.overlay.wire import HEADER, MAGIC, decode, encode
from tests.overlay.worlds import assert_optimal, ip_packet, random_latencies, run_for, settled

u8, u16, u32, u64 = (st.integers(0, 2**bits - 1) for bits in (8, 16, 32, 64))
small = st.integers(0, 9) | u16
columns = st.integers(1, 2)


def rows(width, most=9):
    return st.lists(st.binary(min_size=width, max_size=width), max_size=most).map(b"".join)


@st.composite
def tables(draw):
    level, count = draw(st.integers(0, 2)), draw(columns)
    return m.LinkStateTable(level, count, draw(small), draw(rows(count * (4 if level else 3))))


@st.composite
def advice(draw):
    costed = draw(st.booleans())
    entry = st.tuples(small, small, st.binary(min_size=8 * costed, max_size=8 * costed))
    entries = b"".join(a.to_bytes(2) + b.to_bytes(2) + c for a, b, c in draw(st.lists(entry, max_size=6)))
    return m.Advice(draw(st.integers(0, 2)), costed, draw(st.booleans()), entries)


@st.composite
def updates(draw):
    changed, count = draw(st.lists(st.booleans(), max_size=12)), draw(columns)
    size = 3 * count * sum(changed)
    hops = b"".join(hop.to_bytes(2) for hop in draw(st.lists(small, max_size=5)))
    bits, entries = (
        np.packbits(np.array(changed, bool)).tobytes(),
        draw(st.binary(min_size=size, max_size=size)),
    )
    return m.Update(draw(u32), draw(u32), draw(u32), draw(small), len(changed), count, hops, bits, entries)


hosts = st.ip_addresses().filter(lambda ip: not getattr(ip, "ipv4_mapped", None)).map(str)
members = st.builds(
    Member, u32.filter(bool), st.text(min_size=1, max_size=20), st.builds(Endpoint, hosts, u16.filter(bool))
)
messages = st.one_of(
    st.builds(m.LinkProbe, u64, u32),
    st.builds(m.Reply, u64, u32),
    tables(),
    advice(),
    updates(),
    st.builds(m.Relayed, small, small, tables() | advice()),
    st.builds(m.Failures, small, u32, rows(2)),
    st.builds(m.Data, u16.filter(bool), u16, st.builds(ip_packet, u32, u32, st.binary(max_size=30))),
    st.builds(m.Presence, u32, u32, st.booleans(), members),
    st.builds(m.Members, u32, u32, st.just(9), st.integers(0, 5), st.lists(members, max_size=4).map(tuple)),
    st.builds(m.Answer, u8),
)


@settings(max_examples=150)
@given(messages, u32, u32)
def test_a_message_comes_back_whole_and_no_part_of_it_passes(message, sender, digest):
    datagram = encode(message, sender, digest)
    assert decode(datagram) == (message, sender, digest)
    for damaged in [*(datagram[:end] for end in range(len(datagram))), datagram + b"\0"]:
        with pytest.raises(m.Unusable):
            decode(damaged)


@settings(max_examples=200)
@given(st.integers(0, 12), st.binary(max_size=60))
def test_any_body_is_refused_or_means_what_it_says(kind, body):
    with suppress(m.Unusable):
        message, *_ = decode(HEADER.pack(MAGIC, 1, kind, HEADER.size + len(body), 1, 0) + body)
        assert decode(encode(message, 1))[0] == message


@pytest.mark.parametrize("protocol", ["quorum", "lean", "full-mesh"])
def test_no_message_from_a_member_does_lasting_harm(protocol):
    world = settled(random_latencies(9), protocol, hops=2 if protocol == "full-mesh" else 4)
    node = world.nodes[0]

    @settings(max_examples=120)
    @given(messages, st.sampled_from(world.nodes))
    def offer(message, sender):
        with suppress(m.Unusable):
            node.receive(*decode(encode(message, sender.me.address, node.digest)), world.now)
        world.flush(0)
        run_for(world, 1)

    offer()
    run_for(world, 330)
    assert_optimal(world)


@pytest.mark.parametrize(
    ("datagram", "reason"),
    [
        (b"GET / HTTP/1.1\r\nHost: here\r\n", "foreign"),
        (b"BYW", "truncated"),
        (encode(m.Answer(0), 1).replace(b"O\x01", b"O\x02"), "other_version"),
        (encode(m.LinkStateTable(0, 1, 0, bytes(9000)), 1), "oversized"),
        (encode(m.Answer(0), 1) + bytes(24), "unauthentic"),
        (encode(m.Data(1, 0, b"not an IPv4 packet at all"), 1), "malformed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_drop_has_its_reason(datagram, reason):
    with pytest.raises(m.Unusable) as drop:
        decode(datagram)
    assert drop.value.reason == reason


@given(st.lists(st.floats(1, 1e8) | st.just(math.inf), min_size=1))
def test_a_latency_keeps_five_digits_in_three_bytes(latencies_us):
    wanted = np.array(latencies_us)
    packed = costs.pack_links(costs.link_codes(wanted, np.ones(len(wanted))))
    found, up = costs.link_costs(costs.unpack_links(packed)), np.isfinite(wanted)
    assert len(packed) == 3 * len(wanted)
    assert (found[~up] == costs.UNREACHABLE).all()
    assert np.allclose(found[up], wanted[up], rtol=5e-5, atol=0.5)


def test_datagrams_of_version_1_still_read_the_same():
    member = Member(0x0A4D0001, "Zürich", Endpoint("192.0.2.1", 7651))
    table = m.LinkStateTable(0, 1, 2, bytes.fromhex("0003e8 f80000"))
    meant = [
        m.LinkProbe(5, 1000),
        m.Reply(5, 20),
        table,
        m.Advice(0, False, True, bytes.fromhex("0003 0007")),
        m.Update(9, 8, 4, 0, 4, 1, b"\0\3", b"\x40", bytes.fromhex("0003e8")),
        m.Relayed(1, 2, table),
        m.Failures(1, 3, b"\0\2"),
        m.Data(2, 7, ip_packet(0x0A4D0001, 0x0A4D0002, b"")),
        m.Presence(6, 3, False, member),
        m.Members(6, 3, 1, 0, (member,)),
        m.Answer(1),
    ]
    lines = (Path(__file__).parent.parent / "stored" / "overlay-datagrams-1.txt").read_text().splitlines()
    assert [decode(bytes.fromhex(line)) for line in lines] == [(each, 0x0A4D0001, 0) for each in meant]
