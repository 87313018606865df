"""More bypasses, one at a time, until fast reroute meets a load target: section 4.3.

The paper takes the first k offers by score. Here they are tried in the same order, but one that does
little for the worst failure is passed over, and one that later offers make needless is given back.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from byway.errors import BywayError
from byway.failures.grammar import named_failures
from byway.forwarding.paths.paths import Routing
from byway.schemes.rein.bypasses.offers import augmented, least_capacity_mbps, most_delay_ms
from byway.schemes.rein.bypasses.selection import Budget
from byway.schemes.rein.bypasses.target import LoadTarget, Planner, Purchase, Strain, worst_first
from byway.schemes.rein.bypasses.upgrades import Upgrade
from byway.schemes.rein.planner import RobustPlan
from byway.schemes.rein.te.engineering import TeOptions, base_paths
from byway.topology.arcs import Arcs
from byway.topology.capacities import typical_bypass_mbps
from byway.topology.network import Link, Network

_ENOUGH, _TOO_LITTLE = 0.25, 0.01
"""An offer that takes this part off the overload is taken at once; below the second it is never taken."""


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


def relieve(
    network: Network,
    offers: Sequence[Link],
    chosen: Sequence[int],
    options: TeOptions,
    failures: Sequence[str],
    load: float,
    budget: Budget,
    paths: Routing | None = None,
) -> Relief:
    """Adds to the `chosen` offers until no failure cuts demands off or loads a link above `load`."""
    if options.demands_mbps is None:
        raise BywayError("A load target needs demands. Give some.")
    protected = named_failures(augmented(network, offers), failures)
    planner = rein_planner(network, options, paths)
    target = LoadTarget(
        network, offers, options.demands_mbps, protected, load, planner, options.solver_limits, budget
    )
    return by_score(target, tuple(chosen))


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
    """The bypasses that ease the worst failure, again and again."""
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
