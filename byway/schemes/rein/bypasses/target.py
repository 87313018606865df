"""A load target: what each failure does to the network with some of the offers, under a scheme."""

import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from byway.analysis.load.metric import ROUNDING, LoadMetric, MeasuredLoads
from byway.analysis.sweep import Batch
from byway.arrays import Floats
from byway.errors import BywayError
from byway.failures.grammar import Failure, NamedFailures
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.rein.bypasses.offers import Upgrade, augmented, upgraded
from byway.schemes.rein.bypasses.selection import Budget
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.arcs import Arcs
from byway.topology.capacities import MAX_LINKS, plannable
from byway.topology.network import Link, Network

MAX_LOAD = 10
_FAILURES_A_BATCH = 64

Planner = Callable[[Network], RoutingPlan]


class Purchase(NamedTuple):
    """Bypasses by their number among the offers, and upgrades."""

    bypasses: tuple[int, ...]
    upgrades: tuple[Upgrade, ...] = ()


@dataclass(frozen=True)
class Strain:
    """What one failure does at its worst."""

    failure: str
    load: float
    link: str
    lost_mbps: float
    excess: float
    """The sum over the arcs of their load above the target."""

    @property
    def badness(self) -> tuple[float, float]:
        return round(self.lost_mbps, 6), self.excess


@dataclass
class LoadTarget:
    """No failure may lose traffic, or load a link above `load`, in the plan that `planner` makes."""

    network: Network
    offers: Sequence[Link]
    mbps: Floats
    protected: NamedFailures
    """The links that fail, numbered as in the network with every offer."""
    load: float
    planner: Planner
    limits: SolverLimits
    budget: Budget
    blind: bool = False
    """Whether the scheme's routes are the same whatever the capacities."""

    def __post_init__(self) -> None:
        if not 0 < self.load <= MAX_LOAD:
            raise BywayError(f"A load target is a fraction above 0 and up to {MAX_LOAD}, like 0.8.")
        self.failures: Mapping[str, frozenset[int]] = {"no failure": frozenset()} | {
            name: links for links, name in self.protected.items()
        }
        self._deadline = time.monotonic() + self.limits.seconds
        self._report = self.limits.ticker("Choosing for the load")
        self._plan = lru_cache(2)(lambda bought: self.planner(self.network_with(bought)))

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self._deadline

    def allows(self, bypasses: Collection[int]) -> bool:
        fits = len(self.network.links) + len(bypasses) <= MAX_LINKS
        return fits and self.budget.allows([self.offers[number] for number in bypasses])

    def cost(self, bought: Purchase) -> float:
        offers = (self.offers[number].cost or 0 for number in bought.bypasses)
        return sum(offers) + sum(each.cost for each in bought.upgrades)

    def network_with(self, bought: Purchase) -> Network:
        bypasses = [self.offers[number] for number in bought.bypasses]
        return upgraded(plannable(augmented(self.network, bypasses))[0], bought.upgrades)

    def failed(self, bought: Purchase, names: Collection[str]) -> list[Failure]:
        """The named failures, by the links' numbers in `network_with`."""
        own = len(self.network.links)
        numbers = list(enumerate([*range(own), *(own + offer for offer in bought.bypasses)]))
        return [
            Failure(tuple(at for at, link in numbers if link in self.failures[name]), name=name)
            for name in names
        ]

    def measured(self, bought: Purchase, names: Collection[str] | None = None) -> MeasuredLoads:
        """The loads under the named failures, by default all."""
        self._report(f"trying {len(bought.bypasses)} bypasses and {len(bought.upgrades)} upgrades")
        network, failures = self.network_with(bought), self.failed(bought, names or self.failures)
        metric = LoadMetric(
            self._plan(Purchase(bought.bypasses) if self.blind else bought), self.mbps, network
        )
        parts = (failures[at : at + _FAILURES_A_BATCH] for at in range(0, len(failures), _FAILURES_A_BATCH))
        return MeasuredLoads.joined([metric.measure(Batch(part, len(network.links))) for part in parts])

    def strains(self, bought: Purchase, names: Collection[str] | None = None) -> list[Strain]:
        """As `measured`, the worst first."""
        found, arcs = self.measured(bought, names), Arcs(self.network_with(bought))
        lost = (found.cut_off_mbps + found.dropped_mbps).max(axis=1).tolist()
        excess = np.maximum(found.peaks - self.load - ROUNDING, 0).sum(axis=1).tolist()
        return worst_first(
            [
                Strain(name, float(peaks.max()), arcs.name(int(peaks.argmax())), *figures)
                for name, peaks, *figures in zip(
                    names or self.failures, found.peaks, lost, excess, strict=True
                )
            ]
        )


def worst_first(strains: list[Strain]) -> list[Strain]:
    return sorted(strains, key=lambda strain: (strain.badness[0], strain.load), reverse=True)
