"""REIN in the lab: a backbone and its neighbours, each domain with a controller of its own."""

import shutil
import tempfile
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from byway.emulation.drivers.openflow import OpenFlowRecovery
from byway.emulation.drivers.recovery import Conditions, Message, Recovery, lost_too_often
from byway.emulation.drivers.rein.arrangement import Arrangement
from byway.emulation.drivers.rein.congestion import Forecast, compared, flow_mbps, forecast
from byway.emulation.drivers.rein.joining import join
from byway.emulation.drivers.rein.layout import lay_out
from byway.emulation.drivers.rein.planning import failures
from byway.emulation.drivers.rein.prediction import Courses
from byway.emulation.drivers.route import LabRoute
from byway.emulation.results import Results
from byway.emulation.scenario.model import Flow, Scenario
from byway.emulation.scenario.timeline import Step, steps
from byway.errors import BywayError
from byway.failures.grammar import KINDS
from byway.forwarding.routing_plan import RoutingPlan
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab

_CONTROLLER, _SPEAKER = "controller", "bgp "
_RETURN_MS = 4500.0
"""After a repair, a bypass is offered and committed again, and then its BFD starts slowly."""
_CROWDED = 0.8
"""From this load on, a link may drop probes."""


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
        self._forecasts = self._forecast()
        self.lossless = all(each.worst_load < _CROWDED for each in self._forecasts)

    @classmethod
    def network_for(cls, scenario: Scenario, network: Network, folder: Path) -> Network:
        options = scenario.rein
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
        failures(network, network, options)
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
            repairs = any(event.repair or event.flap for event in scenario.timeline)
            total_ms += 4 * scenario.rein.bypass_bfd + (_RETURN_MS if repairs else 0.0)
        recomputing_ms = 500.0 + 2 * len(network.nodes) ** 2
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

    def kill(self, process: str) -> None:
        if process.startswith(_SPEAKER):
            self.domains.kill_speakers(process.removeprefix(_SPEAKER))
        else:
            self.domains.processes[_controllers(self.scenario).index(process)].kill()

    def false_alarms(self, failures: Mapping[int, int]) -> list[int]:
        """A bypass that went down for no reason goes by its first peering link."""
        losses, changes = self._earlier
        alarms = lost_too_often(losses, self.domains.switches.bfd_losses(), failures)
        prediction, first = self.arrangement.prediction, len(self.arrangement.layout.own.network.links)
        for bypass, (before, after) in enumerate(
            zip(changes, self.domains.bypass_changes(), strict=True), first
        ):
            reasons = sum(failures.get(link, 0) for link in prediction.links_of(bypass)) + len(self._capped)
            if after - before > 4 * reasons:  # Each takes both ends down and up again.
                alarms.append(prediction.bypasses[2 * bypass][1][0] // 2)
        return alarms

    def finish(self) -> dict[str, Any]:
        processes, agreement = self.domains.processes, self.arrangement.agreement
        answers = {process.name: process.ask() for process in processes[1:] if process.is_running}
        if processes[0].is_running:
            processes[0].ask()
        self._capped = [name for name, answer in answers.items() if answer["capped"]]
        return {
            "controllers": {each.name: "running" if each.is_running else "stopped" for each in processes},
            "bypasses": [
                f"{link} through {link.neighbour}, {link.capacity_mbps:g} Mbit/s"
                for link in agreement.chosen.values()
            ],
            "used_bytes": {name: answer["used_bytes"] for name, answer in answers.items()},
            "charge": {
                name: round(answer["charge"], 6) for name, answer in answers.items() if answer["charge"]
            },
            "log": [f"{process.name}: {line}" for process in processes for line in process.log],
            "labels": {str(label): words for label, words in self.arrangement.labels().items()},
        }

    def review(self, results: Results, jitter_ms: float) -> dict[str, Any]:
        split = self.layers or any(flow.senders > 1 for flow in self.scenario.flows)
        return compared(self.network, self._forecasts, results, split)

    def messages(self) -> list[Message]:
        return list(self.domains.messages())

    def save_plan(self, path: Path) -> None:
        shutil.copyfile(self.arrangement.plan_file(0), path)

    def _courses(self, flow: Flow, conditions: Conditions, withdrawn_by: Collection[str] = ()) -> Courses:
        prediction, down, killed = self.arrangement.prediction, conditions.down, conditions.killed
        failed = prediction.failed(down, withdrawn_by)
        # A bypass that was withdrawn comes back only while both its controllers live.
        links = self.arrangement.plan.network.links
        for bypass in range(len(self.arrangement.layout.own.network.links), len(links)):
            for name in (_CONTROLLER, f"{_CONTROLLER} {links[bypass].neighbour}"):
                if name in killed and bypass in prediction.failed(killed[name]):
                    failed |= {bypass}
        known = prediction.failed(killed[_CONTROLLER]) if _CONTROLLER in killed else failed
        return prediction.courses(flow, down, failed, known)

    def _forecast(self) -> list[Forecast]:
        flows, killed = self.scenario.flows, dict[str, frozenset[int]]()
        rates_mbps, forecasts = [flow_mbps(self.scenario, flow) for flow in flows], []
        for before, step in pairwise(
            [Step(0, ""), Step(0, ""), *steps(self.network, self.scenario.timeline)]
        ):
            killed = dict.fromkeys(step.kills, before.down) | killed
            courses = [self._courses(flow, Conditions(step.down, killed)) for flow in flows]
            forecasts.append(forecast(self.network, rates_mbps, courses))
        return forecasts


class ReinLayersRecovery(ReinRecovery):
    """`proven` layers that take each committed bypass for a link, and need no controller."""

    layers = True

    @classmethod
    def planner(cls, scenario: Scenario) -> str | None:
        return "proven"


def _controllers(scenario: Scenario) -> list[str]:
    return [_CONTROLLER, *(f"{_CONTROLLER} {each.name}" for each in scenario.rein.neighbours)]
