"""The controller of a neighbour that provides bypasses. Its own traffic runs on `proven` layers."""

import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from byway.dataplane.openflow.mpls.bypasses import counting_flow, joined, transit
from byway.dataplane.openflow.vlan import compile_plan
from byway.emulation.drivers.rein.control import Control, Setup
from byway.emulation.drivers.rein.layout import Domain
from byway.errors import BywayError
from byway.forwarding.layers.plan import layer_plan
from byway.schemes.plan_files import load_plan
from byway.signalling.options import Policy
from byway.signalling.provider import Grant, Provider
from byway.signalling.sessions import Messages
from byway.tools.child import Parent

_COUNT_EVERY_S = 0.25


@dataclass(frozen=True)
class Terms:
    """What a provider decides by."""

    policy: Policy
    own_kbps: dict[int, float]
    secret: str
    check_kbps: int

    def provider(self, domain: Domain) -> Provider:
        return Provider(
            domain.network, domain.peerings, self.policy, self.own_kbps, self.secret.encode(), self.check_kbps
        )


def provide(parent: Parent, setup: Any, terms: Any) -> None:
    """The main program of the process."""
    _Providing(
        parent, TypeAdapter(Setup).validate_python(setup), TypeAdapter(Terms).validate_python(terms)
    ).run()


class _Providing(Control):
    passive = True

    def __init__(self, parent: Parent, setup: Setup, terms: Terms) -> None:
        super().__init__(parent, setup)
        self._provider = terms.provider(self.domain)
        self._routing = compile_plan(layer_plan(load_plan(setup.plan), "A neighbour"), self.domain.wiring)
        self._heard: Messages = {}
        self._carried: list[Grant] = []
        self._committed: set[int] = set()
        self._capped: set[str] = set()
        self._counted_s = 0.0

    def signal(self) -> None:
        self._heard = dict(self.inbox.messages)

    def steer(self) -> None:
        peerings_down = [each.number for each in self.domain.peerings if not self.is_up(each.node, each.port)]
        provision = self._provider.decide(self._heard, self.links_down(), peerings_down)
        labels = sorted(grant.offer.label for grant in provision.carried)
        if gone := [grant for grant in self._carried if grant.offer.label not in labels]:
            self._count()
            for grant in gone:
                self._provider.counter_gone(grant)
        self._carried = provision.carried
        self._committed.update(labels)
        flows = transit(self.domain.network, self.domain.wiring, self._carried, self._provider.check_kbps)
        self.install(joined(self._routing, flows), labels)
        self.say(provision.announce, provision.ignored)

    def tick(self) -> None:
        if self._provider.policy.cap_mb and time.monotonic() > self._counted_s + _COUNT_EVERY_S:
            self._count()
            for peer in set(filter(self._provider.is_capped, self._provider.used_bytes)) - self._capped:
                self._capped.add(peer)
                self.log(f"{peer} has reached its cap of {self._provider.policy.cap_mb:g} MB")
                self.steer()

    def facts(self) -> dict[str, Any]:
        self._count()
        peer = self.domain.peerings[0].peer
        return {
            "used_bytes": self._provider.used_bytes[peer],
            "charge": self._provider.charge(peer, len(self._committed)),
            "capped": peer in self._capped,
        }

    def _count(self) -> None:
        self._counted_s = time.monotonic()
        read = cache(self.controller.flow_counters)
        for grant in self._carried:
            dpid, flow = counting_flow(self.domain.network, self.domain.wiring, grant)
            with suppress(BywayError, KeyError):  # A switch that is away is counted when it is back.
                self._provider.count(grant, read(dpid)[flow.key].bytes)
