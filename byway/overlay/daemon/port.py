"""The UDP socket of a node or a coordinator, which encrypts what passes through it if there is a key."""

import socket
import struct
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from byway.errors import BywayError, system_errors
from byway.overlay.daemon.keys import key_logger
from byway.overlay.daemon.upgrade import UpgradingChannels
from byway.overlay.members import Endpoint, Member
from byway.overlay.messages import Message, Unusable
from byway.overlay.wire import LARGEST_MTU, SEAL_BYTES, decode

BATCH = 64
"""The most packets taken from one source before the others, and the timers, have their turn."""
_SO_TIMESTAMPNS = 35
_TIMESPEC = struct.Struct("@ll")
_BUFFER_BYTES = 2 << 20
_LONGEST_WAIT_S = 5.0  # A datagram that seems to have waited longer has met a step of the clock.

Handler = Callable[[Message, int, int, Endpoint, float], None]
"""Takes a message, its sender, its digest, its source, and how many seconds ago it arrived."""


class Port:
    """Whatever cannot be used or sent is counted in `dropped`, by reason."""

    def __init__(
        self, listen: Endpoint, address: int, key: bytes | None, allow_old: bool, key_log: Path | None
    ) -> None:
        if key is None and (allow_old or key_log):
            raise BywayError("an overlay with no key encrypts nothing. Drop the option, or add `key_file`.")
        self.dropped: Counter[str] = Counter()
        log_key = key_logger(key_log) if key_log else None
        self.channels = UpgradingChannels(key, address, allow_old, log_key) if key else None
        with system_errors(f"cannot listen on {listen}", "Give --listen a free port of this host."):
            self.socket = socket.socket(
                socket.AF_INET6 if ":" in listen.host else socket.AF_INET, socket.SOCK_DGRAM
            )
            self.socket.bind(listen)
        self.socket.setblocking(False)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        if sys.platform == "linux":
            # The kernel's time of arrival keeps a busy host's delays out of the measured latency.
            self.socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)

    def receive(self, handle: Handler) -> None:
        """Hand over the messages that are waiting."""
        channels = self.channels
        for _ in range(BATCH):
            try:
                datagram, stamps, _, origin = self.socket.recvmsg(LARGEST_MTU + 2 * SEAL_BYTES, 64)
            except OSError:
                return
            waited_s, source = 0.0, Endpoint(origin[0], origin[1])
            if stamps:
                seconds, nanoseconds = _TIMESPEC.unpack(stamps[0][2])
                waited_s = (time.time_ns() - seconds * 10**9 - nanoseconds) / 1e9
            try:
                if channels and not (datagram := channels.receive(datagram, source, time.monotonic())):
                    continue
                handle(*decode(datagram), source, waited_s if 0 < waited_s < _LONGEST_WAIT_S else 0.0)
            except Unusable as drop:
                self.dropped[drop.reason] += 1

    def send(self, outbox: list[tuple[Member, bytes]]) -> None:
        """Send and empty the outbox, and with it the handshakes' messages."""
        if channels := self.channels:
            for member, datagram in outbox:
                channels.send(member, datagram, time.monotonic())
        ready = channels.outbox if channels else [(member.endpoint, datagram) for member, datagram in outbox]
        for endpoint, datagram in ready:
            try:
                self.socket.sendto(datagram, endpoint)
            except OSError:
                self.dropped["not_sent"] += 1
        ready.clear()
        outbox.clear()

    def take_connected(self) -> list[int]:
        """The addresses of the peers that have got a new session since the last call."""
        if not self.channels:
            return []
        connected, self.channels.connected = self.channels.connected, []
        return connected

    def channel_state(self, address: int) -> str | None:
        return self.channels.state(address) if self.channels else "unencrypted"
