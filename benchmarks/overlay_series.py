"""Routes and traffic on Seattle's changing latencies, and what predicting them can gain.

Usage: BYWAY_DATA=DIR python benchmarks/overlay_series.py [--slices N] [predictors | PROTOCOL[:averaging]]...

It takes `rtt/SeattleData_1`, `_2` and so on, a slice every 30 s. If only the first is there, it makes the
rest up. Predictors are fitted to the first half, and everything is measured on the second.
"""

import argparse
import math
import os
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray

from byway.overlay import monitor
from byway.overlay.settings import Settings
from byway.overlay.simulation.latencies import Latencies, read_series
from byway.overlay.simulation.run import simulate
from byway.overlay.simulation.summary import figures
from byway.overlay.simulation.world import World

Floats = NDArray[np.float64]
MADE_UP_SLICES, HELD_SLICES = 80, (5, 8)


def made_up_series(first: Latencies) -> Latencies:
    """A row holds for a while. Then each cell is its faster direction, plus a random cell's excess."""
    random, floor_ms = np.random.default_rng(0), np.minimum(first.rtt_ms, first.rtt_ms.T)
    known = np.isfinite(floor_ms) & (floor_ms > 0)
    excess_ms, size = first.rtt_ms[known] - floor_ms[known], len(floor_ms)
    series, due = [first.rtt_ms], random.integers(1, 7, size)
    for number in range(1, MADE_UP_SLICES):
        rows, rtt_ms = np.flatnonzero(due == number), series[-1].copy()
        rtt_ms[rows] = floor_ms[rows] + random.choice(excess_ms, (len(rows), size))
        np.fill_diagonal(rtt_ms, 0)
        due[rows] += random.integers(*HELD_SLICES, len(rows), endpoint=True)
        series.append(rtt_ms)
    return replace(first, later_ms=tuple(series[1:]))


def routed_ms(actual: Floats, predicted: Floats) -> float:
    """The mean latency of the routes of two links that the prediction favours."""
    sources, ends = np.indices(actual.shape[1:])
    means = []
    for rtt_ms, guess in zip(actual, predicted, strict=True):
        hops = (guess[:, :, None] + guess).argmin(axis=1)
        found = rtt_ms[sources, hops] + rtt_ms[hops, ends]
        means.append(found[np.isfinite(found + rtt_ms) & (sources != ends)].mean())
    return float(np.mean(means))


def averaged(series: Floats, gain: float) -> Floats:
    means = series.copy()
    for at in range(1, len(series)):
        means[at] = means[at - 1] + max(gain, 1 / (at + 1)) * (series[at] - means[at - 1])
    return means


def regressed(series: Floats, fitted: int) -> Floats:
    """Least squares on the last value and three averages, for each time that the row has been unchanged."""
    features = np.stack([averaged(series, gain) for gain in (1, 1 / 4, 1 / 16, 0)], axis=-1)
    ages, predicted = np.zeros(series.shape[:2], int), series.copy()
    for at in range(1, len(series)):
        ages[at] = np.minimum(ages[at - 1] + 1, 8) * (series[at] == series[at - 1]).all(axis=1)
    for age in np.unique(ages[: fitted - 1]):
        rows = ages[: fitted - 1] == age
        inputs, outputs = features[: fitted - 1][rows].reshape(-1, 4), series[1:fitted][rows].ravel()
        predicted[ages == age] = features[ages == age] @ np.linalg.lstsq(inputs, outputs)[0]
    return predicted


def predictors(series: Floats) -> None:
    """Each knows every cell up to the slice before, at once and at no cost."""
    half, capped = len(series) // 2, np.minimum(series, 1000)
    guesses = {f"moving average, gain {gain:g}": averaged(capped, gain) for gain in (1 / 16, 1 / 4, 1 / 2, 1)}
    guesses["regression"] = regressed(capped, half)
    for name, guess in guesses.items():
        guess[np.isinf(series)] = math.inf
        tuning, held_out = (
            routed_ms(series[a + 1 : b], guess[a : b - 1]) for a, b in ((0, half), (half, len(series)))
        )
        print(f"{name}: {held_out:.1f} ms ({tuning:.1f} on the first half)", flush=True)


def protocol(name: str, latencies: Latencies) -> None:
    name, _, averaging = name.partition(":")
    world = World(latencies, Settings(name, asymmetric=name != "full-mesh"))
    with patch.object(monitor, "SURPRISE_US", math.inf if averaging else monitor.SURPRISE_US):
        found = figures(simulate(world, 30.0 * len(latencies.later_ms)))
    shown = "routing_kbps_per_node", "probe_kbps_per_node", "seal_kbps_per_node", "series_latency_ms"
    print(name, averaging, *(f"{key} {found[key]}" for key in shown), sep="\n  ", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("runs", nargs="*", default=["predictors", "lean", "quorum", "lean:averaging"])
    parser.add_argument("--slices", type=int, help="Simulate only so many.")
    arguments = parser.parse_args()
    files = Path(os.environ["BYWAY_DATA"], "rtt").glob("SeattleData_*")
    seattle = read_series(sorted(files, key=lambda file: int(file.name.split("_")[1])), "s")
    if not seattle.later_ms:
        print("Only one slice was found, so the series is MADE UP.")
        seattle = made_up_series(seattle)
    whole = np.array([seattle.rtt_ms, *seattle.later_ms])
    before, *second_half = whole[len(whole) // 2 :]
    for run in arguments.runs:
        if run == "predictors":
            predictors(whole)
        else:
            protocol(run, replace(seattle, rtt_ms=before, later_ms=tuple(second_half[: arguments.slices])))
