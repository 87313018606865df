"""The part of a domain's controller that carries other domains' bypasses."""

import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from byway.dataplane.openflow.mpls.bypasses import Programs, counting_flow, transit
from byway.emulation.drivers.rein.control import Control
from byway.emulation.drivers.rein.layout import Domain
from byway.errors import BywayError
from byway.signalling.options import Policy
from byway.signalling.provider import Grant, Provider, Provision
from byway.signalling.sessions import Messages, Peering

_COUNT_EVERY_S = 0.25


@dataclass(frozen=True)
class Terms:
    """What a provider decides by."""

    policy: Policy
    peerings: tuple[Peering, ...]
    """Those on which it answers requests."""
    own_kbps: dict[int, float]
    secret: str
    check_kbps: int
    first_label: int

    def provider(self, domain: Domain) -> Provider:
        secret = self.secret.encode()
        return Provider(
            domain.network,
            self.peerings,
            self.policy,
            self.own_kbps,
            secret,
            self.check_kbps,
            self.first_label,
        )


class Providing:
    """Answers the requests and commits in `heard`, and counts what each peer sends."""

    def __init__(self, control: Control, terms: Terms) -> None:
        self._control, self._domain, self._provider = control, control.domain, terms.provider(control.domain)
        self.heard: Messages = {}
        self._carried: list[Grant] = []
        self._committed: dict[int, str] = {}
        """The peer of each label that was ever carried."""
        self._capped: set[str] = set()
        self._counted_s = 0.0

    def provide(self) -> tuple[Provision, Programs]:
        """What to announce now, and the flows that carry what is committed."""
        control, domain = self._control, self._domain
        peerings_down = [each.number for each in domain.peerings if not control.is_up(each.node, each.port)]
        provision = self._provider.decide(self.heard, control.links_down(), peerings_down)
        labels = {grant.offer.label: grant.entry.peer for grant in provision.carried}
        if gone := [grant for grant in self._carried if grant.offer.label not in labels]:
            self._count()
            for grant in gone:
                self._provider.counter_gone(grant)
        self._carried = provision.carried
        self._committed |= labels
        return provision, transit(domain.network, domain.wiring, self._carried, self._provider.check_kbps)

    def reaches_cap(self) -> bool:
        """Whether a further peer has just reached its cap."""
        before = len(self._capped)
        if self._provider.policy.cap_mb and time.monotonic() > self._counted_s + _COUNT_EVERY_S:
            self._count()
            for peer in set(filter(self._provider.is_capped, self._provider.used_bytes)) - self._capped:
                self._capped.add(peer)
                self._control.log(f"{peer} has reached its cap of {self._provider.policy.cap_mb:g} MB")
        return len(self._capped) > before

    def facts(self) -> dict[str, Any]:
        """The usage and the charge of all peers together."""
        self._count()
        peers, paths = {each.peer for each in self._provider.peerings}, list(self._committed.values())
        return {
            "used_bytes": self._provider.used_bytes.total(),
            "charge": sum(self._provider.charge(peer, paths.count(peer)) for peer in peers),
            "capped": bool(self._capped),
        }

    def _count(self) -> None:
        self._counted_s = time.monotonic()
        read = cache(self._control.controller.flow_counters)
        for grant in self._carried:
            dpid, flow = counting_flow(self._domain.network, self._domain.wiring, grant)
            with suppress(BywayError, KeyError):  # A switch that is away is counted when it is back.
                self._provider.count(grant, read(dpid)[flow.key].bytes)
