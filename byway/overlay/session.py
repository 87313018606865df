"""Version 2 of the wire format: its header, and the datagrams of one Noise session."""

import struct

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from byway.overlay.messages import Unusable
from byway.overlay.wire import MAGIC, VERSION

START = MAGIC + b"\2"
OUTER_HEADER = struct.Struct("!5sBI5sI")
"""The start, type, sender, session and counter. With the tag, a datagram is as long as one of version 1."""
INITIATION, RESPONSE, TRANSPORT, NO_SESSION = 1, 2, 3, 4
SENDER_AND_SESSION = slice(6, 15)
TAG_BYTES = 16
WINDOW = 2048
"""By how many datagrams one may be overtaken."""
LAST_COUNTER = 2**32 - 1
_WHOLE_WINDOW = (1 << WINDOW) - 1
_NONCE = struct.Struct("<4xQ")
_BEFORE_DIGEST = struct.Struct("!4sBBH")


def decrypted(cipher: ChaCha20Poly1305, sealed: bytes) -> bytes:
    """The datagram of version 1 that a transport datagram stands for, or nothing for a confirmation."""
    try:
        plain = cipher.decrypt(_NONCE.pack(int.from_bytes(sealed[15:19])), sealed[19:], sealed[:19])
    except InvalidTag:
        raise Unusable("unauthentic") from None
    return plain and _BEFORE_DIGEST.pack(MAGIC, VERSION, plain[0], len(plain) + 11) + sealed[6:10] + plain[1:]


class NoiseSession:
    """The keys that one handshake gave. Counters travel with the datagrams, as in Noise's section 11.4."""

    def __init__(self, me: int, name: bytes, send_key: bytes, receive_key: bytes, rekey_at: float) -> None:
        self.name, self.rekey_at, self.sent = name, rekey_at, 0
        self._start = OUTER_HEADER.pack(START, TRANSPORT, me, name, 0)[:-4]
        self._sending, self._receiving = ChaCha20Poly1305(send_key), ChaCha20Poly1305(receive_key)
        self._highest = self._seen = 0  # Bit n of `_seen` is for the counter n below the highest.

    def close(self, datagram: bytes) -> bytes:
        """What `wire.encode` gave, encrypted. Its magic, length and sender need not be sent."""
        counter, self.sent = self.sent, self.sent + 1
        header = self._start + counter.to_bytes(4)
        return header + self._sending.encrypt(_NONCE.pack(counter), datagram[5:6] + datagram[12:], header)

    def open(self, sealed: bytes) -> bytes:
        """The inverse of the peer's `close`. What is forged or was seen before raises `Unusable`."""
        datagram = decrypted(self._receiving, sealed)
        ahead = int.from_bytes(sealed[15:19]) - self._highest
        if ahead > 0:
            self._highest += ahead
            self._seen = (self._seen << ahead | 1) & _WHOLE_WINDOW if ahead < WINDOW else 1
        elif -ahead >= WINDOW or self._seen >> -ahead & 1:
            raise Unusable("replayed")
        else:
            self._seen |= 1 << -ahead
        return datagram
