"""Which detours stand behind each step of a base path, given what the controller knows.

The switches' groups are compiled from this, and so is the prediction for a controller that is not there.
"""

from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from byway.forwarding.paths.diversion import Break, pieces, up_to
from byway.forwarding.paths.paths import Path, Paths
from byway.schemes.rein.plan import ReinPlan
from byway.topology.arcs import Arcs

Way = tuple[int, ...]
"""Arcs end to end."""


class Backup(NamedTuple):
    """A failure of the plan, and one break that it causes."""

    failed: frozenset[int]
    key: Break
    stop: int
    """Where the detours end at the latest: the traffic's destination if one passes it, else the merge."""


class Backups:
    """A link that is up has the detours of the smallest planned failure with it, which its two switches can
    take alone. A link that the controller knows to be down has the detours of all that it knows."""

    def __init__(self, plan: ReinPlan) -> None:
        self.plan = plan
        smallest_last = sorted(plan.failure_names, key=len)[::-1]
        self.local = {link: failed for failed in smallest_last for link in failed}
        """For each link, the smallest planned failure with it."""
        self._arcs = cache(lambda failed: Arcs(plan.network, failed))
        self._pieces = cache(lambda failed, way: pieces(self._arcs(failed), Path(way, 1), plan.rejoin))
        self._backup = cache(self._backup_for)

    def behind(self, way: Way, arc: int, known: frozenset[int]) -> Backup | None:
        """What protects a base path at that arc."""
        # A packet can meet a known failure that its detour would have skipped, once an earlier link is back.
        for failed in (known if arc // 2 in known else None, self.local.get(arc // 2)):
            for piece in (failed and self._pieces(failed, way)) or ():
                if failed and isinstance(piece, Break) and piece.arc == arc:
                    return self._backup(failed, piece, int(self._arcs(failed).head[way[-1]]))
        return None

    def ways(self, failed: frozenset[int]) -> Iterator[Way]:
        """Every detour of that failure, and then each as far as a destination that it passes."""
        reroute = self.plan.reroute(failed)
        for _, detours in (*sorted(reroute.detours.items()), *sorted(reroute.detours_for(True).items())):
            yield from (detour.arcs for detour in detours)
        for path in (path for paths in self.plan.paths.values() for path in paths):
            for arc in path.arcs:
                if arc // 2 in failed and (backup := self.behind(path.arcs, arc, failed)):
                    yield from (way.arcs for ways in self.detours(backup, False) for way in ways)

    def is_cut_off(self, pair: tuple[int, int], known: frozenset[int]) -> bool:
        """Such traffic is dropped at its source."""
        return not self._arcs(known).joined[pair]

    def detours(self, backup: Backup, vpn: bool) -> tuple[Paths, Paths]:
        """The detours that share the traffic, and those of the other kind of traffic as a last resort."""
        reroute, arcs = self.plan.reroute(backup.failed), self._arcs(backup.failed)
        sharing, spare = (
            tuple(Path(up_to(arcs, way.arcs, backup.stop), way.share) for way in detours[backup.key])
            for detours in (reroute.detours_for(vpn), reroute.detours_for(not vpn))
        )
        return sharing, spare

    def outcomes(
        self, pair: tuple[int, int], vpn: bool, known: frozenset[int], down: Collection[int]
    ) -> dict[Way | None, float]:
        """The share of a pair's traffic that takes each way while `down` is down. None stands for lost."""
        if self.is_cut_off(pair, known):
            return {None: 1.0}
        shares: dict[Way | None, float] = {}
        for path in self.plan.paths[pair]:
            for way, share in self._onward(path, 0, vpn, known, down):
                shares[way] = shares.get(way, 0.0) + path.share * share
        return shares

    def _backup_for(self, failed: frozenset[int], key: Break, destination: int) -> Backup:
        whole, cut_short = Backup(failed, key, key.merge), Backup(failed, key, destination)
        return whole if self.detours(whole, False) == self.detours(cut_short, False) else cut_short

    def _onward(
        self, path: Path, at: int, vpn: bool, known: frozenset[int], down: Collection[int]
    ) -> Iterator[tuple[Way | None, float]]:
        if at == len(path.arcs):
            yield (), 1.0
            return
        steps: list[tuple[Way | None, float]] = [((path.arcs[at],), 1.0)]
        head = self._arcs(known).head
        if path.arcs[at] // 2 in down:
            steps = [(None, 1.0)]
            if backup := self.behind(path.arcs, path.arcs[at], known):
                sharing, spare = self.detours(backup, vpn)
                steps = [(_taken(preferences(each, sharing, spare), down), each.share) for each in sharing]
        for step, share in steps:
            following = head[list(path.arcs)].tolist().index(head[step[-1]]) + 1 if step else 0
            for rest, part in self._onward(path, following, vpn, known, down) if step else [(None, 1.0)]:
                yield None if step is None or rest is None else step + rest, share * part


def preferences(first: Path, sharing: Paths, spare: Paths) -> tuple[Way, ...]:
    """The detours that a switch tries in order. It sees only their first links, so it keeps one for each."""
    ways: dict[int, Way] = {}
    for detour in (first, *sharing, *spare):
        ways.setdefault(detour.arcs[0], detour.arcs)
    return tuple(ways.values())


def _taken(ways: tuple[Way, ...], down: Collection[int]) -> Way | None:
    way = next((way for way in ways if way[0] // 2 not in down), None)
    return None if way is None or any(arc // 2 in down for arc in way) else way
