"""One simulation: warm up, play the outages, and take samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError
from byway.messages import Progress, no_progress
from byway.overlay.routing.mesh import MeshRouter
from byway.overlay.routing.quorum import QuorumRouter
from byway.overlay.settings import Settings
from byway.overlay.simulation.outages import Outage
from byway.overlay.simulation.routes import SimulatedRoutes, held_routes
from byway.overlay.simulation.world import World
from byway.overlay.wire import SEAL_BYTES

MAX_PAIR_INTERVALS = 100_000_000
_MINUTE_S = 60.0
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Run:
    """What a simulation measured after its warm-up. The first axis of a sampled array is time."""

    world: World
    duration_s: float
    routing_kbps: NDArray[np.float64]
    """By node, in plus out."""
    busiest_minute_kbps: NDArray[np.float64]
    probe_kbps: NDArray[np.float64]
    seal_kbps: NDArray[np.float64]
    """What a key would add to a node's routing traffic, and to its probes."""
    ages_s: NDArray[np.float32]
    """`[sample, source, destination]`: the time since the last recommendation, or the destination's table."""
    double_failures: NDArray[np.int64]
    """`[sample, node]`: the destinations that no default rendezvous server advises on."""
    failed_links: NDArray[np.int64]
    """`[sample, node]`: the links that the node takes for down."""
    routes: SimulatedRoutes
    """At the end."""
    series_ms: list[list[float]]
    """In a series of matrices, the `means_ms` of each sample."""


def warm_up_s(world: World) -> float:
    """The time in which, with no loss, every node measures its links and learns its best routes."""
    settings, rtt_ms = world.settings, world.latencies.rtt_ms
    probing_s = 2 * settings.probe_timeout_s + rtt_ms[np.isfinite(rtt_ms)].max() / 1000
    if settings.asymmetric:
        probing_s += settings.probe_interval_s
    rounds = 1.1 if settings.protocol == "full-mesh" else 1 + 2 * settings.levels
    if np.isinf(rtt_ms).any():
        probing_s, rounds = probing_s + settings.probe_interval_s, rounds + 5
    return float(probing_s + rounds * settings.round_s)


def default_duration_s(settings: Settings, script: Sequence[Outage], noisy: bool) -> float:
    """Time enough to recover from the script's last event, and where there is noise, to average over it."""
    times = [time for outage in script for time in outage[:2] if math.isfinite(time)]
    recovery_s = 2 * settings.probe_interval_s + (4 + 2 * settings.levels) * settings.round_s
    return max(max(times) + recovery_s if times else 0.0, settings.probe_interval_s * (10 if noisy else 1))


def check_size(nodes: int, settings: Settings, duration_s: float) -> None:
    """Refuse a run whose samples would fill the memory, or that would take days."""
    shortest_s = min(settings.probe_interval_s, settings.round_s)
    intervals = (duration_s + settings.probe_interval_s + 10 * settings.round_s) / shortest_s
    if intervals * max(nodes**2, 100) > MAX_PAIR_INTERVALS:
        raise BywayError(
            f"{nodes:,} nodes for {intervals:,.0f} intervals are past the limit of {MAX_PAIR_INTERVALS:,} "
            "pairs times intervals. Give a shorter --duration, fewer --nodes, or longer intervals."
        )


def simulate(
    world: World,
    duration_s: float,
    outages: Sequence[Outage] = (),
    progress: Progress = no_progress,
) -> Run:
    """Measure for `duration_s`, rounded up to whole routing intervals. Each probe interval has a sample."""
    settings, size = world.settings, len(world.nodes)
    duration_s = max(1, math.ceil(duration_s / settings.round_s - 1e-9)) * settings.round_s
    start_s = warm_up_s(world) + (5 * settings.round_s if any(o.start_s < 0 for o in outages) else 0)
    samples = max(1, round(duration_s / settings.probe_interval_s))
    later_ms, series_ms = world.latencies.later_ms, []
    changes = [(outage.start_s, partial(world.change, outage.pairs, 1)) for outage in outages]
    changes += [(outage.end_s, partial(world.change, outage.pairs, -1)) for outage in outages]
    changes += [(n * world.slice_s, partial(world.set_latencies, each)) for n, each in enumerate(later_ms)]
    changes.sort(key=lambda change: change[0], reverse=True)

    def advance(until_s: float) -> None:
        while changes and changes[-1][0] < until_s:
            at_s, change = changes.pop()
            world.run_until(max(world.now, start_s + at_s))
            change()
        world.run_until(start_s + until_s)
        progress(round(world.now), round(start_s + duration_s))

    for until_s in np.linspace(-start_s, 0, 20).tolist():
        advance(until_s)
    probe_bytes, routing_bytes = np.array(world.probe_bytes), [list(world.routing_bytes)]
    datagrams = np.array(world.datagrams)
    ages_s = np.empty((samples, size, size), np.float32)
    double_failures, failed_links = np.zeros((2, samples, size), np.int64)
    for sample in range(samples):
        # Evenly spaced samples would always meet the rounds at the same point.
        advance(duration_s * (sample + (sample + 1) * _GOLDEN_RATIO % 1) / samples)
        _sample(world, ages_s[sample], double_failures[sample], failed_links[sample])
        if later_ms:
            series_ms.append(held_routes(world).means_ms())
        advance(duration_s * (sample + 1) / samples)
        routing_bytes.append(list(world.routing_bytes))
    totals = np.array(routing_bytes) * 8 / 1000
    window = min(samples, max(1, round(_MINUTE_S * samples / duration_s)))
    return Run(
        world,
        duration_s,
        (totals[-1] - totals[0]) / duration_s,
        (totals[window:] - totals[:-window]).max(axis=0) / (window * duration_s / samples),
        (np.array(world.probe_bytes) - probe_bytes) * 8 / 1000 / duration_s,
        (np.array(world.datagrams) - datagrams) * SEAL_BYTES * 8 / 1000 / duration_s / size,
        ages_s,
        double_failures,
        failed_links,
        held_routes(world),
        series_ms,
    )


def _sample(
    world: World, ages_s: NDArray[np.float32], doubles: NDArray[np.int64], failed: NDArray[np.int64]
) -> None:
    for number, node in enumerate(world.nodes):
        router = node.router
        assert isinstance(router, QuorumRouter | MeshRouter)
        ages_s[number] = world.now - np.maximum(router.heard_at(), 0)
        failed[number] = node.monitor.down.sum()
        if isinstance(router, QuorumRouter):
            doubles[number] = len(router.failover.double_failures(world.now))
