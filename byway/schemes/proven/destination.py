"""The layers of one destination."""

from dataclasses import dataclass

import numpy as np

from byway.arrays import Floats, Ints
from byway.failures.limits import MAX_CASE_CELLS, MAX_STEPS_PER_DESTINATION, TooMuchWork, check_steps
from byway.failures.risks import Risks
from byway.forwarding.layers.explore import FAILED, SWITCH, DestinationLayers, explore, unfailed_cases
from byway.schemes.proven.samples import SHARE_DOWN, lost_samples
from byway.schemes.proven.tree import Owed, Target, best_tree, grow_tree
from byway.topology.arcs import Graph
from byway.topology.cuts import CutLabels
from byway.topology.kernels import shortest_tree
from byway.topology.network import Network

_EVERY_LAYER = np.zeros((0, 0, 2), np.bool_)
_TRIES_FOR_A_TIGHT_BUDGET = 15
_TRIES_WITH_SHORTEST_DETOURS = 3
"""Those cost about one layer in ten, so the later tries do without."""
_STEPS_FOR_TRIES = MAX_STEPS_PER_DESTINATION // 50
_STEPS_FOR_A_LAST_TRY = MAX_STEPS_PER_DESTINATION // 3
"""Up to here, a destination that has run out of tries still gets one without shortest detours."""
_SAMPLED_PACKETS = 60_000
_DETOUR_PENALTY = 0.3
"""How far back in a queue of length 1 a case moves for each hop that its detour adds, in the first layer."""


@dataclass(frozen=True)
class Problem:
    """What all destinations share."""

    network: Network
    own: Graph
    """The network without its bypasses."""
    whole: Graph
    """The network with its bypasses, each weighing more than all other links together."""
    own_cuts: CutLabels
    whole_cuts: CutLabels
    risks: Risks
    budget: int
    large_failures: Ints | None
    """What the rest of the budget is spent on, if it is to be spent."""
    seed: int


class Destination:
    """Plans the layers towards `root`. Layers on the network's own links come before any with a bypass."""

    def __init__(self, problem: Problem, root: int) -> None:
        self.problem, self.root = problem, root
        self.steps = 0
        self._random = np.random.default_rng([problem.seed, root])
        self._nodes = len(problem.network.nodes)
        self._trees: list[Ints] = []
        self._shortest, self._nearest = shortest_tree(problem.own, root, problem.network.flags())
        self._shortest_detours = True
        self._owed = Owed(self._shortest, np.full(self._nodes, np.inf))

    def plan(self) -> tuple[Ints, bool]:
        """The next links, and whether they hold the guarantee."""
        for attempt in range(_TRIES_FOR_A_TIGHT_BUDGET):
            self._shortest_detours = attempt < _TRIES_WITH_SHORTEST_DETOURS and self.steps <= _STEPS_FOR_TRIES
            holds, own_layers = self._build(self.problem.budget, sampling=False)
            most_steps = _STEPS_FOR_A_LAST_TRY if self._shortest_detours else _STEPS_FOR_TRIES
            if holds or self.problem.large_failures is None or self.steps > most_steps:
                break
        lean = self._trees
        if holds and self.problem.large_failures is not None and len(lean) < self.problem.budget:
            for_bypasses = len(lean) - own_layers
            if not self._build(self.problem.budget - for_bypasses, sampling=True)[0]:
                self._trees = lean
                self._extend(self.problem.whole, self.problem.budget, sampling=True)
        return np.array(self._trees), holds

    def _build(self, own_budget: int, *, sampling: bool) -> tuple[bool, int]:
        """Start anew. Returns whether the guarantee holds, and how many layers have no bypass."""
        own, whole = self.problem.own, self.problem.whole
        self._trees = [self._shortest]
        holds = self._extend(own, own_budget, sampling=sampling)
        own_layers = len(self._trees)
        if holds and whole is not own:
            holds = self._extend(whole, self.problem.budget, sampling=sampling)
        return holds, own_layers

    def _extend(self, graph: Graph, budget: int, *, sampling: bool) -> bool:
        """Append layers while packets are lost and the budget lasts. Returns whether the guarantee holds."""
        own = graph is self.problem.own
        nearest = self._nearest if own else shortest_tree(graph, self.root, self.problem.network.flags())[1]
        everyone = np.arange(self._nodes, dtype=np.int32)
        cases = self._lost(graph, unfailed_cases(everyone, int(self.problem.risks.allowed.sum())), 0)
        target = Target(graph, self.problem.risks, self.root, nearest, self._owed)
        self._owe_detours(target, cases)
        failures = self.problem.large_failures if sampling else None
        if failures is not None:
            packets = self._random.integers(len(failures) * self._nodes, size=_SAMPLED_PACKETS)
        while len(self._trees) < budget:
            samples = cases[:0]
            if failures is not None:
                wanted = max(400, 2 * self._nodes)
                samples, packets = lost_samples(
                    graph, np.array(self._trees), self.root, failures, packets, wanted
                )
            if len(samples):
                self._trees.append(self._tree_for_samples(target, cases, samples))
            elif len(cases):
                self._trees.append(self._tree_for_cases(target, cases))
            else:
                break
            self._owed.lengths[(self._trees[-1] >= 0) & (self._trees[-1] != self._shortest)] = np.inf
            cases = self._lost(graph, cases, len(self._trees) - 1)
        return not len(cases)

    def _owe_detours(self, target: Target, cases: Ints) -> None:
        """Where its usual link alone strands a switch, it is owed the shortest way round that link."""
        self._owed.lengths[:] = np.inf
        if self._shortest_detours and len(cases) and cases.shape[1] > FAILED:
            usual = self._shortest[cases[:, SWITCH]]
            alone = (cases[:, FAILED + 1 :] < 0).all(axis=1)
            blocked = cases[(cases[:, FAILED] == usual) & (usual >= 0) & alone]
            self._owed.lengths[blocked[:, SWITCH]] = _least_lengths(target, blocked)

    def _lost(self, graph: Graph, seeds: Ints, from_layer: int) -> Ints:
        """The counterexamples that are left of `seeds`, or grow from them, on the layers so far."""
        table = DestinationLayers(self.root, np.array(self._trees), _EVERY_LAYER, True)
        most_cases, steps_left = MAX_CASE_CELLS // seeds.shape[1], MAX_STEPS_PER_DESTINATION - self.steps
        cuts = self.problem.own_cuts if graph is self.problem.own else self.problem.whole_cuts
        cases, steps = explore(
            graph, cuts, self.problem.risks, table, seeds, from_layer, most_cases, steps_left
        )
        self.steps += steps + cases.size
        network, failures = self.problem.network, seeds.shape[1] - FAILED
        check_steps(network, failures, self.steps)
        if len(cases) >= most_cases:
            raise TooMuchWork(network, failures, f"{most_cases:,} counterexamples for one destination")
        return cases

    def _tree_for_cases(self, target: Target, cases: Ints) -> Ints:
        """Cases with fewer failures go first: they are the likelier, and each hides further cases."""
        rank = sum((column >= 0 for column in cases.T[FAILED:]), np.zeros(len(cases)))
        return best_tree(target, cases, self._orders(rank), np.full(len(cases), np.inf), cases, 0.97)

    def _tree_for_samples(self, target: Target, cases: Ints, samples: Ints) -> Ints:
        """The guarantee's cases go first.

        Early layers carry most packets, so they favour short detours and leave a case to a later layer
        sooner than give it a long path. Both rules fade as the budget is spent.
        """
        both = np.full((len(cases) + len(samples), max(cases.shape[1], samples.shape[1])), -1, np.int32)
        both[: len(cases), : cases.shape[1]], both[len(cases) :, : samples.shape[1]] = cases, samples
        # Ending early would round the lengths differently, and with them the plan that a seed gives.
        unhurried = self._owed._replace(usual=np.full_like(self._shortest, -1))
        best = _least_lengths(target._replace(owed=unhurried), both)
        graph, nearest = target.graph, target.nearest
        hop = graph.weights.reshape(-1, 2).mean(axis=1)[graph.links].mean()
        spent = len(self._trees) / min(self.problem.budget, 64)
        penalty = _DETOUR_PENALTY * max(0, 1 - 2 * spent)
        rank = (np.arange(len(both)) >= len(cases)) + penalty * (best - nearest[both[:, SWITCH]]) / hop
        longest = best * (1 + spent) + np.finfo(np.float64).tiny
        return best_tree(target, both, self._orders(rank), longest, samples, 1 - SHARE_DOWN)

    def _orders(self, rank: Floats) -> Ints:
        """Several orders in which to grow a tree from the cases, each about that of `rank`."""
        attempts = max(1, min(8, 2_000 // self._nodes, 100_000 // len(rank)))
        return np.argsort(rank + self._random.random((attempts, len(rank))))


def _least_lengths(target: Target, cases: Ints) -> Floats:
    """The length of the shortest path that each case leaves from its switch."""
    return grow_tree(target, cases, np.arange(len(cases)), np.full(len(cases), np.inf), False)[1]
