"""A scenario joined with its network, and the times that follow from the two."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from byway.emulation.drivers import LAB_SCHEMES, recovery_type
from byway.emulation.drivers.recovery import Recovery
from byway.emulation.scenario.model import SENT, Scenario
from byway.emulation.scenario.timeline import Step, steps
from byway.errors import BywayError
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import note
from byway.schemes.plan_files import plan_from_document
from byway.schemes.registry import make_plan
from byway.tools.outage import tolerated_lag_ms
from byway.topology.demands import Demands
from byway.topology.network import Network
from byway.topology.stored import network_from_data, network_to_data

_WATCH_MS = 800.0
LOADED_MS = 3000.0
"""How long a phase lasts by default where loads are measured."""


@dataclass(frozen=True)
class Experiment:
    """A scenario that is ready to run."""

    scenario: Scenario
    network: Network
    given_plan: RoutingPlan | None = None
    """A plan that was made elsewhere."""
    label: str = ""
    """What a comparison calls it, where the scheme's name is not enough."""
    demands: Demands | None = None
    """The matrix that is sent, before it is scaled down."""
    notes: tuple[str, ...] = ()
    """What was assumed or left out of the traffic."""

    @cached_property
    def recovery_type(self) -> type[Recovery]:
        return recovery_type(self.scenario.scheme, self.given_plan, self.scenario.datapath)

    @cached_property
    def plan(self) -> RoutingPlan | None:
        """The plan to install, unless the scheme finds its routes inside the lab."""
        scenario = self.scenario
        if self.given_plan or scenario.scheme in LAB_SCHEMES:
            return self.given_plan
        note(f"Planning {scenario.scheme} for {self.network.name}")
        sent = {"demands": self.demands} if scenario.planning.get("demands") == SENT else {}
        plan = make_plan(self.network, scenario.scheme, **scenario.planning | sent)
        plan.check_runs()
        if recovery_type(scenario.scheme, plan, scenario.datapath) is not self.recovery_type:
            raise BywayError(
                f"{scenario.scheme} makes no layers. Store its plan with `byway plan`, and name that file."
            )
        return plan

    def check_plan(self) -> None:
        """Plan now, so that a plan that cannot run is refused before anything is started or written."""
        _ = self.plan

    @cached_property
    def steps(self) -> list[Step]:
        return steps(self.network, self.scenario.timeline)

    @property
    def settle_ms(self) -> float:
        """The longest that any change may leave the paths different from the prediction."""
        return self._settle_ms(self.scenario)

    def settle_ms_after(self, step: Step) -> float:
        """The same for one step. A slow repair elsewhere in the timeline does not count."""
        scenario = self.scenario
        own = [
            e for e in scenario.timeline if e.at <= step.at_ms and (e.at == step.at_ms or e.flap or e.reboot)
        ]
        return self._settle_ms(
            scenario.model_copy(update={"timeline": own, "bfd": scenario.bfd_ms or scenario.bfd})
        )

    def _settle_ms(self, scenario: Scenario) -> float:
        """A stall that is too short to be reported as a busy machine must not fail the run either."""
        scheme_ms = self.recovery_type.settle_ms(scenario, self.network)
        fastest_ms = min(map(self.scenario.interval_ms, self.scenario.flows), default=0.0)
        return max(scheme_ms, tolerated_lag_ms(fastest_ms)) + self.transit_ms

    @cached_property
    def transit_ms(self) -> float:
        """A generous bound on the time that a probe is under way."""
        links = self.network.links if self.scenario.delays else ()
        delays = sorted(max(way.delay_ms or 0.0 for way in link.directions) for link in links)
        # A queue also holds two full frames, which take long on a slow link.
        rates_mbps = self.scenario.capacities_mbps(self.network)
        queue_ms = min(1000.0, self.scenario.queue_ms + 25.6 / min(rates_mbps)) if rates_mbps else 0.0
        return 50.0 + 2 * (queue_ms + sum(delays[-len(self.network.nodes) :]))

    @property
    def duration_ms(self) -> float:
        last_ms = self.steps[-1].at_ms if self.steps else 0.0
        return self.scenario.duration or last_ms + self.settle_ms + self.watch_ms

    @property
    def watch_ms(self) -> float:
        """How long a run goes on once its last change has settled."""
        probing = (self.scenario.interval_ms(flow) for flow in self.scenario.flows if not flow.demand)
        return max([LOADED_MS if self.scenario.capacities else _WATCH_MS, *(5 * each for each in probing)])

    def to_data(self) -> dict[str, Any]:
        scenario = self.scenario.model_dump(mode="json")
        return {"scenario": scenario, "network": network_to_data(self.network), "notes": list(self.notes)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Experiment":
        """The inverse of `to_data`. The data may also hold the document of a `given_plan`."""
        plan = plan_from_document(data["given_plan"], "the lab") if "given_plan" in data else None
        scenario, network = (
            Scenario.model_validate(data["scenario"]),
            network_from_data(data["network"], "the lab"),
        )
        return cls(scenario, network, plan, notes=tuple(data.get("notes", ())))
