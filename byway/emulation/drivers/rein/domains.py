"""The running domains: their switches, their controllers and the sessions between them."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from byway.emulation.drivers.recovery import Message
from byway.emulation.drivers.rein import borders
from byway.emulation.drivers.rein.arrangement import Arrangement
from byway.emulation.drivers.rein.control import Setup
from byway.emulation.drivers.rein.handle import DomainProcess
from byway.emulation.drivers.rein.layout import Domain
from byway.emulation.drivers.rein.requesting import control
from byway.emulation.runtime.open_vswitch import CONTROL_PORT, OpenVSwitch
from byway.emulation.runtime.waiting import wait_until
from byway.emulation.scenario.model import Scenario
from byway.signalling.messages import encode
from byway.signalling.requester import heard_at

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab


class Domains:
    """`processes` has the own network's controller first, and then each neighbour's."""

    def __init__(self, lab: "Lab", scenario: Scenario, arrangement: Arrangement) -> None:
        self._lab, self._arrangement, self._layout = lab, arrangement, arrangement.layout
        self._bfd_ms = round(scenario.rein.bypass_bfd)
        self._domains = self._layout.domains
        self._with_bgp = {
            peering.number
            for each in self._layout.neighbours
            for peering in each.domain.peerings
            if each.options.signalling == "bgp"
        }
        ports = {
            node: CONTROL_PORT + at for at, each in enumerate(self._domains) for node in each.network.names
        }
        self.switches = OpenVSwitch(
            lab,
            datapath=scenario.datapath,
            bfd_ms=scenario.bfd_ms,
            controller_port=lambda node: ports[lab.network.names[node]],
        )
        self.processes = list(map(self._process, range(len(self._domains))))

    def start(self) -> None:
        """Return once every agreed bypass carries traffic."""
        borders.address_peerings(self._lab, self._layout)
        for process in self.processes:
            process.start()
        for process in self.processes:
            process.wait_until_listening()
        self.switches.start()
        self.switches.wait_for_bfd()
        borders.add_loops(self._lab, self.switches, self._layout, self._bfd_ms)
        self.wait_for_agreement()

    def wait_for_agreement(self) -> None:
        """Return once every session is up, and the switches hold what the exchange should end with."""
        parties = self._arrangement.parties
        grants = [grant for party in parties for each in party.provisions for grant in each.carried]
        for process, party in zip(self.processes, parties, strict=True):
            labels = (grant.offer.label for grant in grants if grant.entry.node in party.domain.network.index)
            wanted = [*sorted(party.agreement.committed), *sorted(labels)]
            agreed = partial(self._holds, process, party.domain, wanted)
            wait_until(agreed, f"{process.name} to agree on its bypasses", timeout_s=120, every_s=0.1)
        for bypass in self._committed():
            fast = partial(borders.bfd_is_fast, self.switches, self._layout, *bypass, self._bfd_ms)
            wait_until(fast, "BFD to cross a bypass", every_s=0.1)

    def bypass_changes(self) -> list[int]:
        """For each committed bypass of each domain, how often its ends have seen it come or go."""
        return [borders.bfd_changes(self.switches, self._layout, *bypass) for bypass in self._committed()]

    def kill_speakers(self, node: str) -> None:
        """End the BGP speakers of a border router. Its controller starts them again."""
        for process, domain in zip(self.processes, self._domains, strict=True):
            for peering in domain.peerings:
                if peering.node == node and peering.number in self._with_bgp:
                    process.kill_speaker(peering.number)

    def messages(self) -> Iterator[Message]:
        for position, process in enumerate(self.processes):
            for time_ns, peering, text in process.said:
                link = self._lab.network.links[self._layout.peering_links[peering]]
                yield Message(time_ns, *((link.b, link.a) if position else (link.a, link.b)), text)

    def _holds(self, process: DomainProcess, domain: Domain, wanted: list[int]) -> bool:
        answer = process.ask()
        sessions = [peering.number for peering in domain.peerings if peering.number in self._with_bgp]
        return bool(answer["installed"] == wanted and answer["sessions"] == sessions)

    def _committed(self) -> list[tuple[Domain, int]]:
        return [(party.domain, at) for party in self._arrangement.parties for at in party.agreement.committed]

    def _process(self, position: int) -> DomainProcess:
        parties = self._arrangement.parties
        party, domain = parties[position], self._domains[position]
        said = {slot: offer for each in party.provisions for slot, offer in each.announce.items()}
        for other in parties[:1] if position else parties[1:]:
            said |= other.agreement.announce
        namespaces = {
            peering.number: self._lab.switch_namespace(self._lab.network.index[peering.node])
            for peering in domain.peerings
            if peering.number in self._with_bgp
        }
        manual = heard_at([peering for peering in domain.peerings if peering.number not in namespaces], said)
        routes = [(slot.peering, encode(message)) for slot, message in manual.items()]
        configured = tuple((at, prefix, tags, (data or b"").hex()) for at, (prefix, tags, data) in routes)
        setup = Setup(
            domain, CONTROL_PORT + position, position > 0, str(party.plan_file), namespaces, configured
        )
        terms = self._arrangement.terms[position]
        return DomainProcess(domain.network.name, control, setup, party.planner, terms)
