"""Base routing, problem 8 of the appendix: shortest paths, the optimum for one demand, oblivious, or COPE."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from byway.analysis.load.optimal import Optimum
from byway.arrays import Floats, Mask
from byway.errors import BywayError, suggestion
from byway.forwarding.paths.diversion import Rejoin
from byway.forwarding.paths.paths import (
    NO_LIMITS,
    PathLimits,
    Paths,
    Routing,
    cover,
    flow_of,
    flows_of,
    mixed,
    quickest,
    rescaled,
)
from byway.forwarding.reconvergence.next_hops import ospf_routing
from byway.schemes.rein.te.criteria import Criterion, ExpectedLoad, HoseLoad, ObliviousRatio
from byway.schemes.rein.te.result import TeResult, busiest
from byway.schemes.rein.te.search import TOLERANCE, Search, SearchOutcome, SolverLimits
from byway.schemes.rein.te.stored_solutions import read_solution, solution_file, store_solution
from byway.schemes.rein.te.variables import AnyFlow, GivenPaths, RoutingVariables
from byway.schemes.rein.te.worst_case import WorstCase
from byway.topology.arcs import Arcs
from byway.topology.demands import Hose

ALGORITHMS = ("oblivious", "cope", "optimal", "ospf")
DEFAULT_ENVELOPE = 1.1
MAX_TRIANGLE_ROWS = 8_000_000


@dataclass(frozen=True)
class TeOptions:
    """What is asked of a base routing."""

    algorithm: str = "oblivious"
    demands_mbps: Floats | None = None
    """Matrices. COPE is trained on all of them; `optimal` routes the one with most traffic."""
    hose: Hose | None = None
    envelope: float | None = None
    """COPE's bound on the oblivious ratio. The default is 1.1 times the least possible."""
    heaviest: int | None = None
    """How many pairs are engineered. The rest keep their shortest paths."""
    limits: PathLimits = NO_LIMITS
    solver_limits: SolverLimits = field(default_factory=SolverLimits)
    rejoin: Rejoin = "next"
    """For the detours that are later found for this routing."""


def engineer(arcs: Arcs, options: TeOptions, notes: tuple[str, ...] = ()) -> TeResult:
    """The base routing on the network's own links."""
    engineering = Engineering(arcs, options)
    return replace(engineering.on_paths(engineering.flows(), options.limits), notes=notes)


def base_paths(arcs: Arcs, options: TeOptions) -> Routing:
    """The paths of `engineer`, without measuring more than it takes to find them."""
    engineering = Engineering(arcs, options)
    flows = engineering.flows()
    return flows.routing if options.limits == NO_LIMITS else engineering.on_paths(flows, options.limits).paths


class Engineering:
    """The two phases of section 3.2: first flows, then paths."""

    def __init__(self, arcs: Arcs, options: TeOptions) -> None:
        self.arcs, self.options = arcs.own(), options
        _check(self.arcs, options)
        self.ratio = ObliviousRatio(self.arcs)
        self.hose = HoseLoad(self.arcs, options.hose) if options.hose else None
        self.goal = self._goal()
        self.pairs = self._engineered()
        self.limits: dict[Criterion, float] = {self.hose: 1.0} if self.hose else {}

    def flows(self) -> SearchOutcome:
        """The optimum with any number of paths."""
        found = SearchOutcome(ospf_routing(self.arcs), {})
        if self.goal is None:
            return found
        if self.options.heaviest is not None:
            found = SearchOutcome(self._whole(self.covering(found.routing, self.options.limits)), {})
        found = self._within_limits(AnyFlow, found)
        if self.hose and found.measured[self.hose].load > 1 + TOLERANCE:
            raise self._hose_refusal(found, found.measured[self.hose])
        if self.options.algorithm == "cope":
            found = self._within_envelope(found)
        return self._minimised(AnyFlow, found, self.goal, self.limits)

    def on_paths(self, flows: SearchOutcome, limits: PathLimits) -> TeResult:
        """Paths drawn from `flows`, with their shares optimised anew where they leave some of it out."""
        flows = self._with(flows, self.ratio)
        covering = self.covering(flows.routing, limits)
        coverage = min(1.0, *(sum(path.share for path in paths) for paths in covering.values()))
        covered = found = flows
        if coverage < 1 - TOLERANCE or limits.count or limits.delay_ms:
            covered = found = self._with(SearchOutcome(self._whole(covering), {}), self.ratio)
        if coverage < 1 - TOLERANCE and self.goal and any(len(paths) > 1 for paths in found.routing.values()):
            found = self._minimised(
                GivenPaths, self._within_limits(GivenPaths, found), self.goal, self.limits
            )
        found = self._with(found, self.ratio, self.hose, self.goal)
        return TeResult(
            self.arcs.network,
            self.options.algorithm,
            self.options.demands_mbps,
            found.routing,
            found.measured[self.ratio],
            found.measured[self.hose] if self.hose else None,
            found.measured[self.goal].load if self.goal else None,
            flows.lower_bound if self.goal else None,
            flows.timed_out or found.timed_out,
            self.limits.get(self.ratio),
            coverage,
            flows.measured[self.ratio].load,
            covered.measured[self.ratio].load,
        )

    def _goal(self) -> Criterion | None:
        algorithm, demands = self.options.algorithm, self.options.demands_mbps
        if algorithm in ("ospf", "oblivious") or demands is None:
            return None if algorithm == "ospf" else self.ratio
        if algorithm == "optimal":
            demands = busiest(demands)[None]
        optimum = Optimum(self.arcs)
        loads = np.array([optimum.load(matrix) for matrix in demands])
        if not loads.any():
            raise BywayError(
                "The demands hold no traffic between connected nodes. Give some, or use oblivious."
            )
        return ExpectedLoad(self.arcs, demands[loads > 0] / loads[loads > 0, None, None])

    def _engineered(self) -> Mask:
        if self.options.heaviest is None or self.options.demands_mbps is None:
            return self.arcs.joined
        volume = np.where(self.arcs.joined, self.options.demands_mbps.mean(axis=0), -1)
        pairs = np.zeros(volume.shape, dtype=bool)
        pairs.flat[np.argsort(-volume, axis=None, kind="stable")[: self.options.heaviest]] = True
        return pairs & self.arcs.joined

    def _within_envelope(self, start: SearchOutcome) -> SearchOutcome:
        found = self._minimised(AnyFlow, start, self.ratio, self.limits)
        least = found.measured[self.ratio].load
        envelope = self.options.envelope or DEFAULT_ENVELOPE * least
        if envelope < least * (1 - TOLERANCE):
            raise BywayError(
                f"{self.arcs.network.name}: no routing was found within the penalty envelope {envelope:g}. "
                f"The best has the oblivious ratio {least:.4f}, and none is below {found.lower_bound:.4f}. "
                f"Give an envelope of {math.ceil(least * 1e4) / 1e4:g} or more."
            )
        self.limits[self.ratio] = envelope
        if self.hose is None:
            return found
        # The search mends small excesses by mixing its start in, so that should have slack in both limits.
        excess = self._with(start, self.ratio).measured[self.ratio].load - least
        part = max(0, envelope - least) / max(excess, envelope - least, TOLERANCE) / 2
        return SearchOutcome(mixed(found.routing, start.routing, part), {})

    def _within_limits(self, variables: type[RoutingVariables], start: SearchOutcome) -> SearchOutcome:
        """A routing that keeps each limit, or comes as near as it can, the earlier limits first."""
        kept: dict[Criterion, float] = {}
        for criterion, limit in self.limits.items():
            start = self._with(start, criterion)
            if start.measured[criterion].load > limit * (1 + TOLERANCE):
                start = self._minimised(variables, start, criterion, kept)
            kept[criterion] = limit
        return start

    def _minimised(
        self,
        variables: type[RoutingVariables],
        start: SearchOutcome,
        goal: Criterion,
        limits: Mapping[Criterion, float],
    ) -> SearchOutcome:
        start = self._with(start, *limits)
        loads = {criterion: start.measured[criterion].load for criterion in limits}
        bounds = {criterion: (load, max(load, limits[criterion])) for criterion, load in loads.items()}
        solving, file = self.options.solver_limits, None
        plain = variables is AnyFlow and goal is self.ratio and not limits and self.options.heaviest is None
        if (
            plain
            and solving.cache
            and (stored := read_solution(file := solution_file(solving.cache, self.arcs, solving.gap)))
        ):
            solving.report(
                f"The oblivious routing is taken from {solving.cache}. BYWAY_CACHE=off solves anew."
            )
            return self._with(stored, goal)
        found = Search(variables(self.arcs, start.routing, self.pairs), goal, bounds, solving).run()
        if file and not found.timed_out:
            store_solution(file, found)
        if found.timed_out or goal in start.measured:
            start = self._with(start, goal)
            if start.measured[goal].load < found.measured[goal].load:
                return SearchOutcome(start.routing, start.measured, found.lower_bound, found.timed_out)
        return found

    def _with(self, found: SearchOutcome, *criteria: Criterion | None) -> SearchOutcome:
        """The outcome with these criteria measured too."""
        measured = dict(found.measured)
        for criterion in criteria:
            if criterion and criterion not in measured:
                progress = self.options.solver_limits.counter(f"Measuring the {criterion.name} link by link")
                measured[criterion] = criterion.measure(flows_of(self.arcs, found.routing), progress)
        return SearchOutcome(found.routing, measured, found.lower_bound, found.timed_out)

    def covering(self, routing: Routing, limits: PathLimits) -> Routing:
        """For each pair, the paths of figure 3 with the part of its flow that each covers."""
        if limits == NO_LIMITS:
            return routing
        covering: dict[tuple[int, int], Paths] = {}
        for (a, b), paths in routing.items():
            mirrored = self.arcs.network.symmetric and (b, a) in covering
            if mirrored and {path.backwards() for path in routing[b, a]} == set(paths):
                covering[a, b] = tuple(path.backwards() for path in covering[b, a])
            else:
                covering[a, b] = cover(self.arcs, flow_of(self.arcs, paths), a, b, limits)
        return covering

    def _whole(self, covering: Routing) -> Routing:
        """Shares that sum to 1. A pair whose flow had no path within the delay bound takes the quickest."""
        return {pair: rescaled(paths) or (quickest(self.arcs, *pair),) for pair, paths in covering.items()}

    def _hose_refusal(self, found: SearchOutcome, worst: WorstCase) -> BywayError:
        verdict = "no routing carries" if found.lower_bound > 1 else "no routing was found that carries"
        return BywayError(
            f"{self.arcs.network.name}: {verdict} all VPN traffic within the hose rates. The best one loads "
            f"{self.arcs.name(worst.arc)} to {worst.load:.1%}. Lower every rate to "
            f"{math.floor(1000 / worst.load) / 10:g}% of its value, or add capacity."
        )


def _check(arcs: Arcs, options: TeOptions) -> None:
    name, algorithm = arcs.network.name, options.algorithm
    if algorithm not in ALGORITHMS:
        raise BywayError(f'There is no algorithm "{algorithm}". {suggestion(algorithm, ALGORITHMS)}')
    if options.demands_mbps is None and (algorithm in ("cope", "optimal") or options.heaviest is not None):
        raise BywayError(f"{name}: this routing depends on the traffic. Give demands.")
    if options.envelope is not None and (algorithm != "cope" or not 1 <= options.envelope < math.inf):
        raise BywayError(
            "A penalty envelope is an oblivious ratio of 1 or more, for the algorithm cope alone."
        )
    if options.heaviest is not None and (options.heaviest < 1 or algorithm == "ospf"):
        raise BywayError("The number of heaviest pairs must be 1 or more, and the algorithm other than ospf.")
    if algorithm in ("oblivious", "cope") and arcs.nodes * int(arcs.up.sum()) ** 2 > MAX_TRIANGLE_ROWS:
        raise BywayError(
            f"{name} is too large for {algorithm}: nodes × links² may be up to {MAX_TRIANGLE_ROWS // 4:,}. "
            "Merge the routers of each site, or use the algorithm optimal or ospf."
        )
    if options.limits.delay_ms:
        _check_delays(arcs, options.limits.delay_ms)


def _check_delays(arcs: Arcs, bound_ms: float) -> None:
    network = arcs.network
    if unknown := [link for link in network.links if link.delay_ms is None]:
        raise BywayError(
            f"{network.name}: link {unknown[0]} has no delay. Give every link one, or set no bound."
        )
    delays = np.where(arcs.joined, arcs.distances(arcs.length), 0)
    if delays.max() > bound_ms + 1e-6:
        a, b = (network.names[end] for end in np.unravel_index(delays.argmax(), delays.shape))
        raise BywayError(
            f"{network.name}: even the quickest path from {a} to {b} takes {delays.max():.3f} ms. "
            "Give a delay bound of at least that."
        )
