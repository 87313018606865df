"""The underlay paths that an overlay may take in the lab."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

from byway.emulation.drivers.recovery import Conditions, Recovery
from byway.emulation.drivers.route import LabRoute, Pair
from byway.emulation.scenario.model import Flow
from byway.overlay.grid import quorums

_LINK_ERROR_MS = 2.0  # What a delay line and the host's scheduling may add to a round trip.
_SHARE_OF_ERROR = 0.05


def live_paths(underlay: Recovery, conditions: Conditions, nodes: Sequence[int]) -> dict[Pair, LabRoute]:
    """The underlay's route under each overlay link between these nodes that works."""
    names = underlay.network.names
    whole = {
        (a, b): path
        for a, b in permutations(nodes, 2)
        if (path := underlay.predict(Flow(source=names[a], destination=names[b]), conditions, None))
    }
    return {(a, b): path for (a, b), path in whole.items() if (b, a) in whole}  # A probe needs its answer.


class Mesh:
    """A full mesh of daemons that route by latency. `costs_ms` has each live overlay link's cost."""

    def __init__(
        self, size: int, paths: Mapping[Pair, LabRoute], costs_ms: Mapping[Pair, float], hops: int
    ) -> None:
        self._nodes, self._paths, self._costs_ms, self._hops = range(size), paths, costs_ms, hops

    def best(self, source: int, destination: int) -> tuple[float, LabRoute] | None:
        """The cheapest route, and its cost."""
        reached = {source: (0.0, LabRoute((), ()))}
        for _ in range(self._hops):
            for node, (cost_ms, route) in list(reached.items()):
                for onward, path in self._from(node):
                    longer = cost_ms + self._costs_ms[node, onward], route.then(path)
                    reached[onward] = min(reached.get(onward, longer), longer)
        return reached.get(destination)

    def allows(self, source: int, destination: int, route: LabRoute, jitter_ms: float) -> bool:
        """Whether overlay links make up the route, and it measures like the best.

        `jitter_ms` is delay that the machine may have added. The daemons cannot tell it from a link's own.
        """
        links, tags = route
        ways = {(source, 0): 0.0}
        for _ in range(2 if self._hops == 2 else len(links)):
            for (node, crossed), cost_ms in list(ways.items()):
                for onward, path in self._from(node):
                    end = crossed + len(path.links)
                    if (links[crossed:end], tags[crossed:end]) == path:
                        longer_ms = cost_ms + self._costs_ms[node, onward]
                        ways[onward, end] = min(ways.get((onward, end), longer_ms), longer_ms)
        if (destination, len(links)) not in ways:
            return False
        if (least := self.best(source, destination)) is None:
            return True
        error_ms = _SHARE_OF_ERROR * least[0] + _LINK_ERROR_MS * len(least[1].links) + jitter_ms
        return ways[destination, len(links)] <= least[0] + error_ms

    def can_meet(self, source: int, destination: int) -> bool:
        """Whether a member of either quorum reaches both. Only then must failover find the best route."""
        grid = quorums(len(self._nodes))
        return (source, destination) in self._paths or any(
            (source, middle) in self._paths and (middle, destination) in self._paths
            for middle in [*grid[source].tolist(), *grid[destination].tolist()]
        )

    def _from(self, node: int) -> Iterator[tuple[int, LabRoute]]:
        return (
            (onward, self._paths[node, onward]) for onward in self._nodes if (node, onward) in self._paths
        )
