"""The cheapest upgrades and bypasses that meet a load target: a local search, then a proof by trying all.

Where routes do not depend on capacities, the bypasses settle what each link carries, so each link's cheapest
upgrades follow at once, and only sets of bypasses need trying. Otherwise sets of both do.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from byway.analysis.load.metric import ROUNDING
from byway.schemes.rein.bypasses.relief import Relief, by_score
from byway.schemes.rein.bypasses.target import LoadTarget, Purchase, Strain
from byway.schemes.rein.bypasses.upgrades import Upgrade, cheapest_cover
from byway.topology.arcs import Arcs

MAX_TRIED_BLIND, MAX_TRIED = 1_024, 128
"""The most choices that are tried for a proof, where routes do not depend on capacities and where they do."""
_REPLANNINGS = 5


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
    search = _Search(target, chosen, upgrades, Purchase((*chosen, *start.added)), start.after)
    if upgrades:
        search.improve()
    proved, (_, bought, strains) = search.prove(start.before), search.best
    added, late = bought.bypasses[len(chosen) :], target.out_of_time and not proved
    return Relief(added, start.before, strains, late, bought.upgrades, proved)


class _Search:
    def __init__(
        self,
        target: LoadTarget,
        chosen: tuple[int, ...],
        upgrades: Sequence[Upgrade],
        start: Purchase,
        strains: list[Strain],
    ) -> None:
        self.target, self.chosen, self.upgrades = target, chosen, upgrades
        self.optional = [offer for offer in range(len(target.offers)) if offer not in chosen]
        self.best, self.tried = self._judged(start, strains), {start}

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
