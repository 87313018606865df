"""A domain's controller: it asks for bypasses, routes over them, and may provide some as well."""

import time
from functools import partial
from typing import Any

from pydantic import TypeAdapter

from byway.dataplane.openflow.mpls.bypasses import Loop, joined, tunnels, with_loops
from byway.dataplane.openflow.vlan import Reaction
from byway.emulation.drivers.rein.control import Control, Setup
from byway.emulation.drivers.rein.layout import Domain
from byway.emulation.drivers.rein.planning import Planner
from byway.emulation.drivers.rein.providing import Providing, Terms
from byway.emulation.drivers.rein.steering import steering_by
from byway.failures.naming import failure_name
from byway.schemes.plan_files import load_plan
from byway.schemes.rein.bypasses.offers import augmented
from byway.signalling.requester import Requester
from byway.signalling.sessions import Messages
from byway.tools.child import Parent
from byway.topology.network import Network

_GATHER_S = 0.02
"""The links of one failure are reported one by one. An unplanned set gets this long to grow."""


def requester_of(domain: Domain, planner: Planner) -> Requester:
    choose = partial(planner.choose, domain.network)
    return Requester(domain.network, domain.wanted, choose, planner.options.expected_gb)


def control(parent: Parent, setup: Any, planner: Any, terms: Any) -> None:
    """The main program of the process."""
    given = TypeAdapter(tuple[Setup, Planner, Terms]).validate_python((setup, planner, terms))
    _DomainControl(parent, *given).run()


class _DomainControl(Control):
    """Uses its stored plan if that is for the bypasses that it gets, and otherwise plans anew."""

    def __init__(self, parent: Parent, setup: Setup, planner: Planner, terms: Terms) -> None:
        super().__init__(parent, setup)
        self._planner, self._requester = planner, requester_of(self.domain, planner)
        self._providing = Providing(self, terms)
        self._offers: Messages = {}
        self._refused: list[str] = []
        self._stored = load_plan(setup.plan)
        self._agreement = self._requester.decide({})
        self._steering = steering_by(self._stored, planner.options.vpn_dscp)
        self._reaction: Reaction = lambda down: {}
        self._chosen: object = None
        self._known: frozenset[int] = frozenset()
        self.say(self._agreement.announce)

    def signal(self) -> None:
        # Paths lead back to whoever asked, so a message about an own address is for the requester.
        own, heard = {each.address for each in self.domain.peerings}, self.inbox.messages
        self._providing.heard = {slot: heard[slot] for slot in heard if slot.destination not in own}
        self._agreement = self._requester.decide(
            {slot: heard[slot] for slot in heard if slot.destination in own}
        )
        self._say_all()

    def tick(self) -> None:
        if self._providing.reaches_cap():
            self.steer()

    def facts(self) -> dict[str, Any]:
        return self._providing.facts()

    def has_heard_enough(self) -> bool:
        return self._network().links == self._stored.network.links

    def offer(self) -> None:
        provision, _ = self._providing.provide()
        self._offers, self._refused = provision.announce, provision.ignored
        self._say_all()

    def steer(self) -> None:
        if self._chosen != self._agreement.chosen:
            self._adopt()
        if self._is_unplanned(self._down()):
            self._gather()
        down, committed = self._down(), self._agreement.committed
        began_s, programs = time.monotonic(), self._reaction(down)
        flows = tunnels(self.domain.network, self.domain.wiring, self.domain.wanted, committed)
        provision, carrying = self._providing.provide()
        labels = sorted(grant.offer.label for grant in provision.carried)
        self.install(joined(joined(programs, flows), carrying), [*sorted(committed), *labels])
        self._offers, self._refused = provision.announce, provision.ignored
        self._say_all()
        if self._is_unplanned(down):
            name, took_ms = failure_name(self._network(), down), 1000 * (time.monotonic() - began_s)
            self.log(f"took {took_ms:.0f} ms for the detours of {name}, which is outside the plan")
        self._known = down

    def _say_all(self) -> None:
        self.say({**self._agreement.announce, **self._offers}, [*self._agreement.ignored, *self._refused])

    def _network(self) -> Network:
        return augmented(self.domain.network, list(self._agreement.chosen.values()))

    def _adopt(self) -> None:
        network, self._chosen = self._network(), self._agreement.chosen
        plan = self._stored
        if network.links != self._stored.network.links:
            self.log(f"plans anew, for {len(self._agreement.chosen)} bypasses")
            plan = self._planner.plan(self.domain.network, network)
        self._steering = steering_by(plan, self._planner.options.vpn_dscp)
        wiring = with_loops(self.domain.wiring, network, list(self._agreement.chosen))
        self._reaction = self._steering.reaction(wiring)

    def _down(self) -> frozenset[int]:
        """The own links that are down, and the bypasses that are withdrawn or broken."""

        def works(position: int) -> bool:
            bypass, inner = self.domain.wanted[position], Loop.of(position).inner
            ends_up = all(
                self.is_up(end.node, port) for end in (bypass.a, bypass.b) for port in (end.port, inner)
            )
            return ends_up and position in self._agreement.committed

        numbered = enumerate(self._agreement.chosen, len(self.domain.network.links))
        return self.links_down() | {link for link, position in numbered if not works(position)}

    def _is_unplanned(self, down: frozenset[int]) -> bool:
        return down != self._known and self._steering.is_unplanned(down)

    def _gather(self) -> None:
        before = None
        while self._is_unplanned(self._down()) and before != self._down():
            before = self._down()
            until_s = time.monotonic() + _GATHER_S
            while before == self._down() and (left_s := until_s - time.monotonic()) > 0:
                self.catch_up(left_s)
