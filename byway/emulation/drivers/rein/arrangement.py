"""What is settled before the lab starts: the plans, and the agreement that signalling should reach."""

import secrets
from collections import Counter
from pathlib import Path
from typing import cast

from byway.dataplane.openflow.mpls.bypasses import check_kbps, with_loops
from byway.emulation.drivers.rein.congestion import flow_mbps
from byway.emulation.drivers.rein.layout import Provided, lay_out
from byway.emulation.drivers.rein.planning import Planner, rescaled
from byway.emulation.drivers.rein.prediction import Prediction, traced
from byway.emulation.drivers.rein.providing import Terms
from byway.emulation.drivers.rein.requesting import Aims
from byway.emulation.drivers.rein.steering import steering_by
from byway.emulation.scenario.model import Scenario
from byway.forwarding.layers.plan import Plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.plan_files import load_plan
from byway.schemes.registry import make_layer_plan
from byway.schemes.rein.bypasses.offers import augmented
from byway.schemes.rein.plan import ReinPlan
from byway.signalling.requester import negotiate
from byway.topology.network import Network


class Arrangement:
    """The lab's own view of all domains. Their controllers each get only their part, and negotiate afresh."""

    def __init__(
        self, scenario: Scenario, joint: Network, layers: bool, folder: Path, given: RoutingPlan | None = None
    ) -> None:
        self._scenario, self._folder, options = scenario, folder, scenario.rein
        self.layout = layout = lay_out(joint, options)
        for flow in scenario.flows:
            layout.check_flow(flow.source, flow.destination)
        plans = {each.domain.network.name: make_layer_plan(each.domain.network) for each in layout.neighbours}
        self.terms = [self._terms(each, plans[each.domain.network.name]) for each in layout.neighbours]
        self.aims = Aims(layout.wanted, self._planner(layers))
        self.agreement, self.provisions = negotiate(
            self.aims.requester(layout.own),
            [terms.provider(each.domain) for terms, each in zip(self.terms, layout.neighbours, strict=True)],
        )
        for position, plan in enumerate([self._own_plan(given), *plans.values()]):
            plan.save(self.plan_file(position))
        # Read back, so that detours computed later start from the very numbers that the controller has.
        self.plan = load_plan(self.plan_file(0))
        self._steering = steering_by(self.plan, options.vpn_dscp)
        self.prediction = Prediction(layout, self._steering, plans, self.agreement, self.provisions)

    def plan_file(self, domain: int) -> Path:
        """Domain 0 is the own network, and the neighbours follow."""
        return self._folder / f"plan-{domain}.json"

    def labels(self) -> dict[int, str]:
        """What each label that was planned stands for."""
        wiring = with_loops(self.layout.own.wiring, self.plan.network, list(self.agreement.chosen))
        labels = self._steering.labels(wiring)
        for position, offers in self.agreement.committed.items():
            for (entry, exit), offer in zip(self.layout.wanted[position].ways, offers, strict=True):
                labels[offer.label] = f"bypass {entry.node} > {exit.node} through {entry.peer}"
        return labels

    def _terms(self, neighbour: Provided, plan: Plan) -> Terms:
        options, policy = self._scenario.rein, neighbour.options.policy
        own_kbps: Counter[int] = Counter()
        for flow in self._scenario.flows:
            if flow.source in plan.network.index and (course := traced(plan, flow)):
                own_kbps.update(dict.fromkeys(course.arcs, round(1000 * flow_mbps(self._scenario, flow))))
        rates = {
            "in_return": policy.in_return and policy.in_return * options.scale,
            "best_effort": policy.best_effort * options.scale,
        }
        bfd_kbps = check_kbps(round(options.bypass_bfd))
        return Terms(policy.model_copy(update=rates), dict(own_kbps), secrets.token_hex(16), bfd_kbps)

    def _planner(self, layers: bool) -> Planner:
        scenario, index = self._scenario, self.layout.own.network.index
        return Planner(
            scenario.planning if layers else None,
            scenario.rein.model_copy(update={"neighbours": []}),
            tuple(
                (index[flow.source], index[flow.destination], flow_mbps(scenario, flow))
                for flow in scenario.flows
                if flow.source in index
            ),
        )

    def _own_plan(self, given: RoutingPlan | None) -> RoutingPlan:
        own = self.layout.own.network
        if given:
            return rescaled(cast("ReinPlan", given), own, self._scenario.rein.scale)
        return self.aims.planner.plan(own, augmented(own, list(self.agreement.chosen.values())))
