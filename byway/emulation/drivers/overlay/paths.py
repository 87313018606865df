"""The underlay paths that an overlay may take in the lab."""

from collections.abc import Collection, Iterator, Sequence
from itertools import permutations

from byway.overlay.grid import quorums
from byway.overlay.underlay import Underlay

Links = tuple[int, ...]
RELAY_COST_MS = 1.0
_LINK_ERROR_MS = 2.0  # What a delay line and the host's scheduling may add to a round trip.
_SHARE_OF_ERROR = 0.05


def live_paths(
    underlay: Underlay, down: Collection[int], dead: Collection[int]
) -> dict[tuple[int, int], Links]:
    """The links under each overlay link that works while those links are down and those daemons dead."""
    nodes = [node for node in range(len(underlay.network.nodes)) if node not in dead]
    paths = ((pair, underlay.path(*pair)) for pair in permutations(nodes, 2))
    whole = {pair: path for pair, path in paths if path and not any(link in down for link in path)}
    return {(a, b): path for (a, b), path in whole.items() if (b, a) in whole}  # A probe needs its answer.


class Mesh:
    """A full mesh of daemons that route by latency. `delays_ms` is by arc, or None where links have no delay.

    `jitter_ms` is the delay that the machine was seen to add. The daemons cannot tell it from a link's own.
    """

    def __init__(
        self,
        underlay: Underlay,
        paths: dict[tuple[int, int], Links],
        delays_ms: Sequence[float] | None,
        hops: int,
        jitter_ms: float,
    ) -> None:
        self._nodes, self._paths = range(len(underlay.network.nodes)), paths
        self._timed, self._hops, self._jitter_ms = delays_ms is not None, hops, jitter_ms
        self._costs_ms: list[list[float]] = (
            RELAY_COST_MS + underlay.round_trips(delays_ms or [0.01] * 2 * len(underlay.network.links))
        ).tolist()

    def best(self, source: int, destination: int) -> tuple[float, Links] | None:
        """The cost and the links of the cheapest route."""
        reached: dict[int, tuple[float, Links]] = {source: (0.0, ())}
        for _ in range(self._hops):
            for node, (cost_ms, links) in list(reached.items()):
                for onward, path in self._from(node):
                    longer = cost_ms + self._costs_ms[node][onward], links + path
                    reached[onward] = min(reached.get(onward, longer), longer)
        return reached.get(destination)

    def allows(self, source: int, destination: int, links: Links, *, best: bool) -> bool:
        """Whether the links make a route, and if it must be the `best`, one that measures like the best."""
        most_hops = 2 if self._hops == 2 else len(links)
        ways = {(source, 0): 0.0}
        for _ in range(most_hops):
            for (node, crossed), cost_ms in list(ways.items()):
                for onward, path in self._from(node):
                    if links[crossed : crossed + len(path)] == path:
                        way, longer_ms = (onward, crossed + len(path)), cost_ms + self._costs_ms[node][onward]
                        ways[way] = min(ways.get(way, longer_ms), longer_ms)
        if (destination, len(links)) not in ways:
            return False
        if not best or not self._timed or (least := self.best(source, destination)) is None:
            return True
        error_ms = _SHARE_OF_ERROR * least[0] + _LINK_ERROR_MS * len(least[1]) + self._jitter_ms
        return ways[destination, len(links)] <= least[0] + error_ms

    def can_meet(self, source: int, destination: int) -> bool:
        """Whether a member of either quorum reaches both. Only then must failover find the best route."""
        grid = quorums(len(self._nodes))
        return (source, destination) in self._paths or any(
            (source, middle) in self._paths and (middle, destination) in self._paths
            for middle in [*grid[source].tolist(), *grid[destination].tolist()]
        )

    def _from(self, node: int) -> Iterator[tuple[int, Links]]:
        return (
            (onward, self._paths[node, onward]) for onward in self._nodes if (node, onward) in self._paths
        )
