"""The seal of version 1, which trusts clocks and does not encrypt. It serves only during an upgrade."""

from collections import deque
from hashlib import blake2b
from hmac import compare_digest

from byway.overlay.messages import Unusable
from byway.overlay.settings import MAX_MEMBERS
from byway.overlay.wire import SEAL_BYTES, read_header

CLOCK_TOLERANCE_NS = 60 * 10**9
REMEMBERED_STAMPS = 256
_TAG_BYTES = 16


class Seal:
    """Seals what the node at `address` sends, and checks what it receives. Times are ns since the epoch.

    A seal is a stamp and a tag. Stamps are clock readings, so they keep rising across a restart.
    """

    def __init__(self, key: bytes, address: int, now_ns: int) -> None:
        self._keyed = blake2b(key=key, digest_size=_TAG_BYTES)
        self._address = address
        self._last_stamp = 0
        self._floor = now_ns
        self._windows: dict[int, _ReplayWindow] = {}

    def close(self, datagram: bytes, receiver: int, now_ns: int) -> bytes:
        """The datagram with a seal that only `receiver` accepts, and only once."""
        self._last_stamp = max(self._last_stamp + 1, now_ns)
        stamped = datagram + self._last_stamp.to_bytes(8)
        return stamped + self._tag(stamped, receiver)

    def open(self, sealed: bytes, now_ns: int) -> bytes:
        """The datagram without its seal. One that is forged, old or seen before raises `Unusable`."""
        _, sender, _ = read_header(sealed, SEAL_BYTES)
        if not compare_digest(sealed[-_TAG_BYTES:], self._tag(sealed[:-_TAG_BYTES], self._address)):
            raise Unusable("unauthentic")
        stamp = int.from_bytes(sealed[-SEAL_BYTES:-_TAG_BYTES])
        if abs(stamp - now_ns) > CLOCK_TOLERANCE_NS:
            raise Unusable("wrong_clock")
        (self._windows.get(sender) or self._new_window(sender)).admit(stamp)
        return sealed[:-SEAL_BYTES]

    def _tag(self, stamped: bytes, receiver: int) -> bytes:
        state = self._keyed.copy()
        state.update(receiver.to_bytes(4) + stamped)
        return state.digest()

    def _new_window(self, sender: int) -> "_ReplayWindow":
        if len(self._windows) > 2 * MAX_MEMBERS:
            quietest = min(self._windows, key=lambda each: self._windows[each].order[-1])
            self._floor = max(self._floor, *self._windows.pop(quietest).order)
        self._windows[sender] = _ReplayWindow(self._floor)
        return self._windows[sender]


class _ReplayWindow:
    """One sender's latest stamps. Whatever is older than those counts as seen."""

    def __init__(self, floor: int) -> None:
        self.floor = floor
        self.order = deque([floor])
        self.seen = {floor}

    def admit(self, stamp: int) -> None:
        if stamp <= self.floor or stamp in self.seen:
            raise Unusable("replayed")
        self.seen.add(stamp)
        self.order.append(stamp)
        if len(self.order) > REMEMBERED_STAMPS:
            oldest = self.order.popleft()
            self.seen.remove(oldest)
            self.floor = max(self.floor, oldest)
