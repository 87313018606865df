"""The rounds of the search. Each finds every case's loads, then improves all destinations on the worst."""

import time

import numpy as np

from byway.arrays import Floats, Ints
from byway.forwarding.reconvergence.ecmp import EcmpPlan
from byway.messages import Progress
from byway.schemes.proven.fit.arrays import Cases
from byway.schemes.proven.fit.lanes import LaneRouting
from byway.schemes.proven.fit.moves import improve
from byway.schemes.proven.fit.objective import Kind, Loads, Objective

_SQUARINGS = (3, 4, 5, 6, 7)
"""The norms of the phases, as powers of two. A low one spreads the load, and a high one trims the peaks."""
_ROUNDS_A_PHASE = 10
_CASES = 300
_FADING = 0.995
"""A case that was among the worst is remembered, or the search would trade it back and forth with another."""
_PRICE_OF_LENGTH = 0.01


class LaneSearch:
    """`best` is the best routing so far within the bound on stretch, whenever `run` is left."""

    def __init__(
        self, routing: LaneRouting, objective: Objective, max_stretch: float, random: np.random.Generator
    ) -> None:
        self.best: LaneRouting | None = None
        self._routing, self._objective = routing, objective
        self._max_stretch, self._random = max_stretch, random
        self._score = self._blind_score = np.inf
        self._remembered, self._price_of_stretch = np.zeros(0), 0.1
        self._urgency = np.ones(len(objective.weights))

    def run(self, seconds: float, progress: Progress) -> bool:
        """Returns whether there was time for every round. Each phase gets its share of the time."""
        start, whole = 0.0, True
        for phase, squarings in enumerate(_SQUARINGS):
            self._find_peaks()
            for done in range(phase * _ROUNDS_A_PHASE, (phase + 1) * _ROUNDS_A_PHASE):
                cases, chosen = self._priced(*self._measured(), squarings)
                rates = self._objective.mbps[self._objective.matrix[chosen]] / self._routing.unit_mbps
                rates = np.concatenate([self._routing.per_length[None], rates])
                for root in self._random.permutation(self._routing.roots).tolist():
                    towards = self._routing.towards(root, rates[:, :, root].T)
                    improve(self._routing.topology, cases, towards, int(self._random.integers(1 << 31)))
                    start = start or time.monotonic()  # The first call may have had to compile.
                    if (spent := time.monotonic() - start) >= seconds:
                        self._measured()
                        return False
                progress(done + 1, len(_SQUARINGS) * _ROUNDS_A_PHASE)
                if spent >= seconds * (phase + 1) / len(_SQUARINGS):
                    whole = False
                    break
        self._measured()
        return whole

    @property
    def gains(self) -> bool:
        """Whether `best` is better than the proven layers alone."""
        return self._score < self._blind_score - 1e-9

    def _find_peaks(self) -> None:
        objective = self._objective
        among = np.flatnonzero(objective.failures.kinds <= Kind.ONE_LINK)
        if len(self._remembered):
            among = np.union1d(among, objective.failure[np.argsort(-self._remembered)[:_CASES]])
        if objective.find_peaks(self._routing.arc_loads, among):
            self._ecmp = self._worst(EcmpPlan(self._routing.proven.network).arc_loads)
            self._blind_score = self._scored(self._worst(self._routing.proven.arc_loads))
            self._remembered = np.pad(self._remembered, (0, len(objective.group) - len(self._remembered)))
            self._score = self._scored(self._worst(self.best.arc_loads)) if self.best else np.inf

    def _worst(self, loads: Loads) -> Floats:
        return self._objective.worst(self._objective.carried_mbps(loads))

    def _above_ecmp(self, worst: Floats) -> Floats:
        excess = np.zeros(len(worst))
        kinds = [Kind.ONE_LINK, Kind.TWO_LINKS]
        excess[kinds] = np.log(worst[kinds] / self._ecmp[kinds])
        return np.where(excess > 1e-9, excess, 0)

    def _scored(self, worst: Floats) -> float:
        return float(self._objective.weights @ np.log(worst) + 2 * self._above_ecmp(worst).sum())

    def _measured(self) -> tuple[Floats, Floats]:
        """The traffic of the stretch and of each case, by arc. Keeps the routing if it is the best."""
        routing, objective = self._routing, self._objective
        lengths, carried = routing.lengths(), objective.carried_mbps(routing.arc_loads)
        stretch = routing.stretch(lengths)
        worst = objective.worst(carried)
        if stretch <= self._max_stretch + 1e-9 and (score := self._scored(worst)) < self._score:
            self.best, self._score = routing.snapshot(), score
        tight = stretch > 1 + 0.93 * (self._max_stretch - 1)
        self._price_of_stretch = np.clip(self._price_of_stretch * (1.2 if tight else 0.9), 0.01, 10)
        self._urgency = np.clip(self._urgency * np.where(self._above_ecmp(worst) > 0, 1.1, 0.97), 1, 5)
        return lengths, carried

    def _priced(self, lengths: Floats, carried_mbps: Floats, squarings: int) -> tuple[Cases, Ints]:
        """The cases that matter most, the dearest first, and their numbers."""
        objective, topology, power = self._objective, self._routing.topology, 1 << squarings
        group, weights, worst = (
            objective.group,
            objective.weights * self._urgency,
            objective.worst(carried_mbps),
        )
        relative = carried_mbps / objective.capacity_mbps / worst[group, None]
        peaks = relative.max(axis=1)
        self._remembered = np.maximum(self._remembered * _FADING, peaks * weights[group] ** (1 / power))
        for _ in range(squarings):
            relative = relative * relative + 1e-30
        sums = relative.sum(axis=1)
        per_sum = (weights / np.maximum(np.bincount(group, sums, len(weights)), 1))[group]
        always = (group <= Kind.ONE_LINK) & (objective.matrix == objective.matrix[-1])
        chosen = np.argsort(-self._remembered - 10 * always, kind="stable")[: _CASES + always.sum()]
        chosen = chosen[np.argsort(-(sums * per_sum)[chosen], kind="stable")]
        scale = np.append(0, np.minimum(per_sum[chosen] ** (1 / power) / worst[group[chosen]], 1e30))
        traffic = np.vstack([lengths, carried_mbps[chosen] / self._routing.unit_mbps])
        linear = np.full(len(scale), _PRICE_OF_LENGTH / ((traffic[1:] @ topology.weight).sum() + 1e-30))
        linear[0] = self._price_of_stretch / self._routing.pairs
        factor = scale[:, None] * topology.per_capacity
        price = factor * np.maximum(factor * traffic, 0.01) ** (power - 1) + linear[:, None] * topology.weight
        up = ~objective.failures.down[np.append(0, objective.failure[chosen])].repeat(2, axis=1)
        most = self._routing.pairs * (1 + 0.999 * (self._max_stretch - 1))
        by_arc = np.ascontiguousarray(up.T), traffic, np.ascontiguousarray(price.T, np.float32)
        return Cases(*by_arc, scale, linear, squarings, most), chosen
