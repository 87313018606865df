"""Link monitoring as in RON: latency, loss and liveness of the link to each peer."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from random import Random

import numpy as np

from byway.overlay.costs import Codes, link_codes
from byway.overlay.messages import LinkProbe, Reply
from byway.overlay.settings import Settings

LOSSES_TO_FAIL = 5
_LATENCY_GAIN, _JITTER_GAIN, _LOSS_GAIN = 0.25, 0.125, 0.1
SURPRISE_US, _SURPRISE_SHARE, _SURPRISE_JITTERS = 2000.0, 0.02, 4
"""A sample is a surprise if it is further from the estimate than these together."""
_LONGEST_US = 2**32 - 1


@dataclass(slots=True)
class LinkState:
    """What is known of the link to one peer. A latency is infinite while the link is down or unmeasured."""

    latency_us: float = math.inf
    inbound_us: float = math.inf
    """The latency that the peer measures towards this node."""
    jitter_us: float = 0.0
    surprise_us: float | None = None
    """A sample that the next one may confirm."""
    loss: float = 0.0
    losses_in_a_row: int = 0
    sent_ns: int = -1
    answered_ns: int = -1
    probed_at: float = -math.inf

    @property
    def down(self) -> bool:
        return self.losses_in_a_row >= LOSSES_TO_FAIL

    def estimate(self, sample_us: float) -> bool:
        """Average a sample in, or jump to it if it confirms a surprise. Return whether it jumped."""
        error_us, earlier_us, self.surprise_us = abs(sample_us - self.latency_us), self.surprise_us, None
        usual_us = SURPRISE_US + _SURPRISE_SHARE * self.latency_us + _SURPRISE_JITTERS * self.jitter_us
        if earlier_us is None and error_us > usual_us:
            self.surprise_us = sample_us
        elif earlier_us is not None and abs(sample_us - earlier_us) < error_us / 8:
            self.latency_us = sample_us
            return True
        else:
            for each_us in (earlier_us, sample_us) if earlier_us else (sample_us,):
                self.jitter_us += _JITTER_GAIN * (abs(each_us - self.latency_us) - self.jitter_us)
                self.latency_us += _LATENCY_GAIN * (each_us - self.latency_us)
        return False


class Monitor:
    """Probes each of `peers` once a probe interval, and after a loss as soon as the probe has timed out."""

    def __init__(
        self,
        settings: Settings,
        me: int,
        size: int,
        peers: Iterable[int],
        known: Mapping[int, LinkState],
        random: Random,
        now: float,
    ) -> None:
        self._interval_s, self._timeout_s = settings.probe_interval_s, settings.probe_timeout_s
        self._me, self._random, self._asymmetric = me, random, settings.asymmetric
        self.links = [known.get(peer) or LinkState() for peer in range(size)]
        self.up = np.array([math.isfinite(link.latency_us) for link in self.links])
        self.down = np.array([link.down for link in self.links])
        """A link that has not yet been probed is neither up nor down."""
        self.up[me] = True
        self.changed = False
        """Set when a link comes up or goes down."""
        self._due = np.full(size, math.inf)
        for peer in peers:
            link = self.links[peer]
            self._due[peer] = now + random.random() * (self._interval_s if peer in known else self._timeout_s)
            if link.sent_ns > link.answered_ns:
                self._due[peer] = now + self._timeout_s
        self.wake_at = now

    def probes(self, now: float) -> list[tuple[int, LinkProbe]]:
        """The probes that are due, each with its peer."""
        probes = [
            (peer, probe)
            for peer in np.flatnonzero(self._due <= now).tolist()
            if (probe := self._next(peer, now))
        ]
        # Waking for each peer on its own would cost more than the probes do.
        self.wake_at = max(float(self._due.min()), now + self._timeout_s / 4)
        return probes

    def _next(self, peer: int, now: float) -> LinkProbe | None:
        link = self.links[peer]
        if link.sent_ns > link.answered_ns and not link.down:
            link.loss += _LOSS_GAIN * (1 - link.loss)
            link.losses_in_a_row += 1
            if link.down:
                link.latency_us = link.inbound_us = math.inf
                self.up[peer], self.down[peer], self.changed = False, True, True
                self._due[peer] = now + self._interval_s * self._random.random()
                return None
        link.sent_ns = round(now * 1e9)
        latency_us = round(link.latency_us) if math.isfinite(link.latency_us) else 0
        self._due[peer] = now + (self._interval_s if link.down else self._timeout_s + latency_us / 1e6)
        return LinkProbe(link.sent_ns, latency_us)

    def probe_again(self, peer: int, now: float) -> None:
        """Repeat an unanswered probe at once, and do not count it as lost: it had no session to go on."""
        link = self.links[peer]
        if link.sent_ns > link.answered_ns:
            link.sent_ns, self._due[peer], self.wake_at = link.answered_ns, now, now

    def answer(self, peer: int, probe: LinkProbe, now: float, waited_s: float) -> Reply:
        """The reply to a probe that arrived `waited_s` ago."""
        link = self.links[peer]
        link.inbound_us, link.probed_at = probe.latency_us or math.inf, now
        return Reply(probe.sent_ns, min(round(waited_s * 1e6), _LONGEST_US) if waited_s else 0)

    def record(self, peer: int, reply: Reply, arrived: float) -> None:
        """Take a reply in. A late one counts, so that a slow link is not taken for a dead one."""
        link = self.links[peer]
        if not link.answered_ns < reply.sent_ns <= link.sent_ns:
            return
        if not 1 <= (sample_us := arrived * 1e6 - reply.sent_ns / 1e3 - reply.held_us) <= _LONGEST_US:
            sample_us = min(max(1.0, sample_us), _LONGEST_US)
        link.answered_ns, link.losses_in_a_row = reply.sent_ns, 0
        link.loss -= _LOSS_GAIN * link.loss
        rest_s = self._interval_s
        if link.latency_us == math.inf:
            link.latency_us, link.surprise_us = sample_us, None
            self.up[peer], self.down[peer], self.changed = True, False, True
            rest_s *= self._random.random()  # Spreads the probes over the interval.
        elif link.estimate(sample_us) and self._asymmetric:
            rest_s = 0.0  # The peer's table holds this latency too, and a probe tells it.
        elif link.surprise_us:
            rest_s = self._timeout_s
        if reply.sent_ns == link.sent_ns:
            self._due[peer] = due = link.sent_ns / 1e9 + rest_s
            if due < self.wake_at:
                self.wake_at = min(self.wake_at, max(due, arrived + self._timeout_s / 4))

    def table(self, now: float) -> Codes:
        """A row for each member: the entry of the link to it and, if costs are asymmetric, from it."""
        columns = [[link.latency_us for link in self.links]]
        if self._asymmetric:
            recent = now - 3 * self._interval_s
            columns.append([link.inbound_us if link.probed_at > recent else math.inf for link in self.links])
        latency_us = np.array(columns).T
        latency_us[self._me] = 0
        return link_codes(latency_us, np.array([[link.loss] for link in self.links]))
