"""A set of demands as far as a search for detours has come to know it."""

import math

import numpy as np

from byway.arrays import Floats
from byway.forwarding.paths.diversion import Diversion
from byway.forwarding.paths.paths import Routing, flows_of
from byway.schemes.rein.te.worst_case import Adversary
from byway.topology.arcs import Arcs

SLACK = 1e-6


def ceilings_of(arcs: Arcs, paths: Routing) -> Floats:
    """For each arc, the most that a routable demand sends over it on these paths. No failure raises that."""
    adversary, flows = Adversary.routable(arcs), flows_of(arcs, paths)
    return np.array([adversary.worst(flows[:, :, arc])[0] for arc in range(arcs.count)])


class KnownDemands:
    """Each known demand's load is linear in the detours' flow. The `adversary`, if any, finds more."""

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
