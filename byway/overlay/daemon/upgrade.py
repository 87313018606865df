"""Channels in an overlay where some daemons still speak version 1 of the wire format, unencrypted."""

import time
from collections.abc import Callable
from ipaddress import IPv4Address

from byway.messages import note
from byway.overlay.channels import Channels
from byway.overlay.members import COORDINATOR, Endpoint, Member
from byway.overlay.messages import Answer, Data, LinkProbe, Members, Presence, Reply, Unusable
from byway.overlay.seal import Seal
from byway.overlay.session import START
from byway.overlay.wire import KIND_AT

_MARK = b"\xff\xff\xff\x02"
"""A new daemon's digest in the kinds whose digest an old one ignores. So two new ones never settle on 1."""
_MARKED = {kind.KIND for kind in (LinkProbe, Reply, Data, Presence, Members, Answer)}
_GREETINGS = LinkProbe.KIND, Presence.KIND


class UpgradingChannels(Channels):
    """With `allow_old`, speaks version 1 to a peer that has proved to be old, until it proves to be new."""

    def __init__(
        self, key: bytes, address: int, allow_old: bool, log_key: Callable[[str], object] | None = None
    ) -> None:
        super().__init__(key, address, log_key)
        self._allow_old, self._seal = allow_old, Seal(key, address, time.time_ns())
        if allow_old:
            note("Old peers are allowed: traffic with them is NOT encrypted.")

    def state(self, address: int) -> str | None:
        """`encrypted`, `unencrypted` or `refused`, or None before the peer has been heard."""
        peer = self.peers.get(address)
        if peer and peer.wire == 1:
            return "unencrypted" if self._allow_old else "refused"
        return "encrypted" if peer and peer.sessions else None

    def send(self, member: Member, datagram: bytes, now: float) -> None:
        if self._allow_old and (wire := self._peer(member.address).wire) != 2:
            kind = datagram[KIND_AT]
            if wire == 1 or kind in _GREETINGS:
                marked = datagram[:12] + _MARK + datagram[16:] if kind in _MARKED else datagram
                sealed = self._seal.close(marked, member.address, time.time_ns())
                self.outbox.append((member.endpoint, sealed))
            if wire == 1:
                if kind in _GREETINGS:
                    self._initiate(member.address, member.endpoint, now)
                return
        super().send(member, datagram, now)

    def receive(self, sealed: bytes, source: Endpoint, now: float) -> bytes:
        if sealed.startswith(START):
            return super().receive(sealed, source, now)
        datagram = self._seal.open(sealed, time.time_ns())
        peer = self._peer(sender := int.from_bytes(datagram[8:12]))
        if datagram[KIND_AT] in _MARKED:
            if datagram[12:16] == _MARK:
                self._learn(sender, 2)
                return b""
            if peer.wire is None:
                self._learn(sender, 1)
        if peer.wire == 1 and self._allow_old:
            return datagram
        raise Unusable("downgrade" if peer.wire == 2 else "unencrypted")

    def _learn(self, address: int, wire: int) -> None:
        who = "The coordinator" if address == COORDINATOR else IPv4Address(address)
        if wire == 1 and self._allow_old:
            note(f"{who} is an old daemon. Traffic with it is NOT encrypted.")
        elif wire == 1:
            note(f"{who} is an old daemon, and is refused. Upgrade it, or start with --allow-old-peers.")
        elif self._peer(address).wire == 1:
            note(f"{who} has been upgraded. Only encrypted traffic is exchanged with it from now on.")
        super()._learn(address, wire)
