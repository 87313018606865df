"""What to buy to meet a load target: first by the score of section 4.3, and then the cheapest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import NamedTuple

from byway.analysis.load.metric import ROUNDING
from byway.forwarding.paths.paths import Routing
from byway.schemes.rein.bypasses.offers import Upgrade, cheapest_cover, least_capacity_mbps, most_delay_ms
from byway.schemes.rein.bypasses.target import LoadTarget, Planner, Purchase, Strain, worst_first
from byway.schemes.rein.planner import RobustPlan
from byway.schemes.rein.te.engineering import TeOptions, base_paths
from byway.topology.arcs import Arcs
from byway.topology.capacities import typical_bypass_mbps
from byway.topology.network import Link, Network

_ENOUGH, _TOO_LITTLE = 0.25, 0.01
"""An offer that takes this part off the overload is taken at once; below the second it is never taken."""
MAX_TRIED_BLIND, MAX_TRIED = 1_024, 128
"""The most choices that are tried for a proof, where routes do not depend on capacities and where they do."""
_REPLANNINGS = 5


@dataclass(frozen=True)
class Relief:
    """The offers to add by number, and each failure without and with them and the upgrades, worst first."""

    added: tuple[int, ...]
    before: list[Strain]
    after: list[Strain]
    timed_out: bool
    upgrades: tuple[Upgrade, ...] = ()
    proved: bool = False
    """Whether no other choice comes nearer to the target, or as near for less."""

    @property
    def unmet(self) -> list[Strain]:
        return [strain for strain in self.after if any(strain.badness)]


def rein_planner(network: Network, options: TeOptions, paths: Routing | None = None) -> Planner:
    """REIN's plans for `network` with more links or capacity. Only upgrades change the base paths."""

    @cache
    def base(links: tuple[Link, ...]) -> Routing:
        return paths or base_paths(Arcs(Network(network.name, network.nodes, links)), options)

    own = len(network.links)
    return lambda whole: RobustPlan(
        network=whole, scheme="robust", paths=base(whole.links[:own]), options=options
    )


def by_score(target: LoadTarget, chosen: tuple[int, ...]) -> Relief:
    """The bypasses that ease the worst failure, again and again.

    The paper takes the first k offers by score. Here they are tried in the same order, but one that does
    little for the worst failure is passed over, and one that later offers make needless is given back.
    """
    taken, hopeless = chosen, set[str]()
    strains = before = target.strains(Purchase(taken))
    while (worst := _worst(strains, hopeless)) and not target.out_of_time:
        helped = taken
        while any(worst.badness) and (step := _helpful(target, helped, worst)):
            helped, worst = step
        hopeless |= {worst.failure} if any(worst.badness) else set()
        if helped != taken:
            taken, strains = helped, target.strains(Purchase(helped))
    timed_out = target.out_of_time
    for offer in taken[len(chosen) :]:
        fewer = tuple(number for number in taken if number != offer)
        if no_worse := _if_no_worse(target, fewer, strains):
            taken, strains = fewer, no_worse
    return Relief(taken[len(chosen) :], before, strains, timed_out)


def _worst(strains: list[Strain], hopeless: set[str]) -> Strain | None:
    return next((each for each in strains if any(each.badness) and each.failure not in hopeless), None)


def _helpful(
    target: LoadTarget, taken: tuple[int, ...], now: Strain
) -> tuple[tuple[int, ...], Strain] | None:
    """The choice with one more offer that eases a failure, and the failure then."""
    best, best_gain = None, _TOO_LITTLE
    for offer in _ranked(target):
        if offer in taken or not target.allows(more := (*taken, offer)):
            continue
        if best_gain >= _ENOUGH or target.out_of_time:
            break
        (strain,) = target.strains(Purchase(more), [now.failure])
        gain = 1 - strain.excess / now.excess if now.excess else 0.0
        gain = 1.0 if strain.badness[0] < now.badness[0] else gain
        if gain > best_gain:
            best, best_gain = (more, strain), gain
    return best


def _ranked(target: LoadTarget) -> list[int]:
    """The offers by cost for their bandwidth, and then by delay."""
    assumed_mbps = typical_bypass_mbps(target.network)
    scores = [
        ((each.cost or 0) / (least_capacity_mbps(each) or assumed_mbps), most_delay_ms(each) or 0)
        for each in target.offers
    ]
    return sorted(range(len(scores)), key=scores.__getitem__)


def _if_no_worse(target: LoadTarget, taken: tuple[int, ...], strains: list[Strain]) -> list[Strain] | None:
    found = []
    for old in strains:
        if target.out_of_time:
            return None
        found += target.strains(Purchase(taken), [old.failure])
        if found[-1].badness > (old.badness[0], old.excess * (1 + _TOO_LITTLE)):
            return None
    return worst_first(found)


class _Judged(NamedTuple):
    rank: tuple[float, float, float]
    """Lost traffic, overload and cost. The lowest is the best."""
    bought: Purchase
    strains: list[Strain]

    @property
    def ceiling(self) -> float:
        """A better choice costs less than this."""
        return math.inf if any(self.rank[:2]) else self.rank[2] * (1 - ROUNDING)


def cheapest_relief(target: LoadTarget, chosen: tuple[int, ...], upgrades: Sequence[Upgrade]) -> Relief:
    """What to buy besides the `chosen` bypasses. Where the target cannot be met, what comes nearest."""
    start = by_score(target, chosen)
    search = _Search(target, chosen, upgrades, start)
    if upgrades:
        search.improve()
    proved, (_, bought, strains) = search.prove(start.before), search.best
    added, late = bought.bypasses[len(chosen) :], target.out_of_time and not proved
    return Relief(added, start.before, strains, late, bought.upgrades, proved)


class _Search:
    """A local search, then a proof by trying all.

    Where routes do not depend on capacities, the bypasses settle what each link carries, so each link's
    cheapest upgrades follow at once, and only sets of bypasses need trying. Otherwise sets of both do.
    """

    def __init__(
        self, target: LoadTarget, chosen: tuple[int, ...], upgrades: Sequence[Upgrade], start: Relief
    ) -> None:
        self.target, self.chosen, self.upgrades = target, chosen, upgrades
        self.optional = [offer for offer in range(len(target.offers)) if offer not in chosen]
        self.best = self._judged(Purchase((*chosen, *start.added)), start.after)
        self.tried = {self.best.bought}

    def improve(self) -> None:
        """Adds or drops one bypass, with the upgrades then needed, or drops an upgrade, while that helps."""
        self._try(self._completed(self.best.bought.bypasses))
        self._try(self._completed(self.chosen))
        settled = None
        while settled is not self.best:
            settled = self.best
            for offer in self.optional:
                taken = self.best.bought.bypasses
                taken = tuple(each for each in taken if each != offer) if offer in taken else (*taken, offer)
                cheaper = self.target.cost(Purchase(taken)) < self.best.ceiling
                if cheaper and self.target.allows(taken) and not self.target.out_of_time:
                    self._try(self._completed(taken))
            for upgrade in () if self.target.blind else self.best.bought.upgrades:
                taken, rest = self.best.bought.bypasses, list(self.best.bought.upgrades)
                if upgrade in rest and not self.target.out_of_time:
                    rest.remove(upgrade)
                    self._try(Purchase(taken, tuple(rest)))

    def prove(self, before: list[Strain]) -> bool:
        """Tries every choice that could be better, unless they are too many. Returns whether it did."""
        target, most = self.target, MAX_TRIED_BLIND if self.target.blind else MAX_TRIED
        singles = [Purchase((offer,)) for offer in self.optional]
        singles += [] if target.blind else [Purchase((), (each,)) for each in self.upgrades]
        choices = list(
            islice(self._cheaper(Purchase(self.chosen), sorted(singles, key=target.cost)), most + 1)
        )
        for bought in sorted(choices, key=target.cost) if len(choices) <= most else ():
            if target.cost(bought) >= self.best.ceiling:
                break
            if target.out_of_time:
                return False
            if target.blind:
                self._try(self._completed(bought.bypasses))
            elif self.best.ceiling == math.inf or self._meets(bought, before):
                self._try(bought)
        return len(choices) <= most

    def _cheaper(self, start: Purchase, singles: list[Purchase]) -> Iterator[Purchase]:
        """`start` with each set of the `singles`, which ascend in cost, that stays under the ceiling."""
        waiting = [(start, 0)] if self.target.cost(start) < self.best.ceiling else []
        yield from (bought for bought, _ in waiting)
        for bought, first in waiting:
            for after, (bypasses, upgrades) in enumerate(singles[first:], first + 1):
                more = Purchase(bought.bypasses + bypasses, bought.upgrades + upgrades)
                if self.target.cost(more) >= self.best.ceiling:
                    break
                if self.target.allows(more.bypasses):
                    waiting.append((more, after))
                    yield more

    def _meets(self, bought: Purchase, before: list[Strain]) -> bool:
        """Most choices already miss the target under the failure that was worst `before`."""
        return not any(any(self.target.strains(bought, [old.failure])[0].badness) for old in before)

    def _completed(self, bypasses: tuple[int, ...]) -> Purchase:
        """With each overloaded link's cheapest upgrades, and again where the scheme then routes otherwise."""
        target, bought = self.target, Purchase(bypasses)
        own = Arcs(target.network_with(bought)).capacity_mbps
        for _ in range((1 if target.blind else _REPLANNINGS) if self.upgrades else 0):
            loads = target.measured(bought).peaks.max(axis=0)
            carried = loads * Arcs(target.network_with(bought)).capacity_mbps
            needed = (carried / (target.load + ROUNDING / 2) - own).reshape(-1, 2).max(axis=1)
            over = (loads > target.load + ROUNDING).reshape(-1, 2).any(axis=1)
            upgrades = [each for each in bought.upgrades if not over[each.link]]
            for link in sorted({each.link for each in self.upgrades if over[each.link]}):
                upgrades += cheapest_cover(
                    [each for each in self.upgrades if each.link == link], needed[link]
                )
            bought, last = Purchase(bypasses, tuple(sorted(upgrades))), bought
            if bought == last or target.out_of_time:
                break
        return bought

    def _try(self, bought: Purchase) -> None:
        if bought not in self.tried:
            self.tried.add(bought)
            self.best = min(
                self.best, self._judged(bought, self.target.strains(bought)), key=lambda each: each.rank
            )

    def _judged(self, bought: Purchase, strains: list[Strain]) -> _Judged:
        lost, excess = map(sum, zip(*(each.badness for each in strains), strict=True))
        overload = max(round(excess, 6), ROUNDING) if excess else 0
        return _Judged((round(lost, 4), overload, self.target.cost(bought)), bought, strains)
