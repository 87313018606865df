import hashlib
import hmac
import random
import time
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from byway.overlay.channels import Channels
from byway.overlay.daemon.upgrade import UpgradingChannels
from byway.overlay.members import Endpoint, Member
from byway.overlay.messages import Failures, LinkProbe, Unusable
from byway.overlay.seal import Seal
from byway.overlay.session import LAST_COUNTER, WINDOW, decrypted
from byway.overlay.wire import HANDSHAKE_BYTES, REKEY_S, SEAL_BYTES, decode, encode

KEY, HERE = bytes(range(32)), Endpoint("127.0.0.1", 1)
MEMBERS = {address: Member(address, str(address), Endpoint("127.0.0.1", address)) for address in (1, 2)}


def numbered(number, sender=1):
    return encode(Failures(0, number, b"secret"), sender, 77)


class Pair:
    """Members 1 and 2, and the datagrams between them."""

    def __init__(self, make=lambda address: Channels(KEY, address)):
        self.ends, self.now = {address: make(address) for address in MEMBERS}, 0.0
        self.flying, self.recorded, self.delivered, self.dropped = [], [], [], []

    def send(self, sender, datagram):
        self.ends[sender].send(MEMBERS[3 - sender], datagram, self.now)
        self._collect(sender)

    def deliver(self, receiver, sealed):
        try:
            if datagram := self.ends[receiver].receive(sealed, HERE, self.now):
                self.delivered.append(datagram)
        except Unusable as drop:
            self.dropped.append(drop.reason)
        self._collect(receiver)

    def settle(self):
        while self.flying:
            self.deliver(*self.flying.pop(0))

    def carries(self, sender):
        self.now += 1
        self.send(sender, datagram := numbered(len(self.recorded) + 10**6, sender))
        self.settle()
        return datagram in self.delivered

    def _collect(self, sender):
        sent = [(3 - sender, sealed) for _, sealed in self.ends[sender].outbox]
        self.ends[sender].outbox.clear()
        self.flying += sent
        self.recorded += sent


@pytest.fixture
def pair():
    made = Pair()
    assert made.carries(1)
    return made


def test_an_initiator_written_from_the_specification_is_understood():
    chain = digest = hashlib.sha256(b"Noise_NNpsk0_25519_ChaChaPoly_SHA256").digest()

    def derive(material, count):
        keys = HKDF(hashes.SHA256(), 32 * count, chain, b"").derive(material)
        return [keys[at : at + 32] for at in range(0, len(keys), 32)]

    def mixed(*parts):
        return hashlib.sha256(b"".join(parts)).digest()

    def header(kind, counter=0):
        return b"BYWO\2" + bytes([kind]) + b"\0\0\0\1" + b"named" + counter.to_bytes(4)

    private = X25519PrivateKey.generate()
    public = private.public_key().public_bytes_raw()
    chain, for_hash, _ = derive(KEY, 3)
    digest = mixed(mixed(mixed(digest, b"BYWO\2\0\0\0\1\0\0\0\2named"), for_hash), public)
    chain, key = derive(public, 2)
    first = header(1) + public + (tag := ChaCha20Poly1305(key).encrypt(bytes(12), b"", digest))
    mac = hmac.digest(hmac.digest(KEY, b"byway overlay mac", "sha256"), b"\0\0\0\2" + first, "sha256")
    responder = Channels(KEY, 2)
    responder.receive(first + mac[:16], HERE, 0)
    ((_, response),) = responder.outbox
    chain, _ = derive(theirs := response[19:51], 2)
    chain, key = derive(private.exchange(X25519PublicKey.from_public_bytes(theirs)), 2)
    assert ChaCha20Poly1305(key).decrypt(bytes(12), response[51:67], mixed(mixed(digest, tag), theirs)) == b""
    nonce, plain = bytes(4) + (5).to_bytes(8, "little"), b"\7" + numbered(9)[12:]
    sealed = header(3, 5) + ChaCha20Poly1305(derive(b"", 2)[0]).encrypt(nonce, plain, header(3, 5))
    assert responder.receive(sealed, HERE, 0) == numbered(9)


def test_the_stored_datagrams_of_version_2_are_still_answered_and_read():
    lines = (Path(__file__).parent.parent / "stored/overlay-datagrams-2.txt").read_text().splitlines()
    initiation, response, confirmation, sealed, session_key = map(bytes.fromhex, lines)
    responder = Channels(KEY, 2)
    responder.receive(initiation, HERE, 0)
    assert responder.outbox[0][1][:19] == response[:19]
    assert decrypted(ChaCha20Poly1305(session_key), confirmation) == b""
    assert decode(decrypted(ChaCha20Poly1305(session_key), sealed)) == (Failures(0, 9, b"secret"), 1, 77)


def test_the_sizes_are_those_that_the_mtu_and_the_simulator_count_on(pair):
    assert [len(sealed) for _, sealed in pair.recorded] == [*HANDSHAKE_BYTES, len(numbered(0)) + SEAL_BYTES]
    assert not any(b"secret" in sealed for _, sealed in pair.recorded)


def test_nothing_damaged_misdirected_or_under_another_key_is_taken():
    pair = Pair()
    pair.send(1, numbered(0))
    while pair.flying:
        receiver, sealed = pair.flying.pop(0)
        flipped = [(int.from_bytes(sealed) ^ 1 << n).to_bytes(len(sealed)) for n in range(8 * len(sealed))]
        tries = [(pair.ends[receiver], bad) for bad in [*flipped, sealed[:-1], sealed[:9], sealed + b"\0"]]
        tries += [(Channels(KEY[::-1], receiver), sealed), (Channels(KEY, 3), sealed)]
        for end, bad in [*tries, (pair.ends[3 - receiver], sealed)]:
            with pytest.raises(Unusable):
                end.receive(bad, HERE, 0)
            assert all(len(answer) <= len(bad) for _, answer in end.outbox)
            end.outbox.clear()
        pair.deliver(receiver, sealed)
    assert pair.delivered == [numbered(0)]


def test_datagrams_may_be_reordered_within_the_window_and_come_once(pair):
    for number in range(WINDOW + 1):
        pair.send(1, numbered(number))
    for receiver, sealed in pair.flying[::-1] * 2:
        pair.deliver(receiver, sealed)
    assert pair.delivered[1:] == [numbered(number) for number in range(WINDOW, 0, -1)]


@pytest.mark.parametrize("restarted", [1, 2])
@pytest.mark.parametrize("speaks_first", [1, 2])
def test_a_restart_costs_one_datagram_at_most_and_lets_no_recording_in(pair, restarted, speaks_first):
    assert pair.carries(2)
    pair.ends[restarted] = Channels(KEY, restarted)
    for each in list(pair.recorded):
        pair.deliver(*each)
    pair.flying.clear()
    assert len(pair.delivered) == 2
    assert pair.carries(speaks_first) or speaks_first != restarted
    assert pair.carries(1) and pair.carries(2)


def test_handshakes_that_cross_lose_nothing():
    pair = Pair()
    for sender in MEMBERS:
        pair.send(sender, numbered(0, sender))
    pair.settle()
    assert len(pair.delivered) == 2 and pair.carries(1) and pair.carries(2) and not pair.dropped


def test_keys_change_with_time_and_use_and_lost_handshakes_leave_the_link_up(pair):
    def session():
        return pair.ends[1].peers[2].sessions[-1]

    first = session()
    for number in range(5):
        pair.now += REKEY_S
        pair.send(1, numbered(number))
        data, _initiation = pair.flying
        pair.flying = [data]
        pair.settle()
        assert pair.delivered[-1] == numbered(number) and session() is first
    assert pair.carries(1) and session() is not first
    for sent in (2**30, LAST_COUNTER + 1):
        used = session()
        used.sent = sent
        assert pair.carries(1) and session() is not used
    assert pair.carries(2) and not pair.dropped


@pytest.mark.parametrize("seed", range(10))
def test_under_loss_reordering_replays_and_restarts_nothing_comes_twice_and_the_link_returns(seed):
    pair, draw = Pair(), random.Random(seed)
    for number in range(400):
        pair.now += draw.choice([0, 0.2, 0.2, REKEY_S / 10])
        sender = draw.choice([1, 2])
        if draw.random() < 0.03:
            pair.ends[sender] = Channels(KEY, sender)
        pair.send(sender, numbered(number, sender))
        pair.flying.append(draw.choice(pair.recorded))
        while pair.flying and draw.random() < 0.8:
            each = pair.flying.pop(draw.randrange(len(pair.flying)))
            if draw.random() < 0.8:
                pair.deliver(*each)
    pair.settle()
    pair.carries(1), pair.carries(2)
    for each in draw.sample(pair.recorded, 200):
        pair.deliver(*each)
        assert pair.carries(1) and pair.carries(2)
    assert len(set(pair.delivered)) == len(pair.delivered)


def test_strangers_leave_no_state_and_key_holders_a_bounded_one(monkeypatch):
    monkeypatch.setattr("byway.overlay.channels.MOST_PEERS", 5)
    monkeypatch.setattr("byway.overlay.channels.MOST_UNCONFIRMED", 5)
    pair = Pair()
    for key, confirms, held in ((KEY[::-1], True, 0), (KEY, False, 5), (KEY, True, 14)):
        for address in range(10, 30):
            pair.ends[1] = Channels(key, address)
            pair.send(1, numbered(0, address))
            pair.settle() if confirms else pair.deliver(*pair.flying.pop())
            pair.flying.clear()
        assert sum(map(len, (pair.ends[2].peers, pair.ends[2]._sessions, pair.ends[2]._unconfirmed))) == held


def test_two_new_daemons_never_settle_on_version_1_even_if_no_handshake_arrives():
    pair = Pair(lambda address: UpgradingChannels(KEY, address, allow_old=True))
    for sender in (1, 2) * 3:
        pair.send(sender, encode(LinkProbe(1, 0), sender))
        pair.send(sender, numbered(0, sender))
        pair.flying = [each for each in pair.flying if each[1][4] == 1]
        pair.settle()
    assert not pair.delivered and not any(b"secret" in sealed for _, sealed in pair.recorded)


@pytest.mark.parametrize("allowed", [False, True])
def test_an_old_peer_is_heard_only_if_allowed_and_only_until_it_is_upgraded(allowed, capsys):
    pair = Pair(lambda address: UpgradingChannels(KEY, address, allowed))
    probe, old = encode(LinkProbe(1, 0), 1), Seal(KEY, 1, 0)
    pair.deliver(2, old.close(probe, 2, time.time_ns()))
    assert pair.delivered == [probe] * allowed
    assert pair.ends[2].state(1) == ("unencrypted" if allowed else "refused")
    assert "0.0.0.1 is an old daemon" in capsys.readouterr().err
    pair.send(2, numbered(0, 2))
    assert any(b"secret" in sealed for _, sealed in pair.flying) == allowed
    pair.flying.clear()
    assert pair.carries(1) and pair.ends[2].state(1) == "encrypted"
    pair.deliver(2, old.close(probe, 2, time.time_ns()))
    assert pair.dropped[-1] == "downgrade"
