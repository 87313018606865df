"""Fast reroute: problems 9 and 11 of the appendix, and the CSPF baseline.

A detour has few variables but must hold for every demand. So the LP starts with no demand at all, and
gains a row whenever an adversary finds one that beats the detours so far.
"""

import math
import time
from contextlib import suppress

import numpy as np

from byway.arrays import Floats, Ints
from byway.forwarding.paths.diversion import Detours, Diversion, Reroute
from byway.forwarding.paths.paths import (
    Path,
    Paths,
    Routing,
    cover,
    flows_of,
    quickest,
    rescaled,
)
from byway.linear_program import Infeasible, Program
from byway.schemes.rein.te.blocks import conserve_flow
from byway.schemes.rein.te.engineering import TeOptions
from byway.schemes.rein.te.worst_case import Adversary
from byway.topology.arcs import Arcs

SLACK = 1e-6
_RATIO_COST, _EXPECTED_COST, _LENGTH_COST = 1e4, 1.0, 1e-3
"""The ratio decides. The load of the expected demands breaks its ties, and length breaks theirs."""


def ceilings_of(arcs: Arcs, paths: Routing) -> Floats:
    """For each arc, the most that a routable demand sends over it on these paths. No failure raises that."""
    adversary, flows = Adversary.routable(arcs), flows_of(arcs, paths)
    return np.array([adversary.worst(flows[:, :, arc])[0] for arc in range(arcs.count)])


class KnownDemands:
    """Demands as far as a search knows them. Each loads the arcs linearly, and an `adversary` finds more."""

    def __init__(
        self, diversion: Diversion, adversary: Adversary | None, ceilings: Floats | None = None
    ) -> None:
        self.diversion, self.adversary = diversion, adversary
        self.capacity = diversion.arcs.capacity
        self.staying = np.zeros((1, diversion.arcs.count))
        """For each known demand and arc, the traffic on base paths."""
        self.diverted = np.zeros((1, len(diversion.breaks)))
        """For each known demand and break, the traffic that takes the detour."""
        self._most_diverted = np.array(
            [adversary.worst(share)[0] for share in diversion.through] if adversary else []
        )
        unknown = np.full(diversion.arcs.count, math.inf)
        self._bounds = [[(self.diverted[0], load)] for load in (unknown if ceilings is None else ceilings)]
        """For each arc, the detours' shares of it that were asked about, and the worst load with each."""
        self._usual = 0.0 if ceilings is None else float((ceilings / self.capacity).max())

    def include(self, demands: Floats) -> None:
        self.staying = np.vstack([self.staying, np.tensordot(demands, self.diversion.rest, axes=2)])
        diverted = np.tensordot(demands, self.diversion.through, axes=((1, 2), (1, 2)))
        self.diverted = np.vstack([self.diverted, diverted])

    def loads(self, flow: Floats) -> Floats:
        """For each known demand and arc, load over capacity."""
        return (self.staying + self.diverted @ flow) / self.capacity

    def look_above(self, flow: Floats, level: float) -> None:
        """Learn a demand that loads some arc beyond `level`, if there is one."""
        # The arcs that no detour touches seldom decide, so they wait until the others are in order.
        for threshold in (max(level, self._usual), level):
            if self.loads(flow).max() <= level + SLACK:
                self._ask(flow, threshold)

    def worst(self, flow: Floats) -> float:
        """The highest load by any demand of the set."""
        before = -1.0
        while (highest := float(self.loads(flow).max())) > before + SLACK:
            self.look_above(flow, highest)
            before = highest
        return highest

    def _ask(self, flow: Floats, threshold: float) -> None:
        if self.adversary is None:
            return
        for arc in np.flatnonzero(self.diversion.arcs.up).tolist():
            share = flow[:, arc]
            # A larger share adds at most that part of all the traffic that can be diverted.
            most = min(
                load + np.maximum(share - at, 0) @ self._most_diverted for at, load in self._bounds[arc]
            )
            if most > (threshold + SLACK) * self.capacity[arc]:
                shares = self.diversion.rest[:, :, arc] + np.tensordot(share, self.diversion.through, axes=1)
                load, demand = self.adversary.worst(shares)
                self._bounds[arc].append((share, load))
                self.include(np.array([demand, demand.T] if self.adversary.symmetric else [demand]))


def cspf_detours(diversion: Diversion) -> Detours:
    """For each break, the shortest path by weight. A bypass is taken only where nothing else is left."""
    arcs = diversion.arcs
    lengths = arcs.weight + arcs.bypass * arcs.weight.sum()
    return {key: (quickest(arcs, int(arcs.tail[key.arc]), key.merge, lengths),) for key in diversion.breaks}


class DetourSearch:
    """Robust detours for one failure.

    The demands in `options` break ties. `ceilings`, from `ceilings_of`, only save time.
    """

    def __init__(self, diversion: Diversion, options: TeOptions, ceilings: Floats | None = None) -> None:
        self.diversion, self.options, expected_mbps = diversion, options, options.demands_mbps
        self._ratio = KnownDemands(diversion, Adversary.routable(diversion.arcs), ceilings)
        self._expected = KnownDemands(diversion, None)
        if expected_mbps is not None and expected_mbps.any():
            self._expected.include(expected_mbps / expected_mbps.max())

    def reroute(self) -> Reroute:
        """Problem 9, or else 11. The two kinds of traffic share no variable, so each gets its own optimum."""
        arcs, hose = self.diversion.arcs, self.options.hose
        detours, lower_bound = self.detours(arcs)
        within_hose = KnownDemands(self.diversion, Adversary.within_hose(arcs, hose)) if hose else None
        vpn_detours = None
        with suppress(Infeasible):
            same = hose is None and not (arcs.bypass & arcs.up).any()
            vpn_detours = detours if same else self.detours(arcs.own(), within_hose)[0]
        hose_load = None
        if within_hose:
            if within_hose.worst(self.diversion.detour_flows(vpn_detours or detours)) > 1 + 10 * SLACK:
                vpn_detours = None
            hose_load = within_hose.worst(self.diversion.detour_flows(vpn_detours or detours))
        ratio = self.ratio(detours)
        vpn_ratio = None if vpn_detours is None else self.ratio(vpn_detours)
        return Reroute(detours, vpn_detours, ratio, min(lower_bound, ratio), vpn_ratio, hose_load)

    def ratio(self, detours: Detours) -> float:
        return self._ratio.worst(self.diversion.detour_flows(detours))

    def detours(self, usable: Arcs, within_hose: KnownDemands | None = None) -> tuple[Detours, float]:
        """The best detours over the `usable` arcs, and a lower bound on the ratio of any."""
        breaks, limits = self.diversion.breaks, self.options.limits
        if not breaks:
            return {}, self.ratio({})
        starts, merges = usable.tail[[key.arc for key in breaks]], np.array([key.merge for key in breaks])
        if not usable.joined[starts, merges].all():
            raise Infeasible
        model = _Model(usable, starts, merges, time.monotonic() + self.options.solver_limits.seconds)
        ratio = model.hold(self._ratio, cost=_RATIO_COST)
        model.hold(self._expected, cost=_EXPECTED_COST)
        if within_hose:
            model.hold(within_hose, upper=1)
        values = model.solve()
        found = [
            cover(usable, flow, start, merge, limits) or (quickest(usable, start, merge),)
            for flow, start, merge in zip(values[model.flow], starts.tolist(), merges.tolist(), strict=True)
        ]
        if any(sum(path.share for path in paths) < 1 - SLACK for paths in found) or limits.delay_ms:
            found = model.best_shares(found)
        return dict(zip(breaks, map(rescaled, found), strict=True)), float(values[ratio])


class _Model:
    """The LP of the detours, with the rows found so far."""

    def __init__(self, usable: Arcs, starts: Ints, merges: Ints, deadline: float) -> None:
        self.program, self.deadline = Program(presolve="off"), deadline
        self.flow = conserve_flow(self.program, usable, starts, merges)
        length = usable.length / usable.length.mean() + 1e-2 + usable.bypass
        self._costs: list[tuple[Ints, Floats | float]] = [(self.flow, _LENGTH_COST * length)]
        self._held: list[tuple[KnownDemands, Ints]] = []
        self._rows: set[tuple[int, int, int]] = set()

    def hold(self, demands: KnownDemands, cost: float = 0, upper: float = math.inf) -> Ints:
        """A variable that no demand of the set loads any arc beyond."""
        level = self.program.variables(upper=upper)
        self._held.append((demands, level))
        self._costs.append((level, cost))
        return level

    def solve(self) -> Floats:
        self.program.minimise(*self._costs)
        while True:
            values = self.program.solve()
            if time.monotonic() > self.deadline:
                return values
            if not self._cut_off(values):
                for demands, level in self._held:
                    demands.look_above(values[self.flow], float(values[level]))
                if not self._cut_off(values):
                    return values

    def best_shares(self, chosen: list[Paths]) -> list[Paths]:
        """The same paths with the shares that serve best."""
        shares = [self.program.variables(len(paths)) for paths in chosen]
        rows = self.program.rows(self.flow.shape, 0, 0)
        self.program.add(rows, self.flow, -1)
        for row, paths, variables in zip(rows, chosen, shares, strict=True):
            for path, variable in zip(paths, variables, strict=True):
                self.program.add(row[list(path.arcs)], variable)
        values = self.solve()
        return [
            tuple(Path(path.arcs, float(share)) for path, share in zip(paths, values[variables], strict=True))
            for paths, variables in zip(chosen, shares, strict=True)
        ]

    def _cut_off(self, values: Floats) -> bool:
        """Adds a row for each arc that a known demand overloads, and says whether there was any."""
        added = False
        for demands, level in self._held:
            loads = demands.loads(values[self.flow])
            worst, over = loads.argmax(axis=0), loads.max(axis=0) > values[level] + SLACK
            for arc in np.flatnonzero(over).tolist():
                # A row that is there already is broken only within the solver's tolerance.
                over[arc] = (key := (int(level), int(worst[arc]), arc)) not in self._rows
                self._rows.add(key)
            if over.any():
                staying = demands.staying[worst, np.arange(len(worst))] / demands.capacity
                rows = self.program.rows(len(worst), upper=-staying, where=over)
                self.program.add(rows, self.flow, demands.diverted[worst].T / demands.capacity)
                self.program.add(rows, level, -1)
                added = True
        return added
