import random

import pytest

from byway.signalling.messages import BgpRoute, encode
from byway.tools.decoding_bgp import BgpSessions
from tests.tools.bgp_frames import COMMIT, OFFER, REQUEST, announcement, segments, withdrawal

MESSAGES = [REQUEST, OFFER, COMMIT]
STREAM = b"".join(announcement(encode(message)) for message in MESSAGES)


def read(frames):
    sessions = BgpSessions()
    return [text for frame in frames for text in sessions.messages(frame)]


@pytest.mark.parametrize("size", [11, 100, 1400])
def test_messages_are_read_once_however_tcp_cuts_and_repeats_them(size):
    frames = segments(STREAM, size, first_sequence=2**32 - 50)
    assert read(frame for frame in frames for _ in range(2)) == list(map(str, MESSAGES))


def test_a_missing_segment_costs_only_its_own_message():
    frames = segments(STREAM, 100)
    assert read(frames[:2] + frames[3:]) == [str(REQUEST), str(COMMIT)]


def test_only_rein_routes_and_their_withdrawals_are_told():
    ordinary, bare = BgpRoute("10.1.0.0/16", ((1, 1),), None), encode(OFFER)._replace(attribute=None)
    stream = b"".join(map(announcement, (ordinary, bare, encode(COMMIT))))
    stream += withdrawal(ordinary.prefix) + withdrawal("10.255.0.1/32")
    malformed, *rest = read(segments(stream, 1400))
    assert malformed.startswith("a malformed REIN route to 10.255.0.1/32")
    assert rest == [str(COMMIT), "withdrawal of 10.255.0.1/32"]


def test_damaged_frames_raise_nothing():
    (frame,), draw, counts = segments(STREAM, 1400), random.Random(0), set()
    for _ in range(3000):
        damaged = bytearray(frame[: draw.choice([len(frame), draw.randrange(1, len(frame))])])
        for _ in range(3):
            damaged[draw.randrange(len(damaged))] = draw.choice([0, 1, 32, 255])
        counts.add(len(read([bytes(damaged)])))
    assert counts >= {0, 1, 2, 3}
