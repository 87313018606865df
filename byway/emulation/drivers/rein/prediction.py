"""Where each flow should go in the joint network, worked out from the plans and with no lab."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from byway.emulation.drivers.rein.layout import Domain, Layout
from byway.emulation.drivers.rein.steering import Steering
from byway.emulation.drivers.route import LabRoute
from byway.emulation.scenario.model import Flow
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import counted
from byway.signalling.provider import Grant, Provision
from byway.signalling.requester import Agreement
from byway.topology.arcs import Arcs


class Course(NamedTuple):
    """A way through the joint network: its arcs, the VLAN ID on each, and the bypasses that it enters."""

    arcs: tuple[int, ...]
    tags: tuple[int, ...]
    grants: tuple[Grant, ...] = ()

    @property
    def route(self) -> LabRoute:
        return LabRoute(tuple(arc // 2 for arc in self.arcs), self.tags)


Courses = dict[Course | None, float]
"""The share of a flow on each course. None stands for lost."""


class Prediction:
    """For the flows of one domain. Links that are `down` are numbered as in the joint network."""

    def __init__(
        self,
        layout: Layout,
        domain: Domain,
        steering: Steering[RoutingPlan],
        agreement: Agreement,
        provisions: Sequence[Provision],
    ) -> None:
        self.steering, self._first, self._own_links = steering, domain.first_link, len(domain.network.links)
        self.bypass_links = range(self._own_links, len(steering.plan.network.links))
        """The plan's links that are bypasses through another domain."""
        carried = {grant.offer: grant for provision in provisions for grant in provision.carried}
        self.bypasses: dict[int, tuple[Grant, tuple[int, ...]]] = {}
        """For each arc of the plan that is a bypass, its grant and its arcs in the joint network."""
        back = domain is not layout.own  # A peering link starts in the own network.
        for link, offers in enumerate(agreement.committed.values(), self._own_links):
            for arc, grant in enumerate(map(carried.__getitem__, offers), 2 * link):
                first = layout.domains[layout.home_of(grant.entry.node)].first_link
                entry, exit = (
                    2 * layout.peering_links[end.number] + back for end in (grant.entry, grant.exit)
                )
                self.bypasses[arc] = grant, (entry, *(2 * first + inner for inner in grant.arcs), exit ^ 1)

    def links_of(self, bypass: int) -> set[int]:
        """The links of the joint network that a bypass needs, in either direction."""
        return {arc // 2 for side in (0, 1) for arc in self.bypasses[2 * bypass + side][1]}

    def failed(self, down: Collection[int], withdrawn_by: Collection[str] = ()) -> frozenset[int]:
        """The links of the plan that are down, where some providers may have withdrawn all their offers."""
        links = self.steering.plan.network.links
        broken = (
            at
            for at in self.bypass_links
            if links[at].neighbour in withdrawn_by or self.links_of(at) & set(down)
        )
        own = (link - self._first for link in down)
        return frozenset((*(link for link in own if 0 <= link < self._own_links), *broken))

    def courses(self, flow: Flow, failed: frozenset[int], known: frozenset[int]) -> Courses:
        """`failed` are the plan's links that are down, and `known` those that its controller knows of."""
        ways = self.steering.ways(flow, failed, known)
        return {self._expanded(*way) if way else None: share for way, share in ways.items()}

    def why_long(self, flow: Flow, failed: frozenset[int]) -> str | None:
        """A sentence where part of a flow goes over twice as many links as the shortest path left has."""
        network, courses = self.steering.plan.network, self.courses(flow, failed, failed)
        hops = np.array([len(self._part(arc)) for arc in range(2 * len(network.links))], float)
        least = Arcs(network, failed).distances(hops)[
            network.index[flow.source], network.index[flow.destination]
        ]
        if not (
            long := {each: share for each, share in courses.items() if each and len(each.arcs) > 2 * least}
        ):
            return None
        longest = max((each.arcs for each in long), key=len)
        usual = [each.arcs for each in self.courses(flow, frozenset(), frozenset()) if each]
        before = max(
            hop for hop in range(len(longest) + 1) if any(way[:hop] == longest[:hop] for way in usual)
        )
        why = "Base paths are chosen to spread the load."
        if before < len(longest):
            why = (
                f"It keeps to its usual path for {counted(before, 'hop')}. " * bool(before)
                + self.steering.why_long
            )
        return (
            f"{sum(long.values()):.0%} of {flow.source} to {flow.destination} takes up to "
            f"{len(longest)} hops where {least:.0f} would do. {why}"
        )

    def _part(self, arc: int) -> tuple[int, ...]:
        return self.bypasses[arc][1] if arc in self.bypasses else (2 * self._first + arc,)

    def _expanded(self, arcs: Sequence[int], tags: Sequence[int]) -> Course:
        parts = list(map(self._part, arcs))
        return Course(
            tuple(arc for part in parts for arc in part),
            tuple(tag for part, tag in zip(parts, tags, strict=True) for _ in part),
            tuple(self.bypasses[arc][0] for arc in arcs if arc in self.bypasses),
        )
