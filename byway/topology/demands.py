"""Traffic: demand matrices over time, the gravity model, and the hose rates of VPNs."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from byway.topology.network import Network


@dataclass(frozen=True, eq=False)
class Demands:
    """A rate for each interval, source and destination, by node number. The diagonals are 0."""

    mbps: NDArray[np.float64]
    labels: tuple[str, ...]
    """A name for each interval, such as its time."""
    notes: tuple[str, ...] = ()
    """What the reader assumed or left out."""

    def __len__(self) -> int:
        return len(self.mbps)

    def __getitem__(self, intervals: slice) -> "Demands":
        return replace(self, mbps=self.mbps[intervals], labels=self.labels[intervals])


@dataclass(frozen=True)
class Hose:
    """For each node, the most VPN traffic that it sends (ECR) and receives (ICR)."""

    ecr_mbps: tuple[float, ...]
    icr_mbps: tuple[float, ...]


def gravity(network: Network) -> NDArray[np.float64]:
    """Each pair's part of all traffic, by the own links' capacity out of its source and into its end."""
    leaving, entering = np.zeros((2, len(network.nodes)))
    for link, ends in zip(network.links, network.ends, strict=True):
        if link.neighbour is None:
            rates = [way.capacity_mbps or 1.0 for way in link.directions]
            leaving[ends] += rates
            entering[ends[::-1]] += rates
    matrix = np.outer(leaving, entering)
    np.fill_diagonal(matrix, 0)
    return matrix / float(matrix.sum())
