"""What becomes of the traffic of one pair under one failure."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from byway.topology.network import Network
from byway.topology.structure import components


class WeightedRoute(NamedTuple):
    """The arcs that a `share` of a pair's traffic walks. Arc `2l` is link `l` from `a`, and `2l + 1` back."""

    arcs: tuple[int, ...]
    share: float
    delivered: bool = True
    """Where it is false, the traffic is dropped after the last arc, or has begun to loop there."""


@dataclass(frozen=True)
class PairTrace(ABC):
    """What every plan's trace tells. `print` gives an account of it."""

    network: Network = field(repr=False)
    source: str
    destination: str
    failed_links: frozenset[int]

    @property
    @abstractmethod
    def delivered(self) -> bool:
        """Whether all of the traffic arrived."""

    @cached_property
    def connected(self) -> bool:
        """Whether the failure leaves any path from the source to the destination."""
        ends = {self.network.index[self.source], self.network.index[self.destination]}
        return any(ends.issubset(part) for part in components(self.network, self.failed_links))

    @property
    def faulty(self) -> bool:
        """Whether the plan is to blame: traffic is lost although a path is left, or it loops."""
        return self.connected and not self.delivered

    @abstractmethod
    def rows(self) -> list[dict[str, Any]]:
        """The ways taken, as flat rows."""

    def data(self) -> dict[str, Any]:
        """The trace as JSON values."""
        ends = {"source": self.source, "destination": self.destination}
        fate = {"delivered": self.delivered, "connected": self.connected}
        return ends | {"failed_links": sorted(self.failed_links)} | fate


@dataclass(frozen=True)
class RouteTrace(PairTrace):
    """The trace of a plan that may split a pair's traffic."""

    routes: tuple[WeightedRoute, ...]
    vpn_routes: tuple[WeightedRoute, ...] | None = None
    """Where the plan routes VPN traffic apart."""
    planned: bool = True
    """False where the plan holds nothing for this failure, and the routes were computed on the spot."""

    @property
    def delivered(self) -> bool:
        return sum(route.share for route in self.routes if route.delivered) > 1 - 1e-6

    def rows(self) -> list[dict[str, Any]]:
        """A row for each route."""
        kinds = (
            {"all": self.routes} if not self._vpn_apart else {"other": self.routes, "vpn": self.vpn_routes}
        )
        return [
            {"source": self.source, "destination": self.destination, "traffic": kind}
            | {"path": " → ".join(way["nodes"]), "hops": len(way["links"]), "delay_ms": way["delay_ms"]}
            | {"share": route.share, "delivered": route.delivered}
            for kind, routes in kinds.items()
            for route in routes or ()
            for way in [route_data(self.network, self.source, route.arcs, route.share)]
        ]

    def data(self) -> dict[str, Any]:
        ways = {"paths": self.routes, "vpn_paths": self.vpn_routes}
        return (super().data() | {"planned": self.planned}) | {
            name: [
                route_data(self.network, self.source, route.arcs, route.share)
                for route in routes
                if route.delivered
            ]
            for name, routes in ways.items()
            if routes is not None
        }

    def __str__(self) -> str:
        lines = (
            [] if self.planned else ["This failure is outside the plan, so its detours were computed now."]
        )
        for row in self.rows():
            remarks = [f"{row['delay_ms']:.1f} ms"] if row["delay_ms"] else []
            remarks += ["VPN traffic"] * (row["traffic"] == "vpn") + ["lost there"] * (not row["delivered"])
            lines.append(f"{row['share']:>6.1%}  " + ", ".join([row["path"], *remarks]))
        if self.delivered:
            return "\n".join([*lines, f"Delivered to {self.destination}."])
        cause = "although a" if self.connected else "as no"
        return "\n".join([*lines, f"Lost, {cause} path is left from {self.source} to {self.destination}."])

    @property
    def _vpn_apart(self) -> bool:
        return self.vpn_routes not in (None, self.routes)


def route_data(network: Network, source: str, arcs: tuple[int, ...], share: float) -> dict[str, Any]:
    """A route by names, with its delay in the direction that it runs."""
    nodes = [source, *(network.names[network.ends.item(arc ^ 1)] for arc in arcs)]
    delays = [network.links[arc // 2].directions[arc % 2].delay_ms for arc in arcs]
    return {
        "source": source,
        "destination": nodes[-1],
        "nodes": nodes,
        "links": [arc // 2 for arc in arcs],
        "share": share,
        "delay_ms": None if None in delays else round(sum(filter(None, delays)), 3),
    }
