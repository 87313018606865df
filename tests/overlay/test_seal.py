import hashlib
import tracemalloc

import pytest

from byway.overlay.messages import LinkProbe, Unusable
from byway.overlay.seal import REMEMBERED_STAMPS, Seal
from byway.overlay.wire import encode

KEY, NOW = bytes(range(32)), 1_700_000_000 * 10**9
DATAGRAM = encode(LinkProbe(1, 2), sender=1)


def refusal(seal, sealed, now=NOW):
    with pytest.raises(Unusable) as drop:
        seal.open(sealed, now)
    return drop.value.reason


def test_the_seal_is_the_documented_one():
    stamped = DATAGRAM + NOW.to_bytes(8)
    tag = hashlib.blake2b(b"\0\0\0\2" + stamped, key=KEY, digest_size=16).digest()
    assert Seal(KEY, 1, 0).close(DATAGRAM, 2, NOW) == stamped + tag
    assert Seal(KEY, 2, 0).open(stamped + tag, NOW) == DATAGRAM


def test_no_flipped_bit_passes():
    sealed, receiver = Seal(KEY, 1, 0).close(DATAGRAM, 2, NOW), Seal(KEY, 2, 0)
    for bit in range(8 * len(sealed)):
        assert refusal(receiver, (int.from_bytes(sealed) ^ 1 << bit).to_bytes(len(sealed))) != "replayed"
    assert receiver.open(sealed, NOW) == DATAGRAM


def test_only_its_receiver_takes_a_packet_and_only_with_the_key():
    sealed = Seal(KEY, 1, 0).close(DATAGRAM, 2, NOW)
    assert refusal(Seal(KEY, 3, 0), sealed) == "unauthentic"
    assert refusal(Seal(KEY[::-1], 2, 0), sealed) == "unauthentic"
    assert refusal(Seal(KEY, 2, 0), DATAGRAM) == "unauthentic"
    assert refusal(Seal(KEY, 2, 0), sealed, NOW + 61 * 10**9) == "wrong_clock"


def test_packets_may_be_reordered_but_never_replayed():
    sender, receiver = Seal(KEY, 1, 0), Seal(KEY, 2, 0)
    sealed = [sender.close(DATAGRAM, 2, NOW) for _ in range(4 * REMEMBERED_STAMPS)]
    for first in range(0, len(sealed), 64):
        assert all(receiver.open(each, NOW) == DATAGRAM for each in reversed(sealed[first : first + 64]))
    assert {refusal(receiver, each) for each in sealed} == {"replayed"}


def test_a_restart_neither_locks_a_sender_out_nor_lets_a_replay_in():
    old, receiver = Seal(KEY, 1, 0).close(DATAGRAM, 2, NOW), Seal(KEY, 2, 0)
    receiver.open(old, NOW)
    assert receiver.open(Seal(KEY, 1, NOW + 5).close(DATAGRAM, 2, NOW + 9), NOW + 9) == DATAGRAM
    assert refusal(Seal(KEY, 2, NOW + 5), old, NOW + 9) == "replayed"


def test_memory_stays_bounded_however_many_senders_there_are(monkeypatch):
    monkeypatch.setattr("byway.overlay.seal.MAX_MEMBERS", 10)
    sender, receiver = Seal(KEY, 1, 0), Seal(KEY, 2, 0)
    sealed = [sender.close(encode(LinkProbe(1, 2), address), 2, NOW) for address in range(1000)]
    tracemalloc.start()
    for each in sealed:
        receiver.open(each, NOW)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 100_000
    assert refusal(receiver, sealed[0]) == "replayed"
