"""Section 5's experiment: bottleneck loads over a demand series and failures, for several schemes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from byway.analysis.load.evaluation_file import (
    LoadEvaluation,
    LoadSeries,
    NeighbourLoad,
    Outcome,
    ScenarioLoads,
)
from byway.analysis.load.optimal import Optimum
from byway.arrays import Floats, Ints
from byway.errors import BywayError
from byway.failures.protected import Scenarios, link_label
from byway.forwarding.paths.paths import Routing
from byway.forwarding.reconvergence.ospf import ospf_routing
from byway.schemes.rein.loads import Loads, Rerouter, Traffic, cspf_rerouter, loads_under, robust_rerouter
from byway.schemes.rein.plan import ReinPlan
from byway.schemes.rein.te.engineering import TeOptions, base_paths
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.arcs import Arcs
from byway.topology.network import Network

SCHEMES = ("robust", "oblivious", "cspf", "optimal")
NO_FAILURE = "no failure"
MAX_RESULTS = 20_000_000


@dataclass(frozen=True)
class Scheme:
    """Base paths and the way that they are rerouted. `optimal` has neither: it routes everything anew."""

    name: str
    paths: Routing | None = None
    rerouter: Rerouter = cspf_rerouter
    with_bypasses: bool = True


def scheme_named(name: str, network: Network, wishes: TeOptions, with_vpn: bool) -> Scheme:
    """`robust` is COPE and its detours as `wishes` asks. `oblivious` knows no demands, VPNs or path limit."""
    if name in ("cspf", "optimal"):
        return Scheme(name, ospf_routing(Arcs(network).own()) if name == "cspf" else None)
    if name == "oblivious":
        wishes, with_vpn = TeOptions(solver_limits=wishes.solver_limits), False
    paths = base_paths(Arcs(network), replace(wishes, algorithm="cope") if name == "robust" else wishes)
    return Scheme(name, paths, robust_rerouter(wishes, with_vpn))


def scheme_of(plan: ReinPlan) -> Scheme:
    return Scheme("plan", plan.paths, lambda diversion: plan.reroute(diversion.arcs.failed))


def evaluate_loads(
    network: Network,
    schemes: Sequence[Scheme],
    traffic: Traffic,
    intervals: Sequence[str],
    groups: Mapping[str, Scenarios],
    effort: SolverLimits,
) -> LoadEvaluation:
    """Every scheme under no failure and each group of scenarios, without and with the network's bypasses."""
    groups = {NO_FAILURE: {frozenset(): NO_FAILURE}, **groups}
    cases = [_Case(group, links, name) for group, named in groups.items() for links, name in named.items()]
    if len(cases) * len(intervals) > MAX_RESULTS:
        raise BywayError(
            f"More than the limit of {MAX_RESULTS:,} scenarios × intervals. Use fewer of either."
        )
    study = _Study(network, traffic, cases, effort)
    for scheme in sorted(schemes, key=lambda scheme: scheme.paths is None):
        for bypasses in (False, True) if study.bypasses and scheme.with_bypasses else (False,):
            study.run(scheme, bypasses)
    return LoadEvaluation(
        network=network.name,
        intervals=list(intervals),
        bypasses=[link_label(network, link) for link in study.bypasses],
        series=[series for group in groups for series in study.series(group)],
        scenarios=[study.scenario(number, intervals) for number in range(len(cases))],
        neighbours=list(study.neighbours.values()),
        notes=[],
    )


@dataclass(frozen=True)
class _Case:
    group: str
    links: frozenset[int]
    name: str


@dataclass
class _Run:
    """For each case and interval. The optimum's loads are 0 where they cannot be a group's worst."""

    scheme: str
    bypasses: bool
    loads: Floats
    lost_mbps: Floats
    arcs: Ints | None


class _Study:
    def __init__(self, network: Network, traffic: Traffic, cases: list[_Case], effort: SolverLimits) -> None:
        self.network, self.traffic, self.cases, self.effort = network, traffic, cases, effort
        self.bypasses = [number for number, link in enumerate(network.links) if link.neighbour is not None]
        whole = Arcs(network).own()
        self.splits = np.array([(whole.without(case.links).joined != whole.joined).any() for case in cases])
        self.runs: list[_Run] = []
        self.neighbours: dict[tuple[str, str], NeighbourLoad] = {}

    def run(self, scheme: Scheme, bypasses: bool) -> None:
        shape = (len(self.cases), len(self.traffic.mbps))
        arcs = None if scheme.paths is None else np.zeros(shape, dtype=np.int64)
        run = _Run(scheme.name, bypasses, np.zeros(shape), np.zeros(shape), arcs)
        progress = self.effort.counter(f"Rerouting by {scheme.name}{' with bypasses' * bypasses}")
        for number, case in enumerate(self.cases):
            up = Arcs(self.network, case.links) if bypasses else Arcs(self.network, case.links).own()
            if scheme.paths is None or arcs is None:
                self._optimise(run, number, up)
            else:
                loads = loads_under(up, scheme.paths, scheme.rerouter, self.traffic)
                run.loads[number], arcs[number] = loads.relative.max(axis=1), loads.relative.argmax(axis=1)
                run.lost_mbps[number] = loads.lost_mbps
                self._count_neighbours(scheme.name, case, loads)
            progress(number + 1, len(self.cases))
        self.runs.append(run)

    def series(self, group: str) -> Iterator[LoadSeries]:
        members = self._members(group)
        for run in self.runs if len(members) else ():
            loads = run.loads[members]
            case, interval = np.unravel_index(loads.argmax(), loads.shape)
            link = None if run.arcs is None else Arcs(self.network).name(run.arcs[members[case], interval])
            yield LoadSeries(
                scheme=run.scheme,
                bypasses=run.bypasses,
                group=group,
                loads=loads.max(axis=0).round(6).tolist(),
                worst_scenario=self.cases[members[case]].name,
                worst_link=link,
            )

    def scenario(self, number: int, intervals: Sequence[str]) -> ScenarioLoads:
        case, at = self.cases[number], self._shown_interval(number)
        outcomes = [
            Outcome(
                scheme=run.scheme,
                bypasses=run.bypasses,
                load=round(run.loads[number, at], 6),
                lost_mbps=round(run.lost_mbps[number, at], 6),
            )
            for run in self.runs
        ]
        return ScenarioLoads(
            name=case.name,
            group=case.group,
            failed_links=sorted(case.links),
            splits=bool(self.splits[number]),
            interval=intervals[at],
            outcomes=outcomes,
        )

    def _members(self, group: str) -> Ints:
        """The cases that do not split the network, or all where each does, as failed nodes do."""
        members = np.flatnonzero([case.group == group for case in self.cases])
        return members if self.splits[members].all() else members[~self.splits[members]]

    def _shown_interval(self, number: int) -> int:
        if not self.splits[number]:
            return int(self.runs[0].loads[number].argmax())
        aided = [run for run in self.runs if run.bypasses and run.arcs is not None]
        return int((aided[0].loads if aided else self.runs[0].lost_mbps)[number].argmax())

    def _optimise(self, run: _Run, number: int, up: Arcs) -> None:
        """Solves only the intervals where no known routing is below the group's worst so far."""
        known = [other for other in self.runs if other.bypasses <= run.bypasses and other.arcs is not None]
        ceiling = (
            np.min([other.loads[number] for other in known], axis=0)
            if known and not self.splits[number]
            else np.inf
        )
        members = self._members(self.cases[number].group)
        wanted = ceiling > run.loads[members].max(axis=0) + 1e-9
        if self.runs:
            wanted &= number in members
            wanted[self._shown_interval(number)] = True
        optimum = Optimum(up)
        for interval in np.flatnonzero(wanted):
            run.loads[number, interval] = optimum.load(self.traffic.mbps[interval])
        run.lost_mbps[number] = np.tensordot(self.traffic.mbps, ~up.joined * 1.0, axes=2)

    def _count_neighbours(self, scheme: str, case: _Case, loads: Loads) -> None:
        carriers = np.repeat([link.neighbour for link in self.network.links], 2)
        for name in dict.fromkeys(carriers[loads.arcs.bypass & loads.arcs.up]):
            arcs = np.flatnonzero(carriers == name)
            peaks = loads.relative[:, arcs].max(axis=0)
            now = NeighbourLoad(
                neighbour=name,
                scheme=scheme,
                mbps=loads.mbps[:, arcs].sum(axis=1).max(),
                scenario=case.name,
                fullest_load=peaks.max(),
                fullest_bypass=loads.arcs.name(arcs[peaks.argmax()]),
            )
            both = (self.neighbours.get((name, scheme), now), now)
            most, fullest = (
                max(both, key=lambda each: each.mbps),
                max(both, key=lambda each: each.fullest_load),
            )
            fields = {"fullest_load": fullest.fullest_load, "fullest_bypass": fullest.fullest_bypass}
            self.neighbours[name, scheme] = most.model_copy(update=fields)
