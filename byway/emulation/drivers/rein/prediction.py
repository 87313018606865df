"""Where each flow should go in the joint network, worked out from the plans and with no lab."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from byway.emulation.drivers.rein.layout import Layout
from byway.emulation.drivers.rein.steering import Steering
from byway.emulation.drivers.route import LabRoute
from byway.emulation.scenario.model import Flow
from byway.forwarding.layers.plan import Plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.signalling.provider import Grant, Provision
from byway.signalling.requester import Agreement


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
    """`plans` are the neighbours' own, by name. Links that are down are numbered as in the joint network."""

    def __init__(
        self,
        layout: Layout,
        steering: Steering[RoutingPlan],
        plans: Mapping[str, Plan],
        agreement: Agreement,
        provisions: Sequence[Provision],
    ) -> None:
        self._layout, self._steering, self._plans = layout, steering, plans
        self._own_links = len(layout.own.network.links)
        carried = {
            grant.offer: (grant, neighbour.first_link)
            for neighbour, provision in zip(layout.neighbours, provisions, strict=True)
            for grant in provision.carried
        }
        self.bypasses: dict[int, tuple[Grant, tuple[int, ...]]] = {}
        """For each arc of the plan that is a bypass, its grant and its arcs in the joint network."""
        for link, offers in enumerate(agreement.committed.values(), self._own_links):
            for arc, (grant, first_link) in enumerate(map(carried.__getitem__, offers), 2 * link):
                entry, exit = (2 * layout.peering_links[end.number] for end in (grant.entry, grant.exit))
                self.bypasses[arc] = (
                    grant,
                    (entry, *(2 * first_link + inner for inner in grant.arcs), exit + 1),
                )

    def links_of(self, bypass: int) -> set[int]:
        """The links of the joint network that a bypass needs, in either direction."""
        return {arc // 2 for side in (0, 1) for arc in self.bypasses[2 * bypass + side][1]}

    def failed(self, down: Collection[int], withdrawn_by: Collection[str] = ()) -> frozenset[int]:
        """The links of the plan that are down, where some neighbours may have withdrawn all their offers."""
        links = self._steering.plan.network.links
        bypasses = range(self._own_links, len(links))
        broken = (
            at for at in bypasses if links[at].neighbour in withdrawn_by or self.links_of(at) & set(down)
        )
        return frozenset((*(link for link in down if link < self._own_links), *broken))

    def courses(
        self, flow: Flow, down: Collection[int], failed: frozenset[int], known: frozenset[int]
    ) -> Courses:
        """`failed` are the plan's links that are down, and `known` those that its controller knows of."""
        if neighbour := self._layout.neighbour_of(flow.source):
            plan, first = self._plans[neighbour.domain.network.name], neighbour.first_link
            inner = [link - first for link in down if 0 <= link - first < len(plan.network.links)]
            course = traced(plan, flow, inner)
            return {course and course._replace(arcs=tuple(2 * first + arc for arc in course.arcs)): 1.0}
        ways = self._steering.ways(flow, failed, known)
        return {self._expanded(*way) if way else None: share for way, share in ways.items()}

    def _expanded(self, arcs: Sequence[int], tags: Sequence[int]) -> Course:
        parts = [self.bypasses[arc][1] if arc in self.bypasses else (arc,) for arc in arcs]
        return Course(
            tuple(arc for part in parts for arc in part),
            tuple(tag for part, tag in zip(parts, tags, strict=True) for _ in part),
            tuple(self.bypasses[arc][0] for arc in arcs if arc in self.bypasses),
        )


def traced(plan: Plan, flow: Flow, down: Collection[int] = ()) -> Course | None:
    """The flow's course under a plan of layers, in that plan's own arcs."""
    route = LabRoute.traced(plan.trace(flow.source, flow.destination, down))
    return Course(route.arcs(plan.network, flow.source), route.tags) if route else None
