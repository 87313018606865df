"""Which links a new plan should avoid: those that are down, and those that have not been up for long."""

import math

from byway.topology.network import Network
from byway.topology.structure import components

HOLD_DOWN_S = 2.0
_MOST_DOUBLINGS = 5
_FORGOTTEN_AFTER = 64
"""In hold-downs: a link that stays up for this long has a clean record again."""


class Damping:
    """A repaired link is held down before it is used again, and for twice as long after each relapse."""

    def __init__(self, network: Network, hold_down_s: float = HOLD_DOWN_S) -> None:
        self._network, self._hold_down_s = network, hold_down_s
        self.down = frozenset[int]()
        self._repaired_s: dict[int, float] = {}
        self._relapses: dict[int, int] = {}

    def hear(self, down: frozenset[int], now_s: float) -> None:
        """Take note of all the links that are down now."""
        for link in down - self.down:
            recent = now_s - self._repaired_s.pop(link, -math.inf) < _FORGOTTEN_AFTER * self._hold_down_s
            self._relapses[link] = min(self._relapses[link] + 1, _MOST_DOUBLINGS) if recent else 0
        self._repaired_s |= dict.fromkeys(self.down - down, now_s)
        self.down = down

    def avoided(self, now_s: float) -> frozenset[int]:
        """The links to plan without. One that alone joins two parts of the network is not held down."""
        held = [
            link
            for link, repaired_s in sorted(self._repaired_s.items())
            if now_s < repaired_s + self._hold_down_s * 2 ** self._relapses[link]
        ]
        avoided = self.down.union(held)
        for link in sorted(held, key=self._relapses.__getitem__):
            if len(components(self._network, avoided - {link})) < len(components(self._network, avoided)):
                avoided -= {link}
        return avoided
