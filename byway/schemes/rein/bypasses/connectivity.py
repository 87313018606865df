"""Link connectivity (definition 2): the fewest failures that part a link's ends. An SRLG fails as one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from byway.arrays import Mask
from byway.linear_program import Program
from byway.topology.network import Network


@dataclass(frozen=True)
class Cut:
    """The nodes of `side` are cut off once `srlgs` fail, and each other link that leaves them."""

    side: Mask
    srlgs: frozenset[str]
    size: int


class Cuts:
    """Finds least cuts over the links and bypasses of a network."""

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
