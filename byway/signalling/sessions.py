"""A domain's BGP sessions, and the REIN messages that stand on them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from byway.signalling.messages import BgpRoute, Malformed, Message, decode

GRACE_S = 120.0
"""How long the messages of a lost session stand, so that a restart takes no bypass away."""
REFRESH_S = 10.0
"""How long a peer that has come back has to repeat them."""


@dataclass(frozen=True)
class Peering:
    """One end of a peering link, with its eBGP session. Both ends know the link by the same `number`."""

    number: int
    node: str
    port: int
    address: str
    asn: int
    peer_address: str
    peer_asn: int
    peer: str
    """The name of the network at the other end."""
    capacity_mbps: float | None = None


class Slot(NamedTuple):
    """A session holds one message for each destination."""

    peering: int
    destination: str


Messages = Mapping[Slot, Message]


class Inbox:
    """The messages that the peers have announced and not withdrawn. Times are in seconds."""

    def __init__(self) -> None:
        self.messages: dict[Slot, Message] = {}
        self.established: set[int] = set()
        self._lapses_s: dict[Slot, float] = {}

    def announced(self, peering: int, route: BgpRoute) -> str | None:
        """Take a route in. Returns why it was ignored, if it is malformed.

        Even then it has replaced the route before it, which so counts as withdrawn (RFC 7606).
        """
        self.withdrawn(peering, route.prefix)
        try:
            message = decode(route)
        except Malformed as error:
            return f"ignored the route to {route.prefix}: {error}"
        if message:
            self.messages[Slot(peering, message.destination)] = message
        return None

    def withdrawn(self, peering: int, prefix: str) -> None:
        slot = Slot(peering, prefix.removesuffix("/32"))
        self.messages.pop(slot, None)
        self._lapses_s.pop(slot, None)

    def session_up(self, peering: int, now_s: float) -> None:
        self.established.add(peering)
        self._lapse(peering, now_s + REFRESH_S)

    def session_down(self, peering: int, now_s: float) -> None:
        self.established.discard(peering)
        self._lapse(peering, now_s + GRACE_S)

    def expire(self, now_s: float) -> bool:
        """Forget the messages of lost sessions whose time is up, and say whether there were any."""
        lapsed = [slot for slot, lapses_s in self._lapses_s.items() if lapses_s <= now_s]
        for slot in lapsed:
            self.withdrawn(*slot)
        return bool(lapsed)

    def _lapse(self, peering: int, at_s: float) -> None:
        for slot in self.messages:
            if slot.peering == peering:
                self._lapses_s[slot] = min(at_s, self._lapses_s.get(slot, math.inf))


def unasked(slot: Slot, message: Message) -> str:
    """The line of the log for a message that is well formed, and has no place here."""
    return f"ignored on peering {slot.peering}, as unasked for: {message}"
