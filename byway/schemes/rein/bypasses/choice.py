"""From offers to a choice of bypasses and upgrades: first for connectivity, then for load."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from byway.analysis.load.any_routing import AnyRouting, any_routing
from byway.analysis.load.demands import adjusted, demands_for, given_capacities
from byway.errors import BywayError
from byway.failures.grammar import named_failures
from byway.failures.naming import link_label
from byway.formats.loading import load_network
from byway.schemes.options import flag, with_unit
from byway.schemes.registry import SCHEMES, make_plan, options_of, parse_scheme
from byway.schemes.rein.bypasses.offers import (
    Upgrade,
    augmented,
    offers_from,
    priced_upgrades,
    pruned,
    read_offers,
    read_upgrades,
    upgraded,
)
from byway.schemes.rein.bypasses.relief import Relief, cheapest_relief, rein_planner
from byway.schemes.rein.bypasses.selection import (
    Budget,
    BypassSelection,
    link_connectivity,
    select_for_connectivity,
)
from byway.schemes.rein.bypasses.target import LoadTarget, Planner, Purchase, Strain
from byway.schemes.rein.options import BypassOptions, CspfOptions
from byway.topology.arcs import with_peers
from byway.topology.capacities import with_capacities
from byway.topology.network import Link, Network
from byway.topology.units import parse_mbps, parse_milliseconds

_FOR_LOAD_ALONE = {"scheme", "upgrades", "upgrade_price"}
"""With these, no connectivity is bought unless it is asked for."""
_FOR_LOAD = {
    *_FOR_LOAD_ALONE,
    "upgrade_step",
    "scale",
    "both_directions",
    "algorithm",
    "demands",
    "hose",
    "paths",
    "gap",
    "protect",
    "rejoin",
}
_OF_REIN = ("algorithm", "hose", "paths", "gap", "rejoin")


@dataclass(frozen=True, eq=False)
class BypassChoice:
    """The offers to buy, and what they do for the network."""

    own: Network
    """The network without them."""
    offers: Sequence[Link] = field(repr=False)
    connectivity: int
    selection: BypassSelection = field(repr=False)
    relief: Relief | None = field(repr=False)
    scheme: str | None = None
    """The one under which loads were judged."""
    any_routing: AnyRouting | None = field(default=None, repr=False)
    """Where links were overloaded: whether routing alone could have cured that."""
    connectivity_asked: bool = True

    @property
    def selected(self) -> tuple[Link, ...]:
        added = self.relief.added if self.relief else ()
        return tuple(self.offers[number] for number in (*self.selection.chosen, *added))

    @property
    def network(self) -> Network:
        """The network with the upgrades, and the selected bypasses after its links, ready for any scheme."""
        network = augmented(self.own, self.selected)
        return (
            upgraded(with_capacities(network), self.relief.upgrades)
            if self.relief and self.upgrades
            else network
        )

    @property
    def upgrades(self) -> list[dict[str, Any]]:
        """For each upgraded link, what is added to each direction, and at what cost."""
        bought = sorted(self.relief.upgrades if self.relief else ())
        return [
            {
                "link": link,
                "name": link_label(self.own, link),
                "a": self.own.links[link].a,
                "b": self.own.links[link].b,
            }
            | {"added_mbps": sum(each.mbps for each in same), "cost": sum(each.cost for each in same)}
            for link, same in ((link, list(same)) for link, same in groupby(bought, lambda each: each.link))
        ]

    @property
    def cost(self) -> float:
        return sum(offer.cost or 0 for offer in self.selected) + sum(
            float(each["cost"]) for each in self.upgrades
        )

    @property
    def holds(self) -> bool:
        """Whether the connectivity, if it was asked for, and the load target are met."""
        connected = all(now >= self.connectivity for now in self.selection.after.values())
        return (connected or not self.connectivity_asked) and not (self.relief and self.relief.unmet)

    def rows(self) -> list[dict[str, Any]]:
        """A row for each selected bypass, with the values of both its directions."""
        return [
            each | {"srlgs": " ".join(offer.srlgs)} | _way_back(offer)
            for offer, each in zip(self.selected, self.facts()["selected"], strict=True)
        ]

    def facts(self) -> dict[str, Any]:
        """What `byway bypass --json` prints."""
        selection, relief, target = self.selection, self.relief, self.connectivity
        return {
            "selected": [
                _offer_data(offer) | {"purpose": "connectivity" if at < len(selection.chosen) else "load"}
                for at, offer in enumerate(self.selected)
            ],
            "upgrades": self.upgrades,
            "cost": self.cost,
            "holds": self.holds,
            "offers": len(self.offers),
            "connectivity": target,
            "connectivity_asked": self.connectivity_asked,
            "links_below_before": sum(before < target for before in selection.before.values()),
            "links_below": [
                {
                    "link": link,
                    "name": link_label(self.own, link),
                    "before": selection.before[link],
                    "connectivity": now,
                    "best_possible": selection.best_possible[link],
                }
                for link, now in selection.after.items()
                if now < target
            ],
            "connectivity_cost_bound": selection.lower_bound,
            "timed_out": selection.timed_out or bool(relief and relief.timed_out),
            "load": relief
            and {
                "before": _strain_data(max(relief.before, key=lambda strain: strain.load)),
                "after": _strain_data(max(relief.after, key=lambda strain: strain.load)),
                "unmet": [_strain_data(strain) for strain in relief.unmet],
                "scheme": self.scheme,
                "proved_cheapest": relief.proved,
                "any_routing": self.any_routing and self.any_routing.model_dump(),
            },
        }


def choose_bypasses(network: Network, options: BypassOptions) -> BypassChoice:
    """The cheapest offers for the `connectivity`. With a `load`, more follow until no failure exceeds it."""
    if options.load is None and (idle := options.model_fields_set & _FOR_LOAD):
        raise BywayError(f"{flag(min(idle))} has no effect here. Leave it out, or give --load.")
    network, given = with_peers(network, options.peer), options.model_fields_set
    network = network if options.capacity is None else given_capacities(network, options.capacity)[0]
    offers, budget = _offers(network, options), Budget(options.max_bypasses, options.max_neighbours)
    asked = options.load is None or "connectivity" in given
    aimed = asked or not given & _FOR_LOAD_ALONE
    connectivity = options.connectivity if aimed else 1
    selection = select_for_connectivity(network, offers, connectivity, budget, options.solver_limits())
    if options.load is None:
        return BypassChoice(network, offers, connectivity, selection, None)
    relief, routing = _for_load(network, offers, selection.chosen, options, options.load)
    choice = BypassChoice(
        network, offers, connectivity, selection, relief, judged_scheme(options), routing, asked
    )
    after = link_connectivity(augmented(network, choice.selected))
    return replace(choice, selection=replace(selection, after=after))


def _offers(network: Network, options: BypassOptions) -> list[Link]:
    """The offers in the files and those through the neighbours, less the small and the slow."""
    if not (options.offers or options.neighbour or options.upgrades or options.upgrade_price):
        raise BywayError(
            "There is nothing to choose from. Give --offers FILE, --neighbour NETWORK or --upgrades FILE."
        )
    offers = [offer for path in options.offers for offer in read_offers(path, network)]
    for other in map(load_network, options.neighbour):
        derived = offers_from(network, other)
        options.report(
            f"Offers between the cities shared with {other.name}, each at a cost of 1: {len(derived)}."
        )
        offers += derived
    least_mbps = with_unit("--min-capacity", options.min_capacity, parse_mbps)
    kept = pruned(
        network, offers, least_mbps, with_unit("--max-delay", options.max_delay, parse_milliseconds)
    )
    if left_out := len(offers) - len(kept):
        options.report(f"Offers left out as too small, too slow or of unknown delay: {left_out}.")
    return kept


def _offer_data(offer: Link) -> dict[str, Any]:
    names = ("a", "b", "neighbour", "capacity_mbps", "delay_ms", "srlgs", "cost")
    there, back = offer.directions
    return {name: getattr(offer, name) for name in names} | (_way_back(offer) if there != back else {})


def _way_back(offer: Link) -> dict[str, Any]:
    back = offer.directions[1]
    return {"reverse_capacity_mbps": back.capacity_mbps, "reverse_delay_ms": back.delay_ms}


def _strain_data(strain: Strain) -> dict[str, Any]:
    return {
        "scenario": strain.failure,
        "load": strain.load,
        "link": strain.link,
        "lost_mbps": strain.lost_mbps,
    }


def judged_scheme(options: BypassOptions) -> str:
    """`--algorithm ospf` alone means OSPF itself, not REIN's detours on its paths."""
    return options.scheme or ("ospf" if options.algorithm.lower() == "ospf" else "rein")


def _for_load(
    network: Network, offers: Sequence[Link], chosen: tuple[int, ...], options: BypassOptions, load: float
) -> tuple[Relief, AnyRouting | None]:
    """What to buy besides the `chosen` offers, and where links overload, whether routing alone could do."""
    traffic = demands_for(network, options.source or "", options.demands)
    traffic = adjusted(traffic, options.scale, options.both_directions)
    for text in traffic.notes:
        options.report(text)
    # The delay bounds the offers, not the paths.
    routing = options.model_copy(update={"max_delay": None, "demands": replace(traffic, notes=())})
    network, te, _ = routing.resolve(network, options.algorithm)
    upgrades = _upgrades(network, options)
    planner, blind = (
        (rein_planner(network, te), False) if judged_scheme(options) == "rein" else _planner(routing)
    )
    failures = named_failures(augmented(network, offers), options.failures(network))
    budget = Budget(options.max_bypasses, options.max_neighbours)
    target = LoadTarget(
        network, offers, traffic.mbps, failures, load, planner, te.solver_limits, budget, blind
    )
    relief, bought = cheapest_relief(target, chosen, upgrades), Purchase(chosen)
    if not any(strain.excess for strain in relief.before):
        return relief, None
    network, failed = target.network_with(bought), target.failed(bought, target.failures)
    return relief, any_routing(network, traffic, failed, target.measured(bought).ceilings(network), load)


def _planner(options: BypassOptions) -> tuple[Planner, bool]:
    """How the scheme plans, and whether it is known to take no account of capacities."""
    name, written = parse_scheme(scheme := judged_scheme(options))
    given, taken = options.model_fields_set.intersection(_OF_REIN), options_of(name)
    for idle in sorted(given - taken) if options.scheme else ():
        raise BywayError(f"{flag(idle)} has no effect on the scheme {name}. Leave it out.")
    solves = name in SCHEMES and issubclass(SCHEMES[name].model, CspfOptions)
    names = ({*given, "demands", "protect"} & taken) if solves else set()
    passed = {each: getattr(options, each) for each in names} | (
        {"report": lambda text: None} if solves else {}
    )
    blind = name in SCHEMES and not solves and "demands" not in written
    return lambda network: make_plan(network, scheme, **passed), blind


def _upgrades(network: Network, options: BypassOptions) -> list[Upgrade]:
    step_mbps = with_unit("--upgrade-step", options.upgrade_step, parse_mbps)
    if options.upgrade_price is None:
        if step_mbps is not None:
            raise BywayError("--upgrade-step has no price. Give --upgrade-price too.")
        return read_upgrades(options.upgrades, network) if options.upgrades else []
    if options.upgrades:
        raise BywayError("--upgrades and --upgrade-price both say what is on offer. Give one of them.")
    if step_mbps is not None and not step_mbps > 0:
        raise BywayError("--upgrade-step adds nothing. Give a rate above 0, like 100G.")
    return priced_upgrades(network, options.upgrade_price, step_mbps)
