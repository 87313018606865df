"""What every kind of plan can be asked. The analyses know nothing else of a scheme."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.topology.network import Network


class WeightedRoute(NamedTuple):
    """The arcs that a `share` of a pair's traffic walks. Arc `2l` is link `l` from `a`, and `2l + 1` back."""

    arcs: tuple[int, ...]
    share: float
    delivered: bool = True
    """Where it is false, the traffic is dropped after the last arc, or has begun to loop there."""


class ArcLoads(NamedTuple):
    """What a plan does with a series of matrices under a batch of failures."""

    mbps: NDArray[np.float64]
    """`[failure, interval, arc]`. Traffic counts on each arc that it crosses, even if dropped later."""
    lost_mbps: NDArray[np.float64]
    """`[failure, interval]`: the traffic that does not arrive, whether or not a path is left."""


class RoutingPlan(ABC):
    """Where traffic goes on `network` while some of its links are down. Nodes and links are numbers."""

    network: Network
    scheme: str

    @abstractmethod
    def weighted_routes(
        self, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        """The ways of one pair's traffic, largest share first. The shares sum to 1."""

    def arc_loads(self, mbps: NDArray[np.float64], down: NDArray[np.bool_]) -> ArcLoads:
        """The loads by `mbps[interval, source, destination]` under each row of `down[failure, link]`.

        This adds up the `weighted_routes`, which defines the answer. A kind of plan may have a quicker way.
        """
        loads, lost = np.zeros((len(down), len(mbps), 2 * down.shape[1])), np.zeros((len(down), len(mbps)))
        pairs = np.argwhere(mbps.any(axis=0)).tolist()
        for failure, flags in enumerate(down):
            links = frozenset(np.flatnonzero(flags).tolist())
            for source, destination in pairs:
                for route in self.weighted_routes(source, destination, links):
                    carried = route.share * mbps[:, source, destination]
                    np.add.at(loads[failure].T, list(route.arcs), carried)
                    lost[failure] += carried * (not route.delivered)
        return ArcLoads(loads, lost)
