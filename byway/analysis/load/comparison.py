"""Several schemes side by side: the highest load in each interval, under each group of failures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from byway.analysis.load.evaluation_file import (
    FailureOutcomes,
    LoadEvaluation,
    LoadSeries,
    NeighbourLoad,
    Outcome,
    scheme_label,
)
from byway.analysis.load.metric import ROUNDING, LoadMetric, MeasuredLoads, check_size
from byway.analysis.load.optimal import Optimum
from byway.analysis.load.splits import splits_and_cut_off
from byway.analysis.sweep import Batch, sweep
from byway.analysis.workers import Workers
from byway.arrays import Floats, Ints, Mask
from byway.errors import BywayError
from byway.failures.grammar import MAX_NAMED, Failure, FailureDomain, failure_sets, listed_set
from byway.failures.naming import link_label
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import Bar, no_bar
from byway.topology.arcs import Arcs
from byway.topology.demands import Demands
from byway.topology.network import Network

OPTIMAL = "optimal"
"""The yardstick, which routes everything anew for each failure and interval. It has no plan."""
NO_FAILURE = "no failure"


@dataclass(frozen=True)
class _Run:
    """By failure and interval. The optimum's loads are 0 where they cannot be a group's worst."""

    scheme: str
    bypasses: bool
    loads: Floats
    lost_mbps: Floats
    measured: MeasuredLoads | None = None


def failure_groups(
    network: Network, texts: Sequence[str], samples: int = 200, seed: int = 0
) -> dict[str, list[Failure]]:
    """The different failures of each set that the texts name. In `srlgs:2` they go by their links."""
    domain, groups = FailureDomain(network, seed=seed), {}
    for each in (each for text in texts for each in failure_sets(domain, [text], samples=samples, seed=seed)):
        if each.count > MAX_NAMED:
            raise BywayError(f"{each.name}: more than the limit of {MAX_NAMED:,} failures. Draw a sample.")
        sized, different = each.name == f"{each.model}:{each.size}", dict[tuple[int, ...], Failure]()
        for failure in each:
            if sized or failure.links:
                different.setdefault(failure.links, failure._replace(name="") if sized else failure)
        groups[each.name] = list(different.values())
    return groups


class LoadComparison:
    """Schemes are added one by one, each without or with the bypasses, and the optimum last."""

    def __init__(self, network: Network, demands: Demands, groups: Mapping[str, Sequence[Failure]]) -> None:
        self._network, self._arcs, self._demands = network, Arcs(network), demands
        groups = {NO_FAILURE: [Failure(())], **groups}
        self._failures = failures = [failure for group in groups.values() for failure in group]
        self._groups = [name for name, group in groups.items() for _ in group]
        self.failures = listed_set(FailureDomain(network), failures)
        check_size([self.failures], len(demands))
        self._splits = self._apart(bypasses=False)[0]
        self._members = {name: self._judged(name) for name in groups}
        self._runs: list[_Run] = []
        self._neighbours: list[NeighbourLoad] = []

    @property
    def bypass_choices(self) -> tuple[bool, ...]:
        return (False, True) if self._arcs.bypass.any() else (False,)

    def add(
        self,
        name: str,
        plan: RoutingPlan,
        bypasses: bool = False,
        bar: Bar = no_bar,
        workers: Workers | None = None,
    ) -> None:
        metric = LoadMetric(plan, self._demands.mbps, self._network, bypasses)
        with bar(f"Rerouting by {scheme_label(name, bypasses)}") as progress:
            batches = sweep(metric, [self.failures], workers=workers, progress=progress)
            measured = MeasuredLoads.joined([part for _, part in batches])
        lost = self._apart(bypasses)[1] + measured.dropped_mbps
        self._runs.append(_Run(name, bypasses, measured.fullest, lost, measured))
        for column, (neighbour, arcs) in enumerate(metric.neighbours.items() if bypasses else ()):
            handed, peaks = measured.handed_mbps[:, column], measured.peaks[:, arcs]
            self._neighbours.append(
                NeighbourLoad(
                    neighbour=neighbour,
                    scheme=name,
                    mbps=handed.max(),
                    scenario=self._name(handed.argmax()),
                    fullest_load=peaks.max(),
                    fullest_bypass=self._arcs.name(arcs[peaks.argmax() % len(arcs)]),
                )
            )

    def latest(self) -> str:
        """The peaks of the scheme that was added last, in a line."""
        run = self._runs[-1]
        peaks = [
            f"{run.loads[rows].max():.1%} ({group})" for group, rows in self._members.items() if len(rows)
        ]
        peaks += ["and it drops traffic"] * bool(run.measured and run.measured.dropped_mbps.any())
        return f"{scheme_label(run.scheme, run.bypasses)}: {', '.join(peaks)}."

    def arrange(self, names: Sequence[str]) -> None:
        """Put the schemes in this order, whatever order they were added in."""
        self._runs.sort(key=lambda run: names.index(run.scheme))
        self._neighbours.sort(key=lambda each: names.index(each.scheme))

    def add_optimum(self, bypasses: bool = False, bar: Bar = no_bar) -> None:
        """Solves only where no known routing is below the group's worst so far, and what is shown."""
        mbps, arcs = self._demands.mbps, self._arcs if bypasses else self._arcs.own()
        loads = np.zeros((len(self._failures), len(mbps)))
        ceilings = np.full_like(loads, np.inf)
        for run in self._runs:
            if run.measured and run.bypasses <= bypasses:
                bound = run.measured.ceilings(self._network)
                np.minimum(ceilings, bound, out=ceilings, where=~self._splits[:, None])
        with bar(f"Solving for {scheme_label(OPTIMAL, bypasses)}") as progress:
            for row, failure in enumerate(self._failures):
                members = self._members[self._groups[row]]
                wanted = ceilings[row] > loads[members].max(axis=0) + ROUNDING
                if self._runs:
                    wanted &= row in members
                    wanted[self._shown_interval(row)] = True
                optimum = Optimum(arcs.without(failure.links))
                loads[row, wanted] = [optimum.load(matrix) for matrix in mbps[wanted]]
                progress(row + 1, len(loads))
        self._runs.append(_Run(OPTIMAL, bypasses, loads, self._apart(bypasses)[1]))

    def evaluation(self, notes: Sequence[str] = ()) -> LoadEvaluation:
        network = self._network
        return LoadEvaluation(
            network=network.name,
            intervals=list(self._demands.labels),
            bypasses=[link_label(network, int(link)) for link in np.flatnonzero(self._arcs.bypass[::2])],
            series=[series for group in self._members for series in self._series(group)],
            scenarios=list(map(self._outcomes, range(len(self._failures)))),
            neighbours=self._neighbours,
            notes=list(notes),
        )

    def _apart(self, bypasses: bool) -> tuple[Mask, Floats]:
        """Here a failed node counts as cut off."""
        down, unused = Batch(self._failures, len(self._network.links)).down, self._arcs.bypass[::2]
        alive = np.ones(self._arcs.nodes, np.bool_)
        return splits_and_cut_off(self._network, self._demands.mbps, down, alive, unused & (not bypasses))

    def _judged(self, group: str) -> Ints:
        """The failures that do not split the network, or all where each does, as failed nodes do."""
        members = np.flatnonzero([each == group for each in self._groups])
        return members if self._splits[members].all() else members[~self._splits[members]]

    def _name(self, row: int | np.integer) -> str:
        return self._failures[row].label(self._network)

    def _series(self, group: str) -> Iterator[LoadSeries]:
        members, every = self._members[group], np.array(self._groups) == group
        for run in self._runs if len(members) else ():
            loads, measured = run.loads[members], run.measured
            worst, interval = np.unravel_index(loads.argmax(), loads.shape)
            yield LoadSeries(
                scheme=run.scheme,
                bypasses=run.bypasses,
                group=group,
                loads=loads.max(axis=0).round(6).tolist(),
                worst_scenario=self._name(members[worst]),
                worst_link=self._arcs.name(measured.fullest_arc[members[worst], interval])
                if measured
                else None,
                dropped_mbps=round(measured.dropped_mbps[every].max(), 6) if measured else 0.0,
            )

    def _outcomes(self, row: int) -> FailureOutcomes:
        at = self._shown_interval(row)
        return FailureOutcomes(
            name=self._name(row),
            group=self._groups[row],
            failed_links=sorted(self._failures[row].links),
            splits=bool(self._splits[row]),
            interval=self._demands.labels[at],
            outcomes=[
                Outcome(
                    scheme=run.scheme,
                    bypasses=run.bypasses,
                    load=round(run.loads[row, at], 6),
                    lost_mbps=round(run.lost_mbps[row, at], 6),
                )
                for run in self._runs
            ],
        )

    def _shown_interval(self, row: int) -> int:
        if not self._splits[row]:
            return int(self._runs[0].loads[row].argmax())
        aided = [run for run in self._runs if run.bypasses and run.measured]
        return int((aided[0].loads if aided else self._runs[0].lost_mbps)[row].argmax())
