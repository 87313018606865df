"""More bypasses, one at a time, until fast reroute meets a load target: section 4.3.

The paper takes the first k offers by score. Here they are tried in the same order, but one that does
little for the worst failure is passed over, and one that later offers make needless is given back.
"""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from byway.arrays import Floats
from byway.errors import BywayError
from byway.failures.grammar import NamedFailures, named_failures
from byway.forwarding.paths.paths import Routing
from byway.schemes.rein.bypasses.offers import augmented, least_capacity_mbps, most_delay_ms
from byway.schemes.rein.bypasses.selection import Budget
from byway.schemes.rein.on_demand import RobustPlan
from byway.schemes.rein.te.engineering import TeOptions, base_paths
from byway.topology.arcs import Arcs
from byway.topology.capacities import MAX_LINKS, plannable, typical_bypass_mbps
from byway.topology.network import Link, Network

MAX_LOAD = 10
_ENOUGH, _TOO_LITTLE = 0.25, 0.01
"""An offer that takes this part off the overload is taken at once; below the second it is never taken."""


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


@dataclass(frozen=True)
class Relief:
    """The offers to add by number, and each failure without and with them, the worst first."""

    added: tuple[int, ...]
    before: list[Strain]
    after: list[Strain]
    timed_out: bool

    @property
    def unmet(self) -> list[Strain]:
        return [strain for strain in self.after if any(strain.badness)]


def relieve(
    network: Network,
    offers: Sequence[Link],
    chosen: Sequence[int],
    options: TeOptions,
    failures: Sequence[str] | NamedFailures,
    load: float,
    budget: Budget,
    paths: Routing | None = None,
) -> Relief:
    """Adds to the `chosen` offers until no failure cuts demands off or loads a link above `load`."""
    if not 0 < load <= MAX_LOAD or options.demands_mbps is None:
        raise BywayError(
            f"A load target needs demands, and a fraction above 0 and up to {MAX_LOAD}, like 0.8."
        )
    whole = augmented(network, offers)
    protected = failures if isinstance(failures, dict) else named_failures(whole, failures)
    paths = paths or base_paths(Arcs(network), options)
    named = {"no failure": frozenset[int]()} | {name: links for links, name in protected.items()}
    target = _LoadTarget(network, offers, paths, options, options.demands_mbps, named, load)
    return target.relieve(chosen, budget)


@dataclass
class _LoadTarget:
    network: Network
    offers: Sequence[Link]
    paths: Routing
    options: TeOptions
    mbps: Floats
    failures: Mapping[str, frozenset[int]]
    """The links that fail, numbered as in the network with every offer."""
    load: float

    def __post_init__(self) -> None:
        self._deadline = time.monotonic() + self.options.solver_limits.seconds
        self._report = self.options.solver_limits.ticker("Adding bypasses for the load")

    def relieve(self, chosen: Sequence[int], budget: Budget) -> Relief:
        taken, hopeless = tuple(chosen), set[str]()
        strains = before = self._strains(taken)
        while (worst := self._worst(strains, hopeless)) and not self._out_of_time():
            helped = taken
            while any(worst.badness) and (step := self._helpful(helped, worst, budget)):
                helped, worst = step
            hopeless |= {worst.failure} if any(worst.badness) else set()
            if helped != taken:
                taken, strains = helped, self._strains(helped)
        timed_out = self._out_of_time()
        for offer in taken[len(chosen) :]:
            fewer = tuple(number for number in taken if number != offer)
            if no_worse := self._if_no_worse(fewer, strains):
                taken, strains = fewer, no_worse
        return Relief(taken[len(chosen) :], before, strains, timed_out)

    def _worst(self, strains: list[Strain], hopeless: set[str]) -> Strain | None:
        return next((each for each in strains if any(each.badness) and each.failure not in hopeless), None)

    def _helpful(
        self, taken: tuple[int, ...], now: Strain, budget: Budget
    ) -> tuple[tuple[int, ...], Strain] | None:
        """The choice with one more offer that eases a failure, and the failure then."""
        best, best_gain = None, _TOO_LITTLE
        for offer in self._by_score():
            more = (*taken, offer)
            fits = len(self.network.links) + len(more) <= MAX_LINKS
            if offer in taken or not fits or not budget.allows([self.offers[number] for number in more]):
                continue
            if best_gain >= _ENOUGH or self._out_of_time():
                break
            strain = self._strain(more, now.failure)
            gain = 1 - strain.excess / now.excess if now.excess else 0.0
            gain = 1.0 if strain.badness[0] < now.badness[0] else gain
            if gain > best_gain:
                best, best_gain = (more, strain), gain
        return best

    def _by_score(self) -> list[int]:
        """The offers by cost for their bandwidth, and then by delay."""
        assumed_mbps = typical_bypass_mbps(self.network)
        scores = [
            ((each.cost or 0) / (least_capacity_mbps(each) or assumed_mbps), most_delay_ms(each) or 0)
            for each in self.offers
        ]
        return sorted(range(len(scores)), key=scores.__getitem__)

    def _if_no_worse(self, taken: tuple[int, ...], strains: list[Strain]) -> list[Strain] | None:
        found = []
        for old in strains:
            if self._out_of_time():
                return None
            found.append(self._strain(taken, old.failure))
            if found[-1].badness > (old.badness[0], old.excess * (1 + _TOO_LITTLE)):
                return None
        return _worst_first(found)

    def _strains(self, taken: tuple[int, ...]) -> list[Strain]:
        return _worst_first([self._strain(taken, failure) for failure in self.failures])

    def _strain(self, taken: tuple[int, ...], failure: str) -> Strain:
        self._report(f"{len(taken)} bypasses, trying {failure}")
        network = plannable(augmented(self.network, [self.offers[number] for number in taken]))[0]
        own = len(self.network.links)
        numbers = [*range(own), *(own + offer for offer in taken)]
        arcs = Arcs(
            network, frozenset(at for at, link in enumerate(numbers) if link in self.failures[failure])
        )
        plan = RobustPlan(network=network, scheme="robust", paths=self.paths, options=self.options)
        loads = plan.arc_loads(self.mbps, ~arcs.up[None, ::2])
        peaks = (loads.mbps[0] / arcs.capacity_mbps).max(axis=0)
        excess = float(np.maximum(peaks - self.load - 1e-9, 0).sum())
        return Strain(
            failure, float(peaks.max()), arcs.name(int(peaks.argmax())), float(loads.lost_mbps.max()), excess
        )

    def _out_of_time(self) -> bool:
        return time.monotonic() > self._deadline


def _worst_first(strains: list[Strain]) -> list[Strain]:
    return sorted(strains, key=lambda strain: (strain.badness[0], strain.load), reverse=True)
