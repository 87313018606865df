"""REIN in the lab: a backbone and its neighbours, each domain with a controller of its own."""

import math
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from byway.emulation.drivers.openflow import OpenFlowRecovery
from byway.emulation.drivers.recovery import Conditions, Message, Recovery, lost_too_often
from byway.emulation.drivers.rein.arrangement import Arrangement
from byway.emulation.drivers.rein.joining import join
from byway.emulation.drivers.rein.layout import lay_out
from byway.emulation.drivers.rein.planning import failures, hose_of
from byway.emulation.drivers.rein.prediction import Course, Courses
from byway.emulation.drivers.route import LabRoute, Way
from byway.emulation.results import Results
from byway.emulation.scenario.model import Flow, Scenario
from byway.emulation.scenario.timeline import Step, steps
from byway.errors import BywayError
from byway.failures.grammar import KINDS
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.rein.plan import ReinPlan
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab

_CONTROLLER, _SPEAKER = "controller", "bgp "
_RETURN_MS = 4500.0
"""After a repair, a bypass is offered and committed again, and then its BFD starts slowly."""


class ReinRecovery(Recovery):
    """Weighted MPLS paths, with detours that may take a bypass."""

    captures_start = True
    probe_interval_ms = 5.0  # Paths over a bypass are long, and each hop costs CPU.
    layers: ClassVar[bool] = False

    def __init__(self, scenario: Scenario, network: Network, plan: RoutingPlan | None = None) -> None:
        super().__init__(scenario, network)
        # The lab's /run is its own, and goes with it.
        self.arrangement = Arrangement(
            scenario, network, self.layers, Path(tempfile.mkdtemp(dir="/run")), plan
        )
        self._capped: list[str] = []
        self.first_dscp = scenario.rein.vpn_dscp if self.arrangement.has_hose else None
        # `network_for` has scaled the joint network.
        self.capacities_mbps = [way.capacity_mbps or math.inf for e in network.links for way in e.directions]

    @classmethod
    def network_for(cls, scenario: Scenario, network: Network, folder: Path) -> Network:
        options = scenario.rein
        options.scale = scenario.rate_scale or options.scale
        if scenario.plan and (options.neighbours or not options.bypasses):
            raise BywayError(
                "a REIN plan brings its own bypasses. Leave out rein's neighbours and --no-bypasses, "
                "or name a network in place of the plan."
            )
        if options.neighbours and scenario.datapath == "kernel":
            raise BywayError("BGP between the domains needs the userspace datapath. Leave out --datapath.")
        if not options.bypasses:
            network = replace(network, links=tuple(link for link in network.links if link.neighbour is None))
        options.protect = [
            str((folder / kind).resolve()) if kind not in KINDS and (folder / kind).is_file() else kind
            for kind in options.protect
        ]
        if options.hose and (scenario.plan or cls.layers):
            raise BywayError(
                "rein's hose is for paths that the lab plans. Remove it, or run rein with no --plan."
            )
        failures(network, network, options)
        hose_of(network, options)
        joint = join(network, options, folder)
        layout = lay_out(joint, options)
        for flow in scenario.flows:
            layout.check_flow(flow.source, flow.destination)
        return joint

    @classmethod
    def processes(cls, scenario: Scenario, network: Network) -> tuple[str, ...]:
        layout = lay_out(network, scenario.rein)
        links = [
            network.links[layout.peering_links[peering.number]]
            for each in layout.neighbours
            for peering in each.domain.peerings
            if each.options.signalling == "bgp"
        ]
        routers = dict.fromkeys(_SPEAKER + end for link in links for end in (link.a, link.b))
        return (*_controllers(scenario), *routers)

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        total_ms = OpenFlowRecovery.settle_ms(scenario, network)
        if scenario.rein.neighbours:
            repairs = any(event.repairs for event in scenario.timeline)
            total_ms += 4 * scenario.rein.bypass_bfd + (_RETURN_MS if repairs else 0.0)
        recomputing_ms = (500.0 + 2 * len(network.nodes) ** 2) * (1 if scenario.rein.rejoin == "next" else 2)
        return total_ms + (0.0 if cls.layers else OpenFlowRecovery.reaction_ms(network) + recomputing_ms)

    def start(self, lab: "Lab") -> None:
        from byway.emulation.drivers.rein.domains import Domains

        self.domains = Domains(lab, self.scenario, self.arrangement)
        self.domains.start()
        killed_later = any(event.kill for event in self.scenario.timeline)
        if self.layers and self.scenario.controller == "stopped" and not killed_later:
            for process in self.domains.processes:
                process.kill()
            self.domains.switches.disconnect()
        self._earlier = self.domains.switches.bfd_losses(), self.domains.bypass_changes()

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        courses = self._courses(flow, conditions)
        allowed = {course and course.route for course in courses}
        if self._capped:  # The prediction does not know when a cap is reached.
            allowed |= {
                None,
                *(course and course.route for course in self._courses(flow, conditions, self._capped)),
            }
        likeliest = max(courses, key=courses.__getitem__)
        return seen if seen in allowed else likeliest and likeliest.route

    def ways(self, flow: Flow, conditions: Conditions) -> list[Way]:
        return [
            Way(tuple(self._limits(course)), share) if course else Way((), share, delivered=False)
            for course, share in self._courses(flow, conditions).items()
        ]

    def kill(self, process: str) -> None:
        if process.startswith(_SPEAKER):
            self.domains.kill_speakers(process.removeprefix(_SPEAKER))
        else:
            self.domains.processes[_controllers(self.scenario).index(process)].kill()

    def false_alarms(self, failures: Mapping[int, int]) -> list[int]:
        """A bypass that went down for no reason goes by its first peering link."""
        losses, changes = self._earlier
        alarms = lost_too_often(losses, self.domains.switches.bfd_losses(), failures)
        predictions = [party.prediction for party in self.arrangement.parties]
        bypasses = [(prediction, link) for prediction in predictions for link in prediction.bypass_links]
        for (prediction, bypass), before, after in zip(
            bypasses, changes, self.domains.bypass_changes(), strict=True
        ):
            reasons = sum(failures.get(link, 0) for link in prediction.links_of(bypass)) + len(self._capped)
            if after - before > 4 * reasons:  # Each takes both ends down and up again.
                alarms.append(prediction.bypasses[2 * bypass][1][0] // 2)
        return alarms

    def finish(self) -> dict[str, Any]:
        processes, parties = self.domains.processes, self.arrangement.parties
        answers = {process.name: process.ask() for process in processes if process.is_running}
        if not self.arrangement.terms[0].peerings:
            answers.pop(processes[0].name, None)
        self._capped = [name for name, answer in answers.items() if answer["capped"]]
        return {
            "controllers": {each.name: "running" if each.is_running else "stopped" for each in processes},
            "bypasses": [
                f"{link} through {link.neighbour}, {link.capacity_mbps:g} Mbit/s"
                for party in parties
                for link in party.agreement.chosen.values()
            ],
            "used_bytes": {name: answer["used_bytes"] for name, answer in answers.items()},
            "charge": {
                name: round(answer["charge"], 6) for name, answer in answers.items() if answer["charge"]
            },
            "log": [f"{process.name}: {line}" for process in processes for line in process.log],
            "labels": {str(label): words for label, words in self.arrangement.labels().items()},
        }

    def review(self, results: Results, jitter_ms: float) -> dict[str, Any]:
        return {"notes": list(dict.fromkeys([*self._vpn_notes(results.details), *self._long_paths()]))}

    def messages(self) -> list[Message]:
        return list(self.domains.messages())

    def save_plan(self, path: Path) -> None:
        shutil.copyfile(self.arrangement.parties[0].plan_file, path)

    def _courses(self, flow: Flow, conditions: Conditions, withdrawn_by: Collection[str] = ()) -> Courses:
        layout, down, killed = self.arrangement.layout, conditions.down, conditions.killed
        home, controllers = layout.home_of(flow.source), _controllers(self.scenario)
        prediction = self.arrangement.parties[home].prediction
        failed = prediction.failed(down, withdrawn_by)
        # A bypass that was withdrawn comes back only while both its controllers live.
        for bypass in prediction.bypass_links:
            for at in (home, layout.home_of(prediction.bypasses[2 * bypass][0].entry.node)):
                if controllers[at] in killed and bypass in prediction.failed(killed[controllers[at]]):
                    failed |= {bypass}
        known = prediction.failed(killed[controllers[home]]) if controllers[home] in killed else failed
        return prediction.courses(flow, failed, known)

    def _long_paths(self) -> Iterator[str]:
        for step in steps(self.network, self.scenario.timeline):
            for flow in (flow for flow in self.scenario.flows if not flow.demand):
                prediction = self.arrangement.parties[self.arrangement.layout.home_of(flow.source)].prediction
                if step.down and (why := prediction.why_long(flow, prediction.failed(step.down))):
                    yield why

    def _vpn_notes(self, facts: Mapping[str, Any]) -> Iterator[str]:
        """What VPN traffic was promised in each phase, and what it got."""
        plan, prediction = self.arrangement.own_plan, self.arrangement.parties[0].prediction
        if not (isinstance(plan, ReinPlan) and plan.hose and "vpn_loss" in facts):
            return
        rates = np.zeros((2, len(plan.network.nodes)))
        for flow in self.scenario.flows:
            if flow.dscp == self.first_dscp and flow.source in plan.network.index:
                ends = [plan.network.index[name] for name in (flow.source, flow.destination)]
                rates[[0, 1], ends] += self.scenario.mbps(flow)
        for node in np.flatnonzero((rates > [plan.hose.ecr_mbps, plan.hose.icr_mbps]).any(axis=0)):
            yield f"VPN traffic exceeds the hose rates of {plan.network.names[node]}, so no guarantee holds."
        phases = [Step(0, ""), *steps(self.network, self.scenario.timeline)]
        for number, (step, vpn, other) in enumerate(
            zip(phases, facts["vpn_loss"], facts["other_loss"], strict=False), 1
        ):
            reroute = plan.reroute(prediction.failed(step.down))
            kept = "keeps" if reroute.vpn_detours is not None else "cannot keep"
            if vpn is not None:
                yield (
                    f"Phase {number}: the plan {kept} the VPN guarantee. "
                    f"Once settled, VPN traffic lost {vpn:.1%}"
                    + ("." if other is None else f", and other traffic {other:.1%}.")
                )

    def _limits(self, course: Course) -> Iterator[tuple[int, float]]:
        """Each arc with its capacity. After a peering link into a bypass comes its meter, by its label."""
        # A course crosses two peering links for each grant: in, and out again.
        grants, network = (each for grant in course.grants for each in (grant, None)), self.network
        for arc in course.arcs:
            yield arc, self.capacities_mbps[arc]
            domains = {network.nodes[end].attributes.get("domain") for end in network.ends[arc // 2]}
            if network.links[arc // 2].neighbour and len(domains) > 1 and (grant := next(grants, None)):
                yield -grant.offer.label, grant.offer.most_kbps / 1000


class ReinLayersRecovery(ReinRecovery):
    """`proven` layers that take each committed bypass for a link, and need no controller."""

    layers = True

    @classmethod
    def planner(cls, scenario: Scenario) -> str | None:
        return "proven"


def _controllers(scenario: Scenario) -> list[str]:
    return [_CONTROLLER, *(f"{_CONTROLLER} {each.name}" for each in scenario.rein.neighbours)]
