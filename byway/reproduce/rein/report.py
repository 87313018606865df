"""The REIN paper's figures, redrawn, and its published numbers beside ours."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from byway.analysis.load.evaluation_file import LoadEvaluation
from byway.arrays import Floats
from byway.report.plots import Chart, Series
from byway.reproduce.rein.experiments import DAY, ONE_LINK, TWO_LINKS, ConnectivityGain, CoveragePoint

HEADERS = ("Figure", "Quantity", "Published", "Here")
_PUBLISHED_GAINS = {"Abilene": "79% → 0%, bypasses: 3", "Sprint": "29% → 8%, bypasses: 5"}


@dataclass
class Redrawn:
    """Charts by figure number, and rows under `HEADERS`."""

    figures: dict[int, list[Chart]] = field(default_factory=dict)
    rows: list[tuple[str, str, str, str]] = field(default_factory=list)

    def add_connectivity(self, gains: Sequence[ConnectivityGain]) -> None:
        names = [gain.network for gain in gains]
        bars = [
            Series("own links", names, [100 * gain.before for gain in gains]),
            Series("with bypasses", names, [100 * gain.after for gain in gains]),
        ]
        title = "Figure 4: up to 7 bypasses from 3 neighbours"
        self.figures[4] = [Chart(title, "", "Links of connectivity 2 or less (%)", bars, "bars")]
        for gain in gains:
            what = f"Weak links of {gain.network} ({gain.nodes} nodes, {gain.links} links)"
            published = _PUBLISHED_GAINS.get(
                gain.network, "–" if gain.network == "AT&T" else "19% or more before"
            )
            self.rows.append(
                ("4", what, published, f"{gain.before:.0%} → {gain.after:.0%}, bypasses: {gain.bypasses}")
            )

    def add_loads(self, evaluation: LoadEvaluation) -> None:
        loads = {(each.group, each.label): 100 * np.array(each.loads) for each in evaluation.series}
        busy = int(loads[TWO_LINKS, "optimal"][:-DAY].argmax()) // DAY * DAY
        days = {
            evaluation.intervals[start][:10]: slice(start, start + DAY)
            for start in (busy, len(evaluation.intervals) - DAY)
        }
        shown = {
            5: (ONE_LINK, ("cspf", "oblivious", "robust", "optimal")),
            6: (TWO_LINKS, ("oblivious", "robust", "robust + bypasses", "optimal")),
        }
        for figure, (group, labels) in shown.items():
            self.figures[figure] = [
                _day_chart(
                    f"Figure {figure}: {group} down, {day}",
                    {label: loads[group, label][part] for label in labels},
                )
                for day, part in days.items()
            ]
            for day, part in days.items():
                peaks = ", ".join(f"{label} {loads[group, label][part].max():.0f}%" for label in labels)
                self.rows.append(
                    (str(figure), f"Peak load, {group} down, {day}", _published_peaks(figure, day), peaks)
                )
        self._add_gains(
            {
                group: loads[group, "robust"] - loads[group, "robust + bypasses"]
                for group in (ONE_LINK, TWO_LINKS)
            }
        )
        fullest = max(
            (each.fullest_load for each in evaluation.neighbours if each.scheme == "robust"), default=0
        )
        self.rows.append(("6", "Bypasses chosen", "10", str(len(evaluation.bypasses))))
        self.rows.append(("–", "Highest load on a bypass, partitions included", "60%", f"{fullest:.0%}"))

    def add_coverage(self, points: Sequence[CoveragePoint]) -> None:
        x = [100 * point.coverage for point in points]
        covered = Series("coverage alone", x, [point.covered_ratio for point in points])
        best = Series("shares optimised anew", x, [point.reoptimised_ratio for point in points])
        paths = Series("", x, [point.mean_paths for point in points])
        bound = Series("Lemma 1's bound", x, [point.bound for point in points], reference=True)
        self.figures[9] = [
            Chart("Figure 9: optimality", "Coverage (%)", "Oblivious ratio", [covered, best]),
            Chart("Figure 9: scalability", "Coverage (%)", "Paths a pair", [paths]),
        ]
        title = "Figure 10: the ratio and its bound"
        self.figures[10] = [
            Chart(title, "Coverage (%)", "Oblivious ratio", [covered, bound], y_range=(1.5, 10))
        ]
        few, optimum = [point for point in points if point.mean_paths <= 3][-1], points[-1].bound
        here = f"{few.reoptimised_ratio:.3f} with {few.mean_paths:.1f} paths; at best {optimum:.3f}"
        self.rows.append(("9", "Oblivious ratio on about 3 paths a pair", "near the optimum", here))
        slack = max(point.bound / point.covered_ratio - 1 for point in points if point.coverage >= 0.7)
        self.rows.append(
            ("10", "The bound from 70% coverage on", "tight", f"at most {slack:.0%} above the ratio")
        )

    def _add_gains(self, gains: dict[str, Floats]) -> None:
        self.figures[7] = []
        published = {ONE_LINK: "small", TWO_LINKS: "20 to 60 in 90% of intervals, up to 270"}
        for group, points in gains.items():
            ranked = np.sort(points)
            line = Series("", list(range(len(ranked))), ranked.tolist())
            title = f"Figure 7: what bypasses save, {group} down"
            self.figures[7].append(Chart(title, "Interval, sorted", "Load saved (% of capacity)", [line]))
            low, high = np.percentile(ranked, [5, 95])
            here = f"{low:.0f} to {high:.0f} in 90% of intervals, up to {ranked[-1]:.0f}"
            self.rows.append(
                ("7", f"Points of load that bypasses save, {group} down", published[group], here)
            )


def _day_chart(title: str, loads: dict[str, Floats]) -> Chart:
    lines = [Series(label, list(range(DAY)), day.tolist()) for label, day in loads.items()]
    return Chart(title, "Five-minute interval", "Bottleneck load (%)", lines, y_range=(0, None))


def _published_peaks(figure: int, day: str) -> str:
    if day == "2004-09-03":
        return "robust close to optimal" if figure == 5 else "only drawn"
    if figure == 5:
        return "on 2004-08-31: cspf near 300%, 3 times robust"
    return "on 2004-08-31: robust 350%, with bypasses 80%, optimal near 300%"
