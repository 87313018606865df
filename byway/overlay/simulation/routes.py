"""The routes that the simulated nodes hold, held against the true latencies."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from byway.overlay.simulation.world import World

Square = NDArray[np.float64]


@dataclass(frozen=True)
class SimulatedRoutes:
    """By `[source, destination]`. A latency is infinite where a packet would be lost."""

    hops: NDArray[np.intp]
    """The first hop, or -1."""
    direct_ms: Square
    routed_ms: Square
    best_ms: Square
    loss: Square
    """The chance that a packet is lost on its route."""

    def means_ms(self) -> list[float]:
        """The direct, routed and best latency, over the pairs that both ways deliver."""
        both = np.isfinite(self.direct_ms + self.routed_ms) & (self.hops >= 0)
        squares = self.direct_ms, self.routed_ms, self.best_ms
        return [float(each[both].mean()) if both.any() else math.nan for each in squares]


def held_routes(world: World) -> SimulatedRoutes:
    size, rtt_ms = len(world.nodes), world.rtt_ms()
    hops = np.full((size, size), -1)
    for source, node in enumerate(world.nodes):
        routes = (None if end == source else node.route(end, world.now) for end in range(size))
        hops[source] = [route.hop if route else -1 for route in routes]
    limit = world.settings.hops
    loss = -np.expm1(-_followed(hops, -np.log1p(-np.array(world.loss)), limit))
    return SimulatedRoutes(hops, rtt_ms, _followed(hops, rtt_ms, limit), best_latencies(rtt_ms, limit), loss)


def _followed(hops: NDArray[np.intp], rtt_ms: Square, limit: int) -> Square:
    """The latency that a packet meets. With a limit of two hops the relay sends it straight on."""
    ends = np.tile(np.arange(len(hops)), (len(hops), 1))
    at = ends.T
    total_ms = np.zeros(hops.shape)
    for step in range(len(hops)):
        under_way = (at != ends) & np.isfinite(total_ms)
        if not under_way.any():
            break
        following = ends if (limit, step) == (2, 1) else hops[at, ends]
        total_ms += np.where(under_way, np.where(following < 0, math.inf, rtt_ms[at, following]), 0)
        at = np.where(under_way, following, at)
    return np.where(at == ends, total_ms, math.inf)


def best_latencies(rtt_ms: Square, hops: int) -> Square:
    """The least latency over paths of at most `hops` links, a power of two."""
    for _ in range(hops.bit_length() - 1):
        rtt_ms = np.array([(row[:, None] + rtt_ms).min(axis=0) for row in rtt_ms])
    return rtt_ms
