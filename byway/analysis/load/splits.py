"""Which failures split a network, and the traffic that is left with no path."""

import numpy as np
from numba import njit

from byway.arrays import Floats, Ints, Mask
from byway.topology.arcs import Arcs
from byway.topology.network import Network


def splits_and_cut_off(
    network: Network, mbps: Floats, down: Mask, alive: Mask, unused: Mask
) -> tuple[Mask, Floats]:
    """For each row of `down[failure, link]`, whether it parts two living nodes that a path joined.

    With it comes the traffic that has no path, as `[failure, interval]`. The `unused` links never carry any.
    """
    down = np.vstack([unused, down | unused])
    parts, peers = _parts(network.ends, down, len(network.nodes)), network.peers.any()

    def apart(row: int) -> Mask:
        if peers:
            joined = Arcs(network, frozenset(np.flatnonzero(down[row]).tolist())).joined
            return np.asarray(~joined[np.ix_(alive, alive)] & ~np.eye(alive.sum(), dtype=np.bool_))
        return np.asarray(parts[row, alive, None] != parts[row, alive])

    living, before = mbps if alive.all() else mbps[:, alive][:, :, alive], apart(0)
    splits = np.zeros(len(down), np.bool_)
    cut_off = np.tile(np.tensordot(living, before, axes=2), (len(down), 1))
    for row in np.flatnonzero((parts != parts[0]).any(axis=1) | peers).tolist():
        now = apart(row)
        splits[row], cut_off[row] = (now != before).any(), np.tensordot(living, now, axes=2)
    return splits[1:], cut_off[1:]


@njit(cache=True, nogil=True)
def _parts(ends: Ints, down: Mask, nodes: int) -> Ints:
    """For each failure and node, the lowest node that is joined to it, by union-find."""
    parts = np.empty((len(down), nodes), np.int32)
    for row in range(len(down)):
        lower = parts[row]
        for node in range(nodes):
            lower[node] = node
        for link in range(len(ends)):
            if not down[row, link]:
                a, b = ends[link, 0], ends[link, 1]
                while lower[a] != a:
                    lower[a] = a = lower[lower[a]]
                while lower[b] != b:
                    lower[b] = b = lower[lower[b]]
                lower[max(a, b)] = min(a, b)
        for node in range(nodes):
            lower[node] = lower[lower[node]]
    return parts
