"""What the lab's encrypted overlay datagrams hold, from the session keys that its daemons log.

A capture keeps each frame as it was on the wire, and the clear datagram in the frame's comment.
"""

from contextlib import suppress
from pathlib import Path

from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from byway.overlay.messages import Data, Unusable
from byway.overlay.session import SENDER_AND_SESSION, START, TRANSPORT, decrypted
from byway.overlay.wire import KIND_AT
from byway.tools.packets import probe_in
from byway.tools.pcapng import DECRYPTED

KEY_LOG = Path("/run/byway-overlay-keys")
"""In the lab's private /run, so the keys go when the lab goes."""
_TRANSPORT_START = START + bytes([TRANSPORT])


class KeyLog:
    """Follows a file that daemons add to."""

    def __init__(self, path: Path = KEY_LOG) -> None:
        self._path, self._read_bytes = path, 0
        self._ciphers: dict[bytes, ChaCha20Poly1305] = {}

    def comment(self, frame: bytes) -> str:
        """The comment for the overlay's own messages and for probes. Programs' packets get none."""
        if (start := frame.find(_TRANSPORT_START)) < 0:
            return ""
        sealed = frame[start:]
        if sealed[SENDER_AND_SESSION] not in self._ciphers:
            self._read_on()
        with suppress(KeyError, Unusable):
            datagram = decrypted(self._ciphers[sealed[SENDER_AND_SESSION]], sealed)
            if datagram and (datagram[KIND_AT] != Data.KIND or probe_in(datagram)):
                return DECRYPTED + datagram.hex()
        return ""

    def _read_on(self) -> None:
        with suppress(FileNotFoundError), self._path.open("rb") as file:
            file.seek(self._read_bytes)
            for line in file:
                if line.endswith(b"\n"):
                    self._read_bytes += len(line)
                    session, key = map(bytes.fromhex, line.decode().split())
                    self._ciphers[session] = ChaCha20Poly1305(key)
