"""A simulation's results as JSON values."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.overlay.simulation.run import Run
from byway.overlay.simulation.world import HEADER_BYTES
from byway.overlay.wire import HANDSHAKE_BYTES, REKEY_S

_PRECISION = 1e-4  # A table entry has five digits.


def figures(run: Run) -> dict[str, Any]:
    """Everything but the routes."""
    settings = run.world.settings
    pairs = ~np.eye(len(run.world.nodes), dtype=np.bool_)
    ages_s = run.ages_s[:, pairs]
    handshakes_kbit = (len(pairs) - 1) * sum(size + HEADER_BYTES for size in HANDSHAKE_BYTES) * 8 / 1000
    series_ms = [means for means in run.series_ms if math.isfinite(means[0])]
    return {
        "protocol": settings.protocol,
        "nodes": len(run.world.nodes),
        "hops": settings.hops,
        "asymmetric": settings.asymmetric,
        "duration_s": run.duration_s,
        "routing_kbps_per_node": _number(run.routing_kbps.mean()),
        "busiest_minute_kbps": _number(run.busiest_minute_kbps.max()),
        "probe_kbps_per_node": _number(run.probe_kbps.mean()),
        "seal_kbps_per_node": {
            "routing": _number(run.seal_kbps[0]),
            "probes": _number(run.seal_kbps[1]),
            "handshakes": _number(handshakes_kbit / REKEY_S),
        },
        "matrices": 1 + len(run.world.latencies.later_ms),
        "series_latency_ms": (
            dict(zip(("direct", "overlay", "best"), map(_mean, np.array(series_ms).T), strict=True))
            if series_ms
            else None
        ),
        "freshness_s": {
            name: _number(np.percentile(ages_s, share))
            for name, share in (("median", 50), ("p97", 97), ("max", 100))
        },
        "failed_links_per_node": _number(run.failed_links.mean()),
        "double_rendezvous_failures": {
            "mean": _number(run.double_failures.mean()),
            "max": int(run.double_failures.max()),
        },
        **_route_figures(run, pairs),
    }


def _route_figures(run: Run, pairs: NDArray[np.bool_]) -> dict[str, Any]:
    routes = run.routes
    direct_ms, routed_ms, best_ms = routes.direct_ms[pairs], routes.routed_ms[pairs], routes.best_ms[pairs]
    both = np.isfinite(direct_ms) & np.isfinite(routed_ms)
    gains_ms = direct_ms[both] - routed_ms[both]
    delivered = np.isfinite(routed_ms)
    rounding_ms = 0.001 * run.world.settings.hops
    return {
        "pairs": {
            "all": len(direct_ms),
            "optimal": int((delivered & (routed_ms <= best_ms * (1 + _PRECISION) + rounding_ms)).sum()),
            "faster_than_direct": int((gains_ms > 0).sum()),
            "rescued": int((delivered & np.isinf(direct_ms)).sum()),
            "lost_with_no_path": int((~delivered & np.isinf(best_ms)).sum()),
            "lost_by_the_protocol": int((~delivered & np.isfinite(best_ms)).sum()),
        },
        "route_loss": _mean(routes.loss[pairs][delivered]),
        "latency_ms": {
            "direct": _mean(direct_ms[both]),
            "overlay": _mean(routed_ms[both]),
            "best": _mean(best_ms[both]),
            "mean_gain": _mean(gains_ms),
            "largest_gain": _number(gains_ms.max(initial=0)),
        },
    }


def route_rows(run: Run) -> Iterator[dict[str, Any]]:
    """A row for each pair that has a route. `via` is the first relay, and a latency is None where none is."""
    names, routes = run.world.latencies.names, run.routes
    for source, name in enumerate(names):
        columns = (
            routes.hops[source].tolist(),
            routes.routed_ms[source].tolist(),
            routes.direct_ms[source].tolist(),
        )
        for destination, (hop, routed_ms, direct_ms) in enumerate(zip(*columns, strict=True)):
            if hop >= 0:
                yield {
                    "source": name,
                    "destination": names[destination],
                    "via": None if hop == destination else names[hop],
                    "latency_ms": _number(routed_ms),
                    "direct_ms": _number(direct_ms),
                }


def _mean(values: NDArray[np.float64]) -> float | None:
    return _number(values.mean()) if len(values) else None


def _number(value: float | np.floating[Any]) -> float | None:
    return round(float(value), 4) if math.isfinite(value) else None
