"""The constraints of the paper's appendix, as blocks that add themselves to a program."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from byway.arrays import Floats, Ints, Mask
from byway.forwarding.paths.paths import Routing
from byway.linear_program import Program
from byway.topology.arcs import Arcs
from byway.topology.demands import Hose


@dataclass(frozen=True)
class Shares:
    """For each source, destination and arc, the share that crosses it: `fixed` plus a sum of variables."""

    fixed: Floats
    terms: sparse.csr_array
    """A row for each entry of `fixed`, and a column for each variable."""
    symmetric: bool
    """Whether each way back shares the variables of the way there."""

    def add_to(self, program: Program, rows: Ints, factors: Floats | float = 1.0) -> None:
        """Add the variable part of each share to its row."""
        terms = self.terms.tocoo()
        at = np.unravel_index(terms.row, self.fixed.shape)
        row, factor = (np.broadcast_to(array, self.fixed.shape)[at] for array in (rows, factors))
        program.add(row, terms.col, factor * terms.data)

    def flows(self, values: Floats) -> Floats:
        varying: Floats = self.terms @ values[: self.terms.shape[1]]
        return self.fixed + varying.reshape(self.fixed.shape)

    def cost(self, factors: Floats) -> tuple[Ints, Floats]:
        """The variables and factors of the sum of `factors` times shares."""
        return np.arange(self.terms.shape[1]), np.broadcast_to(factors, self.fixed.shape).ravel() @ self.terms

    def possible(self) -> Mask:
        """Where a share can be above 0."""
        return (self.fixed > 0) | (np.diff(self.terms.indptr) > 0).reshape(self.fixed.shape)

    def checked(self, arcs: Arcs) -> Mask:
        """The arcs whose worst case needs a bound. By symmetry, one direction may stand for both."""
        return arcs.up & (np.arange(arcs.count) % 2 == 0) if self.symmetric else arcs.up


def conserve_flow(program: Program, arcs: Arcs, sources: Ints, destinations: Ints) -> Ints:
    """For each pair and arc, a variable of a flow of 1 from the source to the destination."""
    usable = arcs.open_to[sources] & (arcs.tail != destinations[:, None])
    flow = program.variables(usable.shape, upper=1, where=usable)
    node = np.arange(arcs.nodes)
    arriving = node == destinations[:, None]
    balance = program.rows(arriving.shape, arriving, arriving, where=node != sources[:, None])
    program.add(balance[:, arcs.head], flow)
    program.add(balance[:, arcs.tail], flow, -1)
    return flow


def split_freely(program: Program, arcs: Arcs, pairs: Mask, fixed: Floats, symmetric: bool) -> Shares:
    """Any flow for each of `pairs`. The other pairs keep their `fixed` shares."""
    sources, destinations = np.nonzero(np.triu(pairs) if symmetric else pairs)
    flow = conserve_flow(program, arcs, sources, destinations)
    pair, arc = np.nonzero(flow >= 0)
    entries = np.array([sources[pair], destinations[pair], arc, flow[pair, arc]])
    return _shares(entries, fixed * ~pairs[:, :, None], symmetric)


def split_over_paths(
    program: Program, routing: Routing, fixed: Floats, symmetric: bool
) -> tuple[Shares, dict[tuple[int, int], Ints]]:
    """Any shares on the paths of `routing`, with each pair's variables. Other pairs keep `fixed`."""
    variables, entries, fixed = {}, [], fixed.copy()
    for pair, paths in routing.items():
        fixed[pair] = 0
        if not symmetric or pair[0] < pair[1]:
            variables[pair] = program.variables(len(paths), upper=1)
            program.add(program.rows((), 1, 1), variables[pair])
            entries += [
                (*pair, arc, v) for path, v in zip(paths, variables[pair], strict=True) for arc in path.arcs
            ]
    return _shares(np.array(entries).T, fixed, symmetric), variables


def bound_worst_case_load(program: Program, arcs: Arcs, shares: Shares, ratio: Ints) -> tuple[Ints, Ints]:
    """No routable demand loads an arc beyond `ratio`: Applegate and Cohen's dual of the worst-case LP.

    Each arc has its own metric of total volume at most `ratio` times its capacity, in which the ends of
    each pair lie at least as far apart as the pair's share of the arc. Returns the metrics' variables, and
    the triangle rows, whose prices are for each arc a flow from each source that is worst for it.
    """
    checked, possible = shares.checked(arcs), shares.possible()
    from_source = (possible.any(axis=1) & checked)[:, None, :]
    metric = program.variables((arcs.count, arcs.count), where=arcs.up[:, None] & checked)
    distance = program.variables(possible.shape, where=from_source & arcs.joined[:, :, None])

    volume = program.rows(arcs.count, upper=0, where=checked)
    program.add(volume, metric, arcs.capacity[:, None] / arcs.capacity)
    program.add(volume, ratio, -1)

    reached = arcs.open_to & (arcs.joined | np.eye(arcs.nodes, dtype=bool))[:, arcs.tail]
    triangle = program.rows((arcs.nodes, *metric.shape), upper=0, where=from_source & reached[:, :, None])
    program.add(triangle, distance[:, arcs.head])
    program.add(triangle, distance[:, arcs.tail], -1)
    program.add(triangle, metric, -1)

    apart = program.rows(possible.shape, upper=-shares.fixed, where=possible & checked)
    shares.add_to(program, apart)
    program.add(apart, distance, -1)
    return metric, triangle


def provision_hose(
    program: Program, arcs: Arcs, shares: Shares, hose: Hose, load: Ints
) -> tuple[Ints, Ints, Ints]:
    """No demand within the hose rates loads an arc beyond `load`.

    Returns the rows whose prices are the worst such demands, and the paper's variables μ and ν.
    """
    checked, possible = shares.checked(arcs), shares.possible()
    mu, nu = (program.variables((arcs.nodes, arcs.count), where=checked) for _ in range(2))
    priced = program.rows(possible.shape, upper=-shares.fixed, where=possible & checked)
    shares.add_to(program, priced)
    program.add(priced, mu[:, None], -1)
    program.add(priced, nu[None], -1)

    total = program.rows(arcs.count, upper=0, where=checked)
    program.add(total, mu, np.array(hose.ecr_mbps)[:, None] / arcs.capacity_mbps)
    program.add(total, nu, np.array(hose.icr_mbps)[:, None] / arcs.capacity_mbps)
    program.add(total, load, -1)
    return priced, mu, nu


def bound_load(program: Program, arcs: Arcs, shares: Shares, demands: Floats, load: Ints) -> Ints:
    """No arc is loaded beyond `load` by its own matrix in `demands`: source, destination, arc, in Mbit/s."""
    factors = demands / arcs.capacity_mbps
    rows = program.rows(
        arcs.count, upper=-(shares.fixed * factors).sum(axis=(0, 1)), where=demands.any(axis=(0, 1))
    )
    shares.add_to(program, rows, factors)
    program.add(rows, load, -1)
    return rows


def _shares(entries: Ints, fixed: Floats, symmetric: bool) -> Shares:
    """`entries` has a column of source, destination, arc and variable for each term."""
    if symmetric:
        entries = np.hstack([entries, [entries[1], entries[0], entries[2] ^ 1, entries[3]]])
    cells = np.ravel_multi_index(tuple(entries[:3]), fixed.shape)
    shape = (fixed.size, int(entries[3].max()) + 1)
    return Shares(fixed, sparse.csr_array((np.ones(len(cells)), (cells, entries[3])), shape=shape), symmetric)
