"""From offers to a choice of bypasses: first for connectivity, then for load."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from byway.errors import BywayError
from byway.failures.naming import link_label
from byway.formats.loading import load_network
from byway.schemes.options import flag
from byway.schemes.rein.bypasses.offers import augmented, offers_from, pruned, read_offers
from byway.schemes.rein.bypasses.relief import Relief, Strain, relieve
from byway.schemes.rein.bypasses.selection import Budget, BypassSelection, select_for_connectivity
from byway.schemes.rein.options import BypassOptions, with_unit
from byway.topology.arcs import with_peers
from byway.topology.network import Link, Network
from byway.topology.units import parse_mbps, parse_milliseconds

_FOR_LOAD = {"algorithm", "demands", "hose", "paths", "gap", "protect", "rejoin"}


@dataclass(frozen=True, eq=False)
class BypassChoice:
    """The offers to buy, and what they do for the network."""

    own: Network
    """The network without them."""
    offers: Sequence[Link] = field(repr=False)
    connectivity: int
    selection: BypassSelection = field(repr=False)
    relief: Relief | None = field(repr=False)

    @property
    def selected(self) -> tuple[Link, ...]:
        return tuple(self.offers[number] for number in _taken(self.selection, self.relief))

    @property
    def network(self) -> Network:
        """The network with the selected bypasses after its own links, ready for any scheme."""
        return augmented(self.own, self.selected)

    @property
    def cost(self) -> float:
        return sum(offer.cost or 0 for offer in self.selected)

    @property
    def holds(self) -> bool:
        """Whether every link has the connectivity, and every failure keeps to the load target."""
        connected = all(now >= self.connectivity for now in self.selection.after.values())
        return connected and not (self.relief and self.relief.unmet)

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
            "cost": self.cost,
            "holds": self.holds,
            "offers": len(self.offers),
            "connectivity": target,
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
            },
        }


def choose_bypasses(network: Network, options: BypassOptions) -> BypassChoice:
    """The cheapest offers for the `connectivity`. With a `load`, more follow until no failure exceeds it."""
    if options.load is None and (idle := options.model_fields_set & _FOR_LOAD):
        raise BywayError(f"{flag(min(idle))} has no effect here. Leave it out, or give --load.")
    network, relief = with_peers(network, options.peer), None
    offers, budget = _offers(network, options), Budget(options.max_bypasses, options.max_neighbours)
    selection = select_for_connectivity(
        network, offers, options.connectivity, budget, options.solver_limits()
    )
    if options.load is not None:
        routing = options.model_copy(update={"max_delay": None})  # That bounds the offers, not the paths.
        filled, te, _ = routing.resolve(network, options.algorithm, needs_demands=True)
        relief = relieve(
            filled, offers, selection.chosen, te, options.failures(network), options.load, budget
        )
        selection = selection.grown(network, [offers[number] for number in _taken(selection, relief)])
    return BypassChoice(network, offers, options.connectivity, selection, relief)


def _offers(network: Network, options: BypassOptions) -> list[Link]:
    """The offers in the files and those through the neighbours, less the small and the slow."""
    if not options.offers and not options.neighbour:
        raise BywayError("There is nothing to choose from. Give --offers FILE or --neighbour NETWORK.")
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
