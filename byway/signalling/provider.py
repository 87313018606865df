"""The neighbour's side: which paths it offers under its policy, and which labels it carries."""

import hmac
import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, permutations
from typing import NamedTuple

import networkx as nx

from byway.signalling.messages import MAX_ATTRIBUTE_BYTES, Commit, Offer, Request, encode
from byway.signalling.options import Policy
from byway.signalling.sessions import Messages, Peering, Slot, unasked
from byway.topology.network import Network

FIRST_BYPASS_LABEL = 900_000
FIRST_RETURN_LABEL = FIRST_BYPASS_LABEL + 128
"""Where the second provider of a mutual backup begins. No peering has so high a number."""
_MOST_U32 = 2**32 - 1


@dataclass(frozen=True)
class Grant:
    """An offer, with what the provider keeps to itself."""

    offer: Offer
    request: Request
    entry: Peering
    exit: Peering
    arcs: tuple[int, ...]
    """Link l is arc 2l from `a` to `b`, and arc 2l + 1 back."""

    @property
    def slot(self) -> Slot:
        """Where it is offered, and where it is committed."""
        return Slot(self.entry.number, self.offer.destination)


class Provision(NamedTuple):
    """What the provider should now announce and carry, and lines for its log."""

    announce: Messages
    carried: list[Grant]
    ignored: list[str]


class Provider:
    """Answers requests from what its own traffic leaves free.

    An offer reserves its bandwidth, so that all offers can be committed at once. It stays on one path: while
    that is broken it is withdrawn. `own_kbps` is the provider's own traffic by arc, and `check_kbps` what
    each path gets on top, for the peer's BFD.
    """

    def __init__(
        self,
        network: Network,
        peerings: Sequence[Peering],
        policy: Policy,
        own_kbps: Mapping[int, float],
        secret: bytes,
        check_kbps: int = 0,
        first_label: int = FIRST_BYPASS_LABEL,
    ) -> None:
        self.network, self.peerings, self.policy, self.check_kbps = network, peerings, policy, check_kbps
        self._own_kbps, self._secret, self._first_label = own_kbps, secret, first_label
        self._grants: dict[Slot, Grant] = {}
        self._counters: dict[int, int] = {}
        self.used_bytes: Counter[str] = Counter()
        """By peer."""

    def decide(
        self, heard: Messages, down: Collection[int] = (), peerings_down: Collection[int] = ()
    ) -> Provision:
        """The answer to the messages that stand, while these own links and peerings are down."""
        self._grants = {grant.slot: grant for grant in self._allot(heard)}
        offered = [
            grant
            for grant in self._grants.values()
            if not any(arc // 2 in down for arc in grant.arcs)
            and not any(end.number in peerings_down for end in (grant.entry, grant.exit))
            and not self.is_capped(grant.entry.peer)
        ]
        expected = {grant.slot for grant in self._grants.values() if _is_committed(grant, heard)}
        expected |= {_request_slot(exit) for exit in self.peerings if _request_at(exit, heard)}
        return Provision(
            {grant.slot: grant.offer for grant in offered},
            [grant for grant in offered if _is_committed(grant, heard)],
            [unasked(slot, message) for slot, message in heard.items() if slot not in expected],
        )

    def count(self, grant: Grant, counter_bytes: int) -> None:
        """Take in a reading of the switch's counter for a carried path."""
        before = self._counters.get(grant.offer.label, 0)
        self.used_bytes[grant.entry.peer] += counter_bytes - (before if before <= counter_bytes else 0)
        self._counters[grant.offer.label] = counter_bytes

    def counter_gone(self, grant: Grant) -> None:
        """The path's flow was removed, so that its next counter starts from 0."""
        self._counters.pop(grant.offer.label, None)

    def is_capped(self, peer: str) -> bool:
        return self.used_bytes[peer] >= (self.policy.cap_mb or math.inf) * 1e6

    def charge(self, peer: str, paths: int) -> float:
        """What the peer owes for that many committed paths and for its usage so far."""
        return paths * self.policy.price + self.used_bytes[peer] / 1e9 * self.policy.price_per_gb

    def _allot(self, heard: Messages) -> list[Grant]:
        """Guarantees first, the committed ones as they are. Best effort shares what is left."""
        grants = {
            slot: grant
            for slot, grant in self._grants.items()
            if _is_committed(grant, heard) and _request_at(grant.exit, heard) == grant.request
        }
        free = self._free_kbps()
        for grant in grants.values():
            self._reserve(grant, free)
        for entry, exit, request in self._asked(heard):
            if Slot(entry.number, request.destination) not in grants and (
                fresh := self._grant(entry, exit, request, free)
            ):
                self._reserve(fresh, free)
                grants[fresh.slot] = fresh
        sharers = Counter(resource for grant in grants.values() for resource in _resources(grant))

        def with_best_effort(grant: Grant) -> Grant:
            shares = (free[resource] / sharers[resource] for resource in _resources(grant))
            kbps = int(min(self.policy.best_effort * 1000, *shares))
            return replace(grant, offer=replace(grant.offer, best_effort_kbps=kbps))

        return [with_best_effort(grants[slot]) for slot in sorted(grants)]

    def _asked(self, heard: Messages) -> Iterator[tuple[Peering, Peering, Request]]:
        """Each path that is asked for. The two ways between two peerings come together."""
        for entry, exit in sorted(
            permutations(self.peerings, 2), key=lambda ends: sorted(e.number for e in ends)
        ):
            request = _request_at(exit, heard)
            same_peer = entry.peer_asn == exit.peer_asn and entry.node != exit.node
            if request and same_peer and (not request.starts or entry.peer_address in request.starts):
                yield entry, exit, request

    def _free_kbps(self) -> dict[Hashable, float]:
        """What bypasses may take of each arc, and of each way of a peering link."""
        free: dict[Hashable, float] = {}
        for number, link in enumerate(self.network.links):
            rates = {
                2 * number + back: 1000 * (link.directions[back].capacity_mbps or 0.0) for back in (0, 1)
            }
            for arc, kbps in rates.items():
                # A link counts as being as full as its fuller direction.
                own = max(self._own_kbps.get(way, 0.0) * (kbps / (rate or 1)) for way, rate in rates.items())
                light = own <= self.policy.light_load * kbps
                free[arc] = self.policy.max_load * kbps - own if light else 0.0
        for peering in self.peerings:
            for way in (False, True):
                free["peering", peering.number, way] = 1000 * (peering.capacity_mbps or math.inf)
                free["owed", peering.peer, way] = 1000 * (self.policy.in_return or math.inf)
        return free

    def _reserve(self, grant: Grant, free: dict[Hashable, float]) -> None:
        for resource in _resources(grant):
            free[resource] -= grant.offer.guaranteed_kbps + self.check_kbps
        free[_owed(grant.entry, grant.exit)] -= grant.offer.guaranteed_kbps

    def _grant(
        self, entry: Peering, exit: Peering, request: Request, free: Mapping[Hashable, float]
    ) -> Grant | None:
        """The quickest path with the bandwidth that is asked for, or else with as much as any has."""
        ends = (free[resource] - self.check_kbps for resource in _ends(entry, exit))
        most = int(min(request.guaranteed_kbps, free[_owed(entry, exit)], *ends))
        room = {arc: int(free[arc] - self.check_kbps) for arc in range(2 * len(self.network.links))}
        for kbps in sorted({min(most, kbps) for kbps in room.values() if min(most, kbps) > 0}, reverse=True):
            arcs = self._quickest(entry.node, exit.node, [arc for arc in room if room[arc] >= kbps])
            offer = self._offer(entry, exit, arcs, kbps) if arcs else None
            if offer and is_quick_enough(offer, request.max_delay_us):
                return Grant(offer, request, entry, exit, arcs)
        return None

    def _quickest(self, start: str, end: str, arcs: Sequence[int]) -> tuple[int, ...]:
        """By delay where every link has one, else by weight. Empty where these arcs give no path."""
        links = self.network.links
        ways = [way for link in links for way in link.directions]
        timed = all(way.delay_ms is not None for way in ways)
        lengths = [(way.delay_ms or 0.0) if timed else way.weight for way in ways]
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self.network.names)
        for arc in sorted(arcs, key=lambda arc: -lengths[arc]):
            link = links[arc // 2]
            tail, head = (link.b, link.a) if arc % 2 else (link.a, link.b)
            graph.add_edge(tail, head, weight=lengths[arc], arc=arc)
        way = nx.single_source_dijkstra_path(graph, start).get(end, [])
        return tuple(graph[here][there]["arc"] for here, there in pairwise(way))

    def _offer(self, entry: Peering, exit: Peering, arcs: tuple[int, ...], kbps: int) -> Offer | None:
        """The offer of a path, or None where its SRLGs do not fit in a message."""
        links = [self.network.links[arc // 2] for arc in arcs]
        ways = [link.directions[arc % 2] for link, arc in zip(links, arcs, strict=True)]
        delays_ms = [way.delay_ms for way in ways if way.delay_ms is not None]
        # Sorted, since their order along the path would tell of the topology.
        srlgs = sorted({srlg for link in links for srlg in link.srlgs}) if self.policy.share_srlgs else []
        offer = Offer(
            # Keyed, or a peer that guesses the topology could check its guess.
            path_id=hmac.digest(self._secret, repr((entry.number, exit.number, arcs)).encode(), "sha256")[:8],
            label=self._first_label + 256 * entry.number + exit.number,
            entry=(entry.peer_address, entry.address),
            exit=(exit.address, exit.peer_address),
            guaranteed_kbps=kbps,
            delay_us=min(round(1000 * sum(delays_ms)), _MOST_U32) if len(delays_ms) == len(links) else None,
            srlgs=tuple(srlgs),
            price_milli=(round(1000 * self.policy.price), round(1000 * self.policy.price_per_gb)),
        )
        if any(len(srlg.encode()) > 255 for srlg in srlgs):
            return None
        return offer if len(encode(offer).attribute or b"") <= MAX_ATTRIBUTE_BYTES else None


def is_quick_enough(offer: Offer, max_delay_us: int | None) -> bool:
    """An offer of unknown delay meets no bound."""
    return max_delay_us is None or (offer.delay_us is not None and offer.delay_us <= max_delay_us)


def _request_slot(exit: Peering) -> Slot:
    return Slot(exit.number, exit.peer_address)


def _request_at(exit: Peering, heard: Messages) -> Request | None:
    """A router may ask only for paths back to itself."""
    message = heard.get(_request_slot(exit))
    return message if isinstance(message, Request) else None


def _is_committed(grant: Grant, heard: Messages) -> bool:
    return heard.get(grant.slot) == Commit(grant.offer.destination, grant.offer.path_id)


def _ends(entry: Peering, exit: Peering) -> tuple[Hashable, Hashable]:
    return ("peering", entry.number, False), ("peering", exit.number, True)


def _resources(grant: Grant) -> tuple[Hashable, ...]:
    return (*_ends(grant.entry, grant.exit), *grant.arcs)


def _owed(entry: Peering, exit: Peering) -> Hashable:
    """A two-way bypass counts once against what the peer gives in return."""
    return "owed", entry.peer, entry.number < exit.number
