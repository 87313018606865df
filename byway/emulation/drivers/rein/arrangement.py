"""What is settled before the lab starts: the plans, and the agreement that signalling should reach."""

import math
import secrets
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from byway.dataplane.openflow.mpls.bypasses import check_kbps, with_loops
from byway.emulation.drivers.rein.layout import Domain, lay_out
from byway.emulation.drivers.rein.planning import Planner, rescaled
from byway.emulation.drivers.rein.prediction import Prediction
from byway.emulation.drivers.rein.providing import Terms
from byway.emulation.drivers.rein.requesting import requester_of
from byway.emulation.drivers.rein.steering import steering_by
from byway.emulation.scenario.model import Flow, Scenario
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.plan_files import load_plan
from byway.schemes.rein.bypasses.offers import augmented
from byway.schemes.rein.plan import ReinPlan
from byway.signalling.options import Policy, ReinLabOptions
from byway.signalling.provider import FIRST_BYPASS_LABEL, FIRST_RETURN_LABEL, Provider, Provision
from byway.signalling.requester import Agreement, negotiate
from byway.signalling.sessions import Messages, Peering
from byway.topology.network import Network


@dataclass(frozen=True)
class Party:
    """One domain as a requester: what it should agree on, and how its traffic should then go."""

    domain: Domain
    planner: Planner
    plan_file: Path
    agreement: Agreement
    provisions: list[Provision]
    """The answer of each of its providers."""
    prediction: Prediction


class Arrangement:
    """The lab's own view of all domains. Their controllers each get only their part, and negotiate afresh.

    `parties` and `terms` have the own network first, and then each neighbour.
    """

    def __init__(
        self, scenario: Scenario, joint: Network, layers: bool, folder: Path, given: RoutingPlan | None = None
    ) -> None:
        self._scenario, self._folder, options = scenario, folder, scenario.rein
        self.layout = layout = lay_out(joint, options, scenario.host_counts(joint))
        for flow in scenario.flows:
            layout.check_flow(flow.source, flow.destination)
        own, *others = layout.domains
        theirs = [self._planner(domain, {}, ReinLabOptions()) for domain in others]
        # A provider's own traffic takes no bypass while nothing is down.
        self.terms = [
            self._terms(each.options.policy, domain.peerings, planner.plan(domain.network, domain.network))
            for each, domain, planner in zip(layout.neighbours, others, theirs, strict=True)
        ]
        layering = scenario.planning if layers else None
        planner = self._planner(own, layering, options.model_copy(update={"neighbours": [], "policy": None}))
        plan = rescaled(given, own.network, options.scale) if isinstance(given, ReinPlan) else None
        providers = [terms.provider(domain) for terms, domain in zip(self.terms, others, strict=True)]
        self.parties = [self._party(0, planner, providers, {}, plan)]
        self.terms.insert(0, self._own_terms(self.parties[0]))
        asked = {
            slot: request
            for domain, planner in zip(others, theirs, strict=True)
            for slot, request in requester_of(domain, planner).requests().items()
        }
        for position, planner in enumerate(theirs, 1):
            self.parties.append(self._party(position, planner, [self.terms[0].provider(own)], asked))

    @property
    def own_plan(self) -> RoutingPlan:
        return self.parties[0].prediction.steering.plan

    @property
    def has_hose(self) -> bool:
        """Whether VPN traffic has a guarantee, and so goes first on every link."""
        return isinstance(self.own_plan, ReinPlan) and self.own_plan.hose is not None

    def labels(self) -> dict[int, str]:
        """What each label that was planned stands for."""
        own = self.parties[0]
        steering = own.prediction.steering
        labels = steering.labels(
            with_loops(own.domain.wiring, steering.plan.network, list(own.agreement.chosen))
        )
        for party in self.parties:
            for position, offers in party.agreement.committed.items():
                for (entry, exit), offer in zip(party.domain.wanted[position].ways, offers, strict=True):
                    labels[offer.label] = f"bypass {entry.node} > {exit.node} through {entry.peer}"
        return labels

    def _party(
        self,
        position: int,
        planner: Planner,
        providers: list[Provider],
        others: Messages,
        given: RoutingPlan | None = None,
    ) -> Party:
        domain, file = self.layout.domains[position], self._folder / f"plan-{position}.json"
        agreement, provisions = negotiate(requester_of(domain, planner), providers, others)
        network = augmented(domain.network, list(agreement.chosen.values()))
        (given or planner.plan(domain.network, network)).save(file)
        # Read back, so that detours computed later start from the very numbers that the controller has.
        steering = steering_by(load_plan(file), planner.options.vpn_dscp)
        prediction = Prediction(self.layout, domain, steering, agreement, provisions)
        return Party(domain, planner, file, agreement, provisions, prediction)

    def _own_terms(self, own: Party) -> Terms:
        """For the neighbours that ask in return. Our own bypasses have taken their part of each peering."""
        asking = [each for each in self.layout.neighbours if each.domain.wanted]
        policy = self._scenario.rein.policy or (asking[0].options.policy if asking else Policy())
        taken: Counter[tuple[int, int]] = Counter()
        for grant in (grant for provision in own.provisions for grant in provision.carried):
            for way, end in enumerate((grant.entry, grant.exit)):
                taken[end.number, way] += grant.offer.most_kbps + self._check_kbps
        peerings = []
        for each in own.domain.peerings:
            left = (each.capacity_mbps or math.inf) - max(taken[each.number, way] for way in (0, 1)) / 1000
            if left > 0 and any(each.peer == other.options.name for other in asking):
                peerings.append(replace(each, capacity_mbps=each.capacity_mbps and left))
        terms = self._terms(policy, tuple(peerings), own.prediction.steering.plan)
        return replace(terms, first_label=FIRST_RETURN_LABEL)

    def _terms(self, policy: Policy, peerings: tuple[Peering, ...], plan: RoutingPlan) -> Terms:
        options, own_kbps = self._scenario.rein, dict[int, float]()
        steering = steering_by(plan, options.vpn_dscp)
        for flow in self._flows_in(plan.network):
            for way, share in steering.ways(flow, frozenset(), frozenset()).items():
                for arc in way[0] if way else ():
                    own_kbps[arc] = own_kbps.get(arc, 0) + round(1000 * share * self._scenario.mbps(flow))
        rates = {
            "in_return": policy.in_return and policy.in_return * options.scale,
            "best_effort": policy.best_effort * options.scale,
        }
        scaled, secret = policy.model_copy(update=rates), secrets.token_hex(16)
        return Terms(scaled, peerings, own_kbps, secret, self._check_kbps, FIRST_BYPASS_LABEL)

    @property
    def _check_kbps(self) -> int:
        return check_kbps(round(self._scenario.rein.bypass_bfd))

    def _planner(self, domain: Domain, layers: dict[str, Any] | None, options: ReinLabOptions) -> Planner:
        index = domain.network.index
        demands = (
            (index[flow.source], index[flow.destination], self._scenario.mbps(flow))
            for flow in self._flows_in(domain.network)
        )
        return Planner(layers, options, tuple(demands))

    def _flows_in(self, network: Network) -> list[Flow]:
        return [flow for flow in self._scenario.flows if flow.source in network.index]
