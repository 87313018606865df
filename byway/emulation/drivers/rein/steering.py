"""What a domain does with each kind of plan: its rules, and the ways that they give."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from byway.dataplane.openflow.mpls.backups import Backups
from byway.dataplane.openflow.mpls.compiler import LabelSwitching
from byway.dataplane.openflow.vlan import Reaction, plan_reaction
from byway.dataplane.wiring import Wiring
from byway.emulation.drivers.route import LabRoute
from byway.emulation.scenario.model import Flow
from byway.forwarding.layers.plan import Plan
from byway.forwarding.routing_plan import RoutingPlan
from byway.schemes.rein.plan import ReinPlan

Way = tuple[tuple[int, ...], tuple[int, ...]]
"""The plan's own arcs, and the VLAN ID on each."""
Kind = TypeVar("Kind", bound=RoutingPlan)


@dataclass(frozen=True)
class Steering(ABC, Generic[Kind]):
    """Links are the plan's own, of which a bypass is one."""

    plan: Kind
    vpn_dscp: int
    why_long: ClassVar[str]

    @abstractmethod
    def reaction(self, wiring: Wiring) -> Reaction:
        """The switches' rules for each set of links that are down."""

    @abstractmethod
    def ways(self, flow: Flow, failed: frozenset[int], known: frozenset[int]) -> dict[Way | None, float]:
        """The flow's share on each way, None being lost, while the controller knows of the `known` links."""

    def is_unplanned(self, down: frozenset[int]) -> bool:
        """Whether the detours for these links must first be computed."""
        return False

    def labels(self, wiring: Wiring) -> dict[int, str]:
        """What each of the plan's labels stands for."""
        return {}


class _Layers(Steering[Plan]):
    why_long = "No switch knows the whole failure, so a packet tries the own links before a bypass."

    def reaction(self, wiring: Wiring) -> Reaction:
        return plan_reaction(self.plan, wiring)

    def ways(self, flow: Flow, failed: frozenset[int], known: frozenset[int]) -> dict[Way | None, float]:
        route = LabRoute.traced(self.plan.trace(flow.source, flow.destination, failed))
        return {(route.arcs(self.plan.network, flow.source), route.tags) if route else None: 1.0}


class _Paths(Steering[ReinPlan]):
    why_long = "A detour starts only at the failed link, and is chosen for low load, not for length."

    def reaction(self, wiring: Wiring) -> Reaction:
        switching = LabelSwitching(self.plan, wiring, self.vpn_dscp)
        switching.prepare()
        return switching.programs

    def ways(self, flow: Flow, failed: frozenset[int], known: frozenset[int]) -> dict[Way | None, float]:
        plan, vpn = self.plan, flow.dscp == self.vpn_dscp
        if known == failed:
            routes = plan.routes(flow.source, flow.destination, failed, vpn)
            return {_untagged(path.arcs): path.share for path in routes} or {None: 1.0}
        pair = plan.network.index[flow.source], plan.network.index[flow.destination]
        shares = self._backups.outcomes(
            pair, vpn, frozenset() if known <= set(plan.bypasses) else known, failed
        )
        return {None if arcs is None else _untagged(arcs): share for arcs, share in shares.items()}

    def is_unplanned(self, down: frozenset[int]) -> bool:
        return down not in self.plan.reroutes and not down.issubset(self.plan.bypasses)

    def labels(self, wiring: Wiring) -> dict[int, str]:
        return LabelSwitching(self.plan, wiring, self.vpn_dscp).labels()

    @cached_property
    def _backups(self) -> Backups:
        return Backups(self.plan)


def _untagged(arcs: tuple[int, ...]) -> Way:
    return arcs, (0,) * len(arcs)


_BY_KIND: dict[str, type[Steering[Any]]] = {"layers": _Layers, "paths": _Paths}


def steering_by(plan: RoutingPlan, vpn_dscp: int) -> Steering[RoutingPlan]:
    return _BY_KIND[plan.kind](plan, vpn_dscp)
