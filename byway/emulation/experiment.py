"""A scenario joined with its network, and the times that follow from the two."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from byway.emulation.drivers import recovery_type
from byway.emulation.scenario.model import Scenario
from byway.emulation.scenario.timeline import Step, steps
from byway.tools.outage import tolerated_lag_ms
from byway.topology.network import Network
from byway.topology.stored import network_from_data, network_to_data

_WATCH_MS = 800.0  # How long a run goes on once its last change has settled.


@dataclass(frozen=True)
class Experiment:
    """A scenario that is ready to run."""

    scenario: Scenario
    network: Network

    @cached_property
    def steps(self) -> list[Step]:
        return steps(self.network, self.scenario.timeline)

    @property
    def settle_ms(self) -> float:
        """How long after a change the paths may still differ from the prediction.

        A stall that is too short to be reported as a busy machine must not fail the run either.
        """
        scheme_ms = recovery_type(self.scenario.scheme).settle_ms(self.scenario, self.network)
        fastest_ms = min(map(self.scenario.interval_ms, self.scenario.flows), default=0.0)
        return max(scheme_ms, tolerated_lag_ms(fastest_ms)) + self.transit_ms

    @property
    def transit_ms(self) -> float:
        """A generous bound on the time that a probe is under way."""
        links = self.network.links if self.scenario.delays else ()
        delays = sorted(max(way.delay_ms or 0.0 for way in link.directions) for link in links)
        return 50.0 + 2 * sum(delays[-len(self.network.nodes) :])

    @property
    def duration_ms(self) -> float:
        last_ms = self.steps[-1].at_ms if self.steps else 0.0
        slowest_ms = max(map(self.scenario.interval_ms, self.scenario.flows), default=0.0)
        return self.scenario.duration or last_ms + self.settle_ms + max(_WATCH_MS, 5 * slowest_ms)

    def to_data(self) -> dict[str, Any]:
        return {"scenario": self.scenario.model_dump(mode="json"), "network": network_to_data(self.network)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Experiment":
        return cls(Scenario.model_validate(data["scenario"]), network_from_data(data["network"], "the lab"))
