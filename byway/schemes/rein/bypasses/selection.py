"""The cheapest bypasses that bring every link to a connectivity: the MIP of section 4.2.

The paper gives each weak link a flow of its own. This is the same program by the cuts that bound those
flows, added as solutions break them, which also lets a failed SRLG take bypasses with it.
"""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from byway.arrays import Floats, Ints, Mask
from byway.errors import BywayError
from byway.linear_program import OutOfTime, Program
from byway.schemes.rein.bypasses.offers import augmented, most_delay_ms
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.network import Link, Network

MAX_LINKS = 3_000
MAX_CONNECTIVITY = 100


@dataclass(frozen=True)
class Cut:
    """The nodes of `side` are cut off once `srlgs` fail, and each other link that leaves them."""

    side: Mask
    srlgs: frozenset[str]
    size: int


class Cuts:
    """Link connectivity (definition 2): the fewest failures that part a link's ends. An SRLG is one."""

    def __init__(self, network: Network) -> None:
        self.network = network
        inner = inner_links(network)
        self._ends = network.ends[inner]
        shape = (len(network.nodes),) * 2
        one_way = sparse.csr_array(
            (np.ones(len(self._ends), dtype=np.int32), tuple(self._ends.T)), shape=shape
        )
        self._graph = sparse.csr_array(one_way + one_way.T)
        self._srlgs = [name for name, links in network.srlgs.items() if len(links) > 1]
        if self._srlgs:
            self._build_program(inner)

    def least(self, a: int, b: int) -> Cut:
        """A least cut between two nodes, with `a` on its side."""
        return self._least_with_srlgs(a, b) if self._srlgs else self._least_by_flow(a, b)

    def connectivity(self, link: int) -> int:
        return self.least(*self.network.ends[link].tolist()).size

    def _least_by_flow(self, a: int, b: int) -> Cut:
        result = maximum_flow(self._graph, a, b)
        side = np.zeros(len(self.network.nodes), dtype=bool)
        side[breadth_first_order(self._graph - result.flow > 0, a, return_predecessors=False)] = True
        return Cut(side, frozenset(), int(result.flow_value))

    def _build_program(self, inner: Mask) -> None:
        """With SRLGs the problem is NP-hard, so a small MIP picks the failures."""
        self._program = program = Program()
        self._side = program.variables(len(self.network.nodes), upper=1)
        self._groups, self._links = program.variables(len(self._srlgs), 1), program.variables(len(inner), 1)
        program.make_whole(np.concatenate([self._side, self._groups]))
        for sign in (1, -1):
            rows = program.rows(len(inner), lower=0, where=inner)
            program.add(rows[:, None], self._side[self.network.ends], [sign, -sign])
            program.add(rows, self._links)
            for name, group in zip(self._srlgs, self._groups, strict=True):
                program.add(rows[list(self.network.srlgs[name])], group)
        program.minimise((self._groups, 1), (self._links, 1))

    def _least_with_srlgs(self, a: int, b: int) -> Cut:
        node = np.arange(len(self._side))
        self._program.bound(self._side, node == a, node != b)
        values = self._program.solve()
        failed = frozenset(
            name for name, value in zip(self._srlgs, values[self._groups], strict=True) if value > 0.5
        )
        return Cut(values[self._side] > 0.5, failed, len(failed) + round(values[self._links].sum()))


def inner_links(network: Network) -> Mask:
    """The links that can carry transit: all but the peering links."""
    return np.asarray(~network.peers[network.ends].any(axis=1))


def link_connectivity(network: Network) -> dict[int, int]:
    """For each of the network's own links but its peering links, the connectivity."""
    cuts = Cuts(network)
    inner = np.flatnonzero(inner_links(network)).tolist()
    return {link: cuts.connectivity(link) for link in inner if network.links[link].neighbour is None}


@dataclass(frozen=True)
class Budget:
    """The most bypasses, and the most neighbours that they may come from."""

    bypasses: int | None = None
    neighbours: int | None = None

    def allows(self, chosen: Sequence[Link]) -> bool:
        counts = ((len(chosen), self.bypasses), (len({link.neighbour for link in chosen}), self.neighbours))
        return all(most is None or count <= most for count, most in counts)


@dataclass(frozen=True)
class BypassSelection:
    """The chosen offers by number, and the connectivity of each own link without and with them."""

    chosen: tuple[int, ...]
    before: Mapping[int, int]
    after: Mapping[int, int]
    best_possible: Mapping[int, int]
    """For each link below the target without bypasses, its connectivity with every offer."""
    lower_bound: float
    """No choice that does as well costs less."""
    timed_out: bool


def select_for_connectivity(
    network: Network, offers: Sequence[Link], target: int, budget: Budget, solver_limits: SolverLimits
) -> BypassSelection:
    """The cheapest offers that give each link the `target`, or as much as all offers together would.

    Where the budget does not allow that, first the fewest links fall short, then by the least.
    """
    if not 1 <= target <= MAX_CONNECTIVITY:
        raise BywayError(
            f"A connectivity of {target} cannot be aimed at. Give 1 to {MAX_CONNECTIVITY}, like 3."
        )
    if len(network.links) > MAX_LINKS:
        raise BywayError(f"{network.name}: more than the limit of {MAX_LINKS:,} links. Use its backbone.")
    before = link_connectivity(network)
    with_all = Cuts(augmented(network, offers))
    best = {link: with_all.connectivity(link) for link, now in before.items() if now < target}
    wanted = {link: min(target, most) for link, most in best.items() if most > before[link]}
    if not wanted:
        return BypassSelection((), before, before, best, 0.0, False)
    choice = _Choice(network, offers, wanted, solver_limits)
    chosen = choice.cheapest(budget, target)
    after = link_connectivity(augmented(network, [offers[number] for number in chosen]))
    return BypassSelection(chosen, before, after, best, choice.lower_bound, choice.timed_out)


class _Choice:
    def __init__(
        self, network: Network, offers: Sequence[Link], wanted: Mapping[int, int], solver_limits: SolverLimits
    ) -> None:
        self.network, self.offers, self.whole = network, offers, augmented(network, offers)
        self.weak, self.wanted = np.array(list(wanted)), np.array(list(wanted.values()))
        self.costs = np.array([offer.cost or 0.0 for offer in offers])
        self.deadline, self.report = (
            time.monotonic() + solver_limits.seconds,
            solver_limits.ticker("Choosing bypasses"),
        )
        self.program = Program(mip_rel_gap=0.0, mip_abs_gap=1e-9)
        self.program.highs.cbMipInterrupt.subscribe(
            lambda event: self.report(f"{len(self.known)} cuts so far")
        )
        self.taken = self.program.variables(len(offers), upper=1)
        self.shortfall = self.program.variables(len(wanted), upper=0)
        self.program.make_whole(np.concatenate([self.taken, self.shortfall]))
        self.known: set[tuple[bytes, frozenset[str]]] = set()
        self.latest = np.zeros(len(offers), dtype=bool)
        self.valid: Mask | None = None
        self.lower_bound, self.timed_out = 0.0, False

    def cheapest(self, budget: Budget, target: int) -> tuple[int, ...]:
        scale = float(self.costs.max()) or 1.0
        delays = np.array([most_delay_ms(offer) or 0.0 for offer in self.offers])
        try:
            if not budget.allows(self.offers):
                self._settle(*self._limit(budget, target))
            self._settle(self.taken, self.costs / scale * 1e3, is_cost=True)
        except OutOfTime:
            self.timed_out = True
            if self.valid is None:
                self.valid = self._completed(budget)
        else:
            try:
                self._settle(self.taken, 1 + delays / (1 + delays.sum()))
            except OutOfTime:
                self.report("the least cost is proven, and ties are left unbroken")
        return tuple(np.flatnonzero(self.latest if self.valid is None else self.valid).tolist())

    def _limit(self, budget: Budget, target: int) -> tuple[Ints, Floats]:
        """Adds the budget, and returns the terms that count what falls short."""
        program = self.program
        names, neighbour = np.unique([str(offer.neighbour) for offer in self.offers], return_inverse=True)
        used, short = program.variables(len(names), upper=1), program.variables(len(self.weak), upper=1)
        program.make_whole(np.concatenate([used, short]))
        program.bound(self.shortfall, upper=self.wanted)
        for small, large, factor in ((self.taken, used[neighbour], 1), (self.shortfall, short, self.wanted)):
            rows = program.rows(len(small), upper=0)
            program.add(rows, small)
            program.add(rows, large, -factor)
        for variables, most in ((self.taken, budget.bypasses), (used, budget.neighbours)):
            program.add(program.rows((), upper=math.inf if most is None else most), variables)
        weights = (self.wanted == target) * (self.wanted.sum() + 1.0), np.ones(len(short))
        return np.concatenate([short, self.shortfall]), np.concatenate(weights)

    def _settle(self, variables: Ints, factors: Floats, is_cost: bool = False) -> None:
        """Minimises a sum, and keeps it at its least from then on."""
        self.program.minimise((variables, factors))
        while True:
            values = np.round(self._solved())
            self.latest = values[self.taken] > 0
            if is_cost:
                self.lower_bound = float(self.costs[self.latest].sum())
            broken = self._broken_cuts(self.latest, self.wanted - values[self.shortfall])
            if not broken:
                break
            for cut in broken:
                self._require(cut)
            self.report(f"{len(self.known)} cuts so far, cost at least {self.lower_bound:g}")
        self.valid = self.latest
        least = float((values[variables] * factors).sum())
        self.program.add(self.program.rows((), upper=least + 1e-7), variables, factors)

    def _solved(self) -> Floats:
        if time.monotonic() > self.deadline:
            raise OutOfTime
        return self.program.solve(self.deadline - time.monotonic())

    def _broken_cuts(self, taken: Mask, wanted: Floats | Ints) -> list[Cut]:
        cuts = Cuts(
            augmented(self.network, [self.offers[number] for number in np.flatnonzero(taken).tolist()])
        )
        broken = []
        for (a, b), least in zip(self.network.ends[self.weak].tolist(), wanted, strict=True):
            if (cut := cuts.least(a, b)).size < least:
                broken += [cut, cuts.least(b, a)]
        return broken

    def _crossing(self, cut: Cut) -> Mask:
        """The links and then the offers that leave the cut's side and outlive its SRLGs."""
        crossing = (cut.side[self.whole.ends].sum(axis=1) == 1) & inner_links(self.whole)
        for srlg in cut.srlgs:
            crossing[list(self.whole.srlgs[srlg])] = False
        return np.asarray(crossing)

    def _require(self, cut: Cut) -> None:
        key = ((cut.side ^ cut.side[0]).tobytes(), cut.srlgs)
        if key not in self.known:
            self.known.add(key)
            links, offers = np.split(self._crossing(cut), [len(self.network.links)])
            needed = self.wanted - len(cut.srlgs) - links.sum()
            parted = cut.side[self.network.ends[self.weak]].sum(axis=1) == 1
            rows = self.program.rows(len(needed), lower=needed, where=parted & (needed > 0))
            self.program.add(rows[:, None], self.taken[offers])
            self.program.add(rows, self.shortfall)

    def _completed(self, budget: Budget) -> Mask:
        """The latest choice, with the cheapest offer across a cut added while one is too small."""
        taken = self.latest.copy()
        while (offer := self._mending(taken, budget)) is not None:
            taken[offer] = True
        return taken

    def _mending(self, taken: Mask, budget: Budget) -> int | None:
        chosen = [self.offers[number] for number in np.flatnonzero(taken).tolist()]
        for cut in self._broken_cuts(taken, self.wanted):
            across = np.flatnonzero(self._crossing(cut)[len(self.network.links) :] & ~taken).tolist()
            if allowed := [number for number in across if budget.allows([*chosen, self.offers[number]])]:
                return int(min(allowed, key=self.costs.__getitem__))
        return None
