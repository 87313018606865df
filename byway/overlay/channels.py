"""An encrypted channel to each peer, as a state machine: handshakes, rekeying and restarts.

A session is replaced only by a newer one that has proved to work, so no handshake message can end one.
"""

import hmac
import math
import secrets
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from cryptography.exceptions import InvalidTag
from noise.connection import NoiseConnection

from byway.overlay.members import Endpoint, Member
from byway.overlay.messages import Data, LinkProbe, Unusable, require
from byway.overlay.session import (
    INITIATION,
    LAST_COUNTER,
    NO_SESSION,
    OUTER_HEADER,
    RESPONSE,
    SENDER_AND_SESSION,
    START,
    TAG_BYTES,
    TRANSPORT,
    NoiseSession,
)
from byway.overlay.settings import MAX_MEMBERS
from byway.overlay.wire import KIND_AT, REKEY_S

NOISE = b"Noise_NNpsk0_25519_ChaChaPoly_SHA256"
REKEY_DATAGRAMS = 2**30
RETRY_S = 0.1
MOST_PEERS = MOST_UNCONFIRMED = 2 * MAX_MEMBERS
_KEPT_SESSIONS = 3  # Two handshakes may cross while datagrams of the session before are on their way.
_LONGEST_WAIT_S = 2.0
_MOST_WAITING, _MOST_WAITING_DATA = 256, 16  # The largest view takes under 200 datagrams.


@dataclass
class Peer:
    wire: int | None = None
    """The newest version of the wire format that the peer has proved to speak."""
    endpoint: Endpoint | None = None
    sessions: list[NoiseSession] = field(default_factory=list)
    """The last one is sent on."""
    handshake: NoiseConnection | None = None
    initiation: bytes = b""
    initiated_at: float = -math.inf
    waiting: deque[tuple[float, bytes]] = field(default_factory=lambda: deque(maxlen=_MOST_WAITING))


class Channels:
    """The channels of the member at `address`. The caller empties `outbox` and `connected`.

    `now` only paces retries and rekeying, and never leaves the host. `log_key` is given each session's keys.
    """

    def __init__(self, key: bytes, address: int, log_key: Callable[[str], object] | None = None) -> None:
        self._key, self._address, self._log_key = key, address, log_key
        self._mac_key = hmac.digest(key, b"byway overlay mac", "sha256")
        self.peers: dict[int, Peer] = {}
        self.outbox: list[tuple[Endpoint, bytes]] = []
        self.connected: list[int] = []
        """The peers that have a new session."""
        self._sessions: dict[bytes, NoiseSession] = {}
        self._unconfirmed: dict[bytes, tuple[NoiseSession, bytes]] = {}
        """Each with its response. The initiation may have been a replay, so nothing is sent on these."""

    def send(self, member: Member, datagram: bytes, now: float) -> None:
        """Encrypt the datagram, or hold it back during a handshake."""
        peer = self.peers.get(member.address) or self._peer(member.address)
        peer.endpoint = member.endpoint
        if peer.sessions and (session := peer.sessions[-1]).sent <= LAST_COUNTER:
            self.outbox.append((member.endpoint, session.close(datagram)))
            if now < session.rekey_at and session.sent < REKEY_DATAGRAMS:
                return
        elif datagram[KIND_AT] != LinkProbe.KIND:  # A probe that waited would measure the handshake.
            while peer.waiting and peer.waiting[0][0] < now - _LONGEST_WAIT_S:
                peer.waiting.popleft()
            if datagram[KIND_AT] != Data.KIND or len(peer.waiting) < _MOST_WAITING_DATA:
                peer.waiting.append((now, datagram))
        self._initiate(member.address, member.endpoint, now)

    def receive(self, sealed: bytes, source: Endpoint, now: float) -> bytes:
        """The datagram for `wire.decode`, or nothing if it only served the channel. May raise `Unusable`."""
        if len(sealed) < OUTER_HEADER.size + TAG_BYTES:
            raise Unusable("truncated")
        if sealed[KIND_AT] == TRANSPORT and (session := self._sessions.get(sealed[SENDER_AND_SESSION])):
            return session.open(sealed)
        _, kind, sender, name, _ = OUTER_HEADER.unpack_from(sealed)
        if kind == TRANSPORT:
            return self._confirm(sealed, sender, name, source, now)
        # As WireGuard's mac1 does, this turns a stranger away before any costly work, and keeps no state.
        if not hmac.compare_digest(sealed[-TAG_BYTES:], self._mac(sealed[:-TAG_BYTES], self._address)):
            raise Unusable("unauthentic")
        peer = self.peers.get(sender)
        if kind == INITIATION:
            self._respond(sealed, sender, name, source, now)
        elif kind == RESPONSE and peer and peer.handshake and peer.initiation[10:15] == name:
            noise, peer.handshake = peer.handshake, None
            _read(noise, sealed)
            session = self._session(noise, sender, name, now + REKEY_S)
            self.outbox.append((peer.endpoint or source, session.close(b"")))
            self._adopt(sender, session, now)
        elif kind == NO_SESSION and peer and peer.sessions and peer.sessions[-1].name == name:
            peer.sessions[-1].rekey_at = now
            self._initiate(sender, peer.endpoint or source, now)
        elif kind != NO_SESSION:
            raise Unusable("stale_handshake" if kind == RESPONSE else "malformed")
        return b""

    def _initiate(self, address: int, endpoint: Endpoint, now: float) -> None:
        """Start a handshake, or repeat its first message, so that a response counts however late it is."""
        peer = self._peer(address)
        if now < peer.initiated_at + RETRY_S:
            return
        if peer.handshake is None:
            name = secrets.token_bytes(5)
            peer.handshake = self._noise(self._address, address, name, initiates=True)
            peer.initiation = self._message(INITIATION, address, name, peer.handshake.write_message())
        peer.initiated_at = now
        self.outbox.append((endpoint, peer.initiation))

    def _respond(self, initiation: bytes, sender: int, name: bytes, source: Endpoint, now: float) -> None:
        if (index := initiation[SENDER_AND_SESSION]) in self._sessions:
            raise Unusable("stale_handshake")
        if index not in self._unconfirmed:
            noise = self._noise(sender, self._address, name, initiates=False)
            _read(noise, initiation)
            try:
                response = self._message(RESPONSE, sender, name, noise.write_message())
            except ValueError:  # The peer's public key is of low order.
                raise Unusable from None
            if len(self._unconfirmed) >= MOST_UNCONFIRMED:
                del self._unconfirmed[next(iter(self._unconfirmed))]
            # The responder waits longer, so that only one end rekeys.
            self._unconfirmed[index] = self._session(noise, sender, name, now + 1.1 * REKEY_S), response
        self.outbox.append((source, self._unconfirmed[index][1]))

    def _confirm(self, sealed: bytes, sender: int, name: bytes, source: Endpoint, now: float) -> bytes:
        """Open the first datagram of a session. If there is none, as after a restart, tell the sender."""
        try:
            session, _ = self._unconfirmed[sealed[SENDER_AND_SESSION]]
            datagram = session.open(sealed)
        except (KeyError, Unusable):
            self.outbox.append((source, self._message(NO_SESSION, sender, name)))
            raise Unusable("no_session") from None
        del self._unconfirmed[sealed[SENDER_AND_SESSION]]
        self._adopt(sender, session, now)
        return datagram

    def _adopt(self, address: int, session: NoiseSession, now: float) -> None:
        peer = self._peer(address)
        self._learn(address, 2)
        self._sessions[address.to_bytes(4) + session.name] = session
        peer.sessions.append(session)
        peer.handshake = None
        if len(peer.sessions) > _KEPT_SESSIONS:
            self._sessions.pop(address.to_bytes(4) + peer.sessions.pop(0).name, None)
        self.connected.append(address)
        while peer.waiting and peer.endpoint:
            since, datagram = peer.waiting.popleft()
            if now <= since + _LONGEST_WAIT_S:
                self.outbox.append((peer.endpoint, session.close(datagram)))

    def _learn(self, address: int, wire: int) -> None:
        self._peer(address).wire = wire

    def _peer(self, address: int) -> Peer:
        if address not in self.peers:
            if len(self.peers) >= MOST_PEERS:
                oldest = next(iter(self.peers))
                for session in self.peers.pop(oldest).sessions:
                    self._sessions.pop(oldest.to_bytes(4) + session.name, None)
            self.peers[address] = Peer()
        return self.peers[address]

    def _noise(self, initiator: int, responder: int, name: bytes, *, initiates: bool) -> NoiseConnection:
        noise = NoiseConnection.from_name(NOISE)
        noise.set_psks(self._key)
        noise.set_prologue(START + initiator.to_bytes(4) + responder.to_bytes(4) + name)
        (noise.set_as_initiator if initiates else noise.set_as_responder)()
        noise.start_handshake()
        return noise

    def _session(self, noise: NoiseConnection, peer: int, name: bytes, rekey_at: float) -> NoiseSession:
        keys = noise.noise_protocol.cipher_state_encrypt.k, noise.noise_protocol.cipher_state_decrypt.k
        if self._log_key:
            for sender, key in zip((self._address, peer), keys, strict=True):
                self._log_key(f"{sender:08x}{name.hex()} {key.hex()}\n")
        return NoiseSession(self._address, name, *keys, rekey_at)

    def _message(self, kind: int, receiver: int, name: bytes, body: bytes = b"") -> bytes:
        message = OUTER_HEADER.pack(START, kind, self._address, name, 0) + body
        return message + self._mac(message, receiver)

    def _mac(self, message: bytes, receiver: int) -> bytes:
        return hmac.digest(self._mac_key, receiver.to_bytes(4) + message, "sha256")[:TAG_BYTES]


def _read(noise: NoiseConnection, message: bytes) -> None:
    require(len(message) == OUTER_HEADER.size + 32 + 2 * TAG_BYTES)
    try:
        noise.read_message(message[OUTER_HEADER.size : -TAG_BYTES])
    except (InvalidTag, ValueError):
        raise Unusable("unauthentic") from None
