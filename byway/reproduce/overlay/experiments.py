"""The experiments of Sontag et al. (2009). Each gives curves, and figures beside the published ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError, suggestion
from byway.messages import Progress
from byway.overlay.settings import MEASURING_PROTOCOLS, Settings
from byway.overlay.simulation.latencies import Latencies, made_up_latencies, read_latencies
from byway.overlay.simulation.outages import random_outages
from byway.overlay.simulation.recovery import CASES, recovery_rounds
from byway.overlay.simulation.run import Run, simulate
from byway.overlay.simulation.world import World

PLANETLAB_FILE = "rtt/PlanetLabData_1"
EXPERIMENTS = ("detours", "scaling", "failover", "deployment")
NODES = 140
SIZES = (10, 20, 40, 70, 100, NODES, 200)
LOSS, JITTER, LINKS_DOWN = 0.01, 0.1, 0.07
"""What stands in for PlanetLab. A well-connected node then has five failed links, as in the paper."""
_SLOW_MS = 400
_SEEDS = 20

Curves = dict[str, tuple[list[float], list[float]]]


class OverlayFinding(NamedTuple):
    figure: str
    quantity: str
    published: str
    measured: float


@dataclass
class OverlayReproduction:
    """`curves` holds the x and y values of each line, by the number of the paper's figure."""

    latencies: str
    seed: int
    minutes: int
    findings: list[OverlayFinding] = field(default_factory=list)
    curves: dict[str, Curves] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)

    def find(self, figure: str, quantity: str, published: str, measured: float | np.floating) -> None:
        self.findings.append(OverlayFinding(figure, quantity, published, round(float(measured), 2)))


def reproduce(
    only: Sequence[str], data: Path | None, minutes: int, seed: int, progress: Progress
) -> OverlayReproduction:
    """The experiments named in `only`, or all. Without the PlanetLab matrix, latencies are made up."""
    for name in set(only) - set(EXPERIMENTS):
        raise BywayError(f'there is no experiment "{name}". {suggestion(name, EXPERIMENTS)}')
    chosen = [name for name in EXPERIMENTS if name in (only or EXPERIMENTS)]
    real = data is not None and (data / PLANETLAB_FILE).is_file()
    latencies = (
        read_latencies(data / PLANETLAB_FILE) if data and real else made_up_latencies(max(SIZES), seed)
    )
    result = OverlayReproduction("PlanetLab" if real else "made up", seed, minutes)
    if not real and chosen != ["failover"]:
        chosen = [name for name in chosen if name != "detours"]
        result.skipped.append(
            f"Figure 1 is skipped, and the others use made-up latencies. "
            f"Give --data the folder with {PLANETLAB_FILE}."
        )
    runs = {"detours": _detours, "scaling": _scaling, "failover": _failover, "deployment": _deployment}
    for done, name in enumerate(chosen):
        progress(done, len(chosen))
        runs[name](result, latencies)
    return result


def _detours(result: OverlayReproduction, latencies: Latencies) -> None:
    """Figure 1: what the best relay, and a less than best one, does for the slowest paths."""
    rtt_ms = latencies.rtt_ms
    a, b = np.nonzero(np.triu(np.isfinite(rtt_ms) & (rtt_ms > _SLOW_MS)))
    if not len(a):
        result.skipped.append(f"Figure 1 is skipped: no path in the matrix takes over {_SLOW_MS} ms.")
        return
    through_ms = rtt_ms[a] + rtt_ms.T[b]
    through_ms[np.arange(len(a)), a] = through_ms[np.arange(len(a)), b] = math.inf
    through_ms.sort(axis=1)
    curves = result.curves["1"] = {"Direct": _distribution(rtt_ms[a, b])}
    for label, left_out, published in (
        ("Best relay", 0, "at least 45"),
        ("Without the best 3% of relays", 0.03, "30"),
        ("Without the best 50% of relays", 0.5, "hardly any"),
    ):
        best_ms = through_ms[:, round(left_out * (len(rtt_ms) - 2))]
        curves[label] = _distribution(best_ms)
        result.find(
            "1",
            f"{label}: % of slow paths brought under 400 ms",
            published,
            100 * (best_ms < _SLOW_MS).mean(),
        )


def _scaling(result: OverlayReproduction, latencies: Latencies) -> None:
    """Figure 9: routing traffic with no failures."""
    sizes = [float(size) for size in SIZES]
    curves = result.curves["9"] = {}
    for protocol, published in zip(MEASURING_PROTOCOLS, ("34.8", "15.3", "–"), strict=True):
        worlds = (
            World(latencies.sample(size, result.seed), Settings(protocol), seed=result.seed) for size in SIZES
        )
        kbps = [float(simulate(world, 30).routing_kbps.mean()) for world in worlds]
        curves[protocol] = sizes, kbps
        result.find("9", f"{protocol}: kbit/s a node at {NODES} nodes", published, kbps[SIZES.index(NODES)])
    curves["Paper's formula, full mesh"] = sizes, [(1.6 * n**2 + 24.5 * n) / 1000 for n in sizes]
    curves["Paper's formula, quorum"] = (
        sizes,
        [(6.4 * n**1.5 + 17.1 * n + 196.3 * n**0.5) / 1000 for n in sizes],
    )


def _failover(result: OverlayReproduction, latencies: Latencies) -> None:
    """Figures 4 to 6: the slowest recovery from each scenario."""
    for protocol in ("quorum", "lean"):
        for case in CASES:
            worst = max(recovery_rounds(case, protocol, result.seed + run) for run in range(_SEEDS))
            result.find(
                "4",
                f"{protocol}: intervals to recover from {case.name}",
                f"at most {case.bound_rounds}",
                worst,
            )


def _deployment(result: OverlayReproduction, latencies: Latencies) -> None:
    """Figures 8 and 10 to 14: an overlay under loss, jitter and outages."""
    sample, duration_s = latencies.sample(NODES, result.seed), 60.0 * result.minutes
    outages = random_outages(NODES, LINKS_DOWN, duration_s, result.seed)
    result.curves["10"] = {}
    for protocol, mean, most in (("lean", "–", "–"), ("quorum", "13.5", "under 17")):
        run = simulate(
            World(sample, Settings(protocol), loss=LOSS, jitter=JITTER, seed=result.seed), duration_s, outages
        )
        result.curves["10"][f"{protocol}, mean"] = _distribution(run.routing_kbps)
        result.curves["10"][f"{protocol}, busiest minute"] = _distribution(run.busiest_minute_kbps)
        result.find("10", f"{protocol}: mean kbit/s a node", mean, run.routing_kbps.mean())
        result.find(
            "10", f"{protocol}: kbit/s of any node in any minute", most, run.busiest_minute_kbps.max()
        )
    _failures(result, run)
    _freshness(result, run)


def _failures(result: OverlayReproduction, run: Run) -> None:
    for figure, counts in (("8", run.failed_links), ("11", run.double_failures)):
        result.curves[figure] = {
            "Mean": _distribution(counts.mean(axis=0)),
            "Most": _distribution(counts.max(axis=0)),
        }
    failed, doubles = run.failed_links.mean(axis=0), run.double_failures.mean(axis=0)
    result.find(
        "8", "% of nodes with under 40 failed links on average", "almost all", 100 * (failed < 40).mean()
    )
    result.find("11", "Double rendezvous failures of the median node", "almost none", np.median(doubles))
    result.find("11", "% of nodes with under 10 on average", "98", 100 * (doubles < 10).mean())


def _freshness(result: OverlayReproduction, run: Run) -> None:
    """Figure 12 for all pairs, and 13 and 14 for the nodes whose failed links are nearest the paper's."""
    pairs, failed = ~np.eye(NODES, dtype=np.bool_), run.failed_links.mean(axis=0)
    published = "8", "–", "under 12", "30"
    for (label, by_pair), value in zip(
        _ages(result, "12", run.ages_s[:, pairs]).items(), published, strict=True
    ):
        result.find("12", f"Route age of the median pair in s: {label.lower()}", value, np.median(by_pair))
    for figure, links, mean_s, bound_s in (("13", 5.2, "8", 30), ("14", 44, "–", 60)):
        node = np.abs(failed - links).argmin()
        ages_s = _ages(result, figure, run.ages_s[:, node, pairs[node]])
        result.find(figure, "Failed links of the node", f"{links:g}", failed[node])
        result.find(figure, "Mean route age in s", mean_s, ages_s["Mean"].mean())
        fresh = 100 * (ages_s["97%"] <= bound_s).mean()
        result.find(figure, f"% of destinations under {bound_s} s, 97% of the time", "nearly all", fresh)


def _ages(
    result: OverlayReproduction, figure: str, ages_s: NDArray[np.float32]
) -> dict[str, NDArray[np.floating]]:
    """Four statistics over time of each pair's route age, which also become the figure's curves."""
    by_pair = {
        "Median": np.median(ages_s, axis=0),
        "Mean": ages_s.mean(axis=0),
        "97%": np.percentile(ages_s, 97, axis=0),
        "Most": ages_s.max(axis=0),
    }
    result.curves[figure] = {label: _distribution(values) for label, values in by_pair.items()}
    return by_pair


def _distribution(values: NDArray[np.number]) -> tuple[list[float], list[float]]:
    """The cumulative distribution, at 200 points or fewer."""
    ordered = np.sort(values[np.isfinite(values)])
    ranks = np.unique(np.linspace(0, len(ordered) - 1, min(200, len(ordered))).round().astype(int))
    return ordered[ranks].astype(float).round(3).tolist(), ((ranks + 1) / len(values)).round(4).tolist()
