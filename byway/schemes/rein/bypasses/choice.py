"""From offers to a choice of bypasses and upgrades: first for connectivity, then for load."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from byway.analysis.load.any_routing import AnyRouting
from byway.analysis.load.demands import given_capacities
from byway.errors import BywayError
from byway.failures.naming import link_label
from byway.formats.loading import load_network
from byway.schemes.options import flag, with_unit
from byway.schemes.rein.bypasses.for_load import choose_for_load, judged_scheme
from byway.schemes.rein.bypasses.offers import augmented, offers_from, pruned, read_offers
from byway.schemes.rein.bypasses.relief import Relief
from byway.schemes.rein.bypasses.selection import Budget, BypassSelection, select_for_connectivity
from byway.schemes.rein.bypasses.target import Strain
from byway.schemes.rein.bypasses.upgrades import upgraded
from byway.schemes.rein.options import BypassOptions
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
        return tuple(self.offers[number] for number in _taken(self.selection, self.relief))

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
    relief, routing = choose_for_load(network, offers, selection.chosen, options, options.load, budget)
    selection = selection.grown(network, [offers[number] for number in _taken(selection, relief)])
    return BypassChoice(
        network, offers, connectivity, selection, relief, judged_scheme(options), routing, asked
    )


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


def _taken(selection: BypassSelection, relief: Relief | None) -> tuple[int, ...]:
    return (*selection.chosen, *(relief.added if relief else ()))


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
