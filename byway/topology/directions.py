"""Entries for each direction of a link, and how two of them become one link."""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Sequence

from byway.topology.network import Link


def all_mirrored(links: Sequence[Link]) -> bool:
    """Whether each two nodes have as many entries one way as the other."""
    counts = Counter((link.a, link.b) for link in links)
    return bool(counts) and all(counts[b, a] == count for (a, b), count in counts.items())


def reversing(links: Sequence[Link]) -> list[Link]:
    """The entries that run against an earlier one."""
    first: dict[tuple[str, str], int] = {}
    for at, link in enumerate(links):
        first.setdefault((link.a, link.b), at)
    return [link for at, link in enumerate(links) if first.get((link.b, link.a), at) < at]


def opposites(arcs: Sequence[tuple[Link, Hashable]]) -> list[tuple[Link, Link | None]]:
    """Each arc with its opposite, if any, in the file's order. An arc comes with the name of its circuit.

    Of parallel arcs, those of one circuit pair up first, then equal ones, then the rest in order.
    """
    partners: dict[int, int] = {}
    circuits, values = [circuit for _, circuit in arcs], [arc.directions[0] for arc, _ in arcs]
    for marks in (circuits, values, [True] * len(arcs)):
        waiting: dict[tuple[str, str, Hashable], deque[int]] = defaultdict(deque)
        for at, ((arc, _), mark) in enumerate(zip(arcs, marks, strict=True)):
            if not mark or at in partners:
                continue
            if others := waiting.get((arc.b, arc.a, mark)):
                partners[at] = others.popleft()
                partners[partners[at]] = at
            else:
                waiting[arc.a, arc.b, mark].append(at)
    return [
        (arc, arcs[partners[at]][0] if at in partners else None)
        for at, (arc, _) in enumerate(arcs)
        if partners.get(at, at) >= at
    ]
