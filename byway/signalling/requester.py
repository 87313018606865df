"""The side that wants bypasses: what it asks for, and which offers it commits."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import NamedTuple

from byway.signalling.messages import Commit, Message, Offer, Request
from byway.signalling.provider import Provider, Provision, is_quick_enough
from byway.signalling.sessions import Messages, Peering, Slot, unasked
from byway.topology.network import Direction, Link, Network

_LEAST_COST = 0.001  # So that a choice among free offers takes no more than it needs.


@dataclass(frozen=True)
class WantedBypass:
    """A two-way bypass between two peerings with one neighbour. It takes an offer in each direction."""

    a: Peering
    b: Peering
    guaranteed_kbps: int
    max_delay_us: int | None = None

    @property
    def ways(self) -> tuple[tuple[Peering, Peering], tuple[Peering, Peering]]:
        """The entry and the exit of each direction."""
        return (self.a, self.b), (self.b, self.a)


class Agreement(NamedTuple):
    """What the requester should now announce and use. Bypasses go by their position in `wanted`."""

    announce: Messages
    chosen: dict[int, Link]
    """The bypasses to plan with. One whose offer was withdrawn stays here, as a link that is down."""
    committed: dict[int, tuple[Offer, Offer]]
    """Those that may be used now, with the offers from `a` to `b` and back."""
    ignored: list[str]


class Requester:
    """Asks for `wanted`, and commits the answers that `choose` picks by position, or else all.

    A bypass is a link with its guaranteed and best-effort bandwidth together. It costs the price of both its
    paths, and that of `expected_gb` on each.
    """

    def __init__(
        self,
        network: Network,
        wanted: Sequence[WantedBypass],
        choose: Callable[[list[Link]], Collection[int]] | None = None,
        expected_gb: float = 0.0,
    ) -> None:
        self.network, self.wanted, self._choose, self._expected_gb = network, wanted, choose, expected_gb
        self._known: dict[int, Link] = {}
        self._chosen: dict[int, Link] = {}

    def requests(self) -> dict[Slot, Message]:
        """One for each router that a path should lead back to. It asks for the most that any bypass needs."""
        asked: dict[Peering, list[tuple[Peering, WantedBypass]]] = {}
        for bypass in self.wanted:
            for entry, exit in bypass.ways:
                asked.setdefault(exit, []).append((entry, bypass))
        requests: dict[Slot, Message] = {}
        for exit, ways in asked.items():
            delays_us = [bypass.max_delay_us for _, bypass in ways if bypass.max_delay_us is not None]
            requests[Slot(exit.number, exit.address)] = Request(
                exit.address,
                max(bypass.guaranteed_kbps for _, bypass in ways),
                tuple(entry.address for entry, _ in ways),
                max(delays_us) if len(delays_us) == len(ways) else None,
            )
        return requests

    def decide(self, heard: Messages) -> Agreement:
        """The answer to the messages that stand."""
        offered, expected = {}, set[Slot]()
        for position, bypass in enumerate(self.wanted):
            found = {_slot(*way): offer for way in bypass.ways if (offer := _offer(heard, bypass, *way))}
            expected |= found.keys()
            if len(found) == 2:
                there, back = found.values()
                offered[position] = there, back
        known = self._known | {at: self._link(self.wanted[at], offers) for at, offers in offered.items()}
        if known != self._known:
            self._known, ordered = known, sorted(known.items())
            picked = self._choose([link for _, link in ordered]) if self._choose else range(len(known))
            self._chosen = dict(ordered[at] for at in sorted(picked))
        committed = {position: offered[position] for position in self._chosen if position in offered}
        commits = {
            _slot(*way): Commit(offer.destination, offer.path_id)
            for position, offers in committed.items()
            for way, offer in zip(self.wanted[position].ways, offers, strict=True)
        }
        ignored = [unasked(slot, message) for slot, message in heard.items() if slot not in expected]
        return Agreement(self.requests() | commits, self._chosen, committed, ignored)

    def _link(self, bypass: WantedBypass, offers: Sequence[Offer]) -> Link:
        weight = median_low(link.weight for link in self.network.links)
        timed = all(offer.delay_us is not None for offer in offers)
        there, back = (
            Direction(weight, offer.most_kbps / 1000, (offer.delay_us or 0) / 1000 if timed else None)
            for offer in offers
        )
        srlgs = tuple(sorted({srlg for offer in offers for srlg in offer.srlgs}))
        prices = (offer.price_milli for offer in offers)
        cost = max(_LEAST_COST, sum(path + gb * self._expected_gb for path, gb in prices) / 1000)
        link = Link(bypass.a.node, bypass.b.node, srlgs=srlgs, cost=cost, neighbour=bypass.a.peer)
        return link.with_directions(there, back)


def negotiate(
    requester: Requester, providers: Sequence[Provider], others: Messages | None = None
) -> tuple[Agreement, list[Provision]]:
    """What the exchange ends with, worked out with no network. Manual configuration writes this down.

    `others` are the requests that further domains make of the same providers.
    """

    def answers(said: Messages) -> list[Provision]:
        return [
            provider.decide(heard_at(provider.peerings, {**(others or {}), **said})) for provider in providers
        ]

    offers = {slot: offer for each in answers(requester.requests()) for slot, offer in each.announce.items()}
    agreement = requester.decide(offers)
    return agreement, answers(agreement.announce)


def heard_at(peerings: Sequence[Peering], said: Messages) -> Messages:
    """The messages that travel over these peerings."""
    numbers = {peering.number for peering in peerings}
    return {slot: message for slot, message in said.items() if slot.peering in numbers}


def _slot(entry: Peering, exit: Peering) -> Slot:
    return Slot(entry.number, exit.address)


def _offer(heard: Messages, bypass: WantedBypass, entry: Peering, exit: Peering) -> Offer | None:
    """The offer for one direction of a bypass, if one stands that meets it."""
    offer = heard.get(_slot(entry, exit))
    ends = (entry.address, entry.peer_address), (exit.peer_address, exit.address)
    if not isinstance(offer, Offer) or (offer.entry, offer.exit) != ends or not offer.guaranteed_kbps:
        return None
    return offer if is_quick_enough(offer, bypass.max_delay_us) else None
