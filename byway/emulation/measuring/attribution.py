"""Which system mended a failure, read from the captured probes alone."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from byway.emulation.drivers.overlay.daemons import daemon_name
from byway.emulation.drivers.rein.joining import belongs_to
from byway.emulation.measuring.judging import Judge, Window, relays_of
from byway.tools.prober import Record
from byway.tools.sightings import Sighting
from byway.topology.network import Network

Walk = Sequence[Sighting]


def menders(
    judge: Judge, number: int, record: Record, instants_ns: Sequence[int]
) -> Iterator[dict[str, str]]:
    """For each event, the systems that mended the flow of this number, each with what showed it.

    The last walk that the event broke is held against the first that avoided all failures afterwards. Where
    the event broke none, or no probe got round it, nothing was mended.
    """
    # By arrival, since a probe that was sent just before an event may meet it on the way.
    recovery, arrivals = judge.recovery, sorted(zip(record.arrived_ns, record.sequences, strict=True))
    times_ns = [arrived_ns for arrived_ns, _ in arrivals]
    walks = [judge.sightings.get((number, probe), ()) for _, probe in arrivals]
    working = [
        [walk for walk in walks[bisect_left(times_ns, a) : bisect_left(times_ns, b)] if _works(walk, window)]
        for window, (a, b) in zip(judge.windows, pairwise(instants_ns), strict=True)
    ]
    senders = recovery.scenario.flows[number].senders
    for window, (before, after) in zip(judge.windows[1:], pairwise(working), strict=True):
        usual = before[-senders:]  # Many senders spread over several walks.
        broken, known = [walk for walk in usual if not _works(walk, window)], set(map(_links, usual))
        if broken and after:
            new = next((walk for walk in after if _links(walk) not in known), after[0])
            yield systems(recovery.network, broken[-1], new, layers=recovery.predicts)
        else:
            yield {}


def systems(network: Network, old: Walk, new: Walk, *, layers: bool = True) -> dict[str, str]:
    """What made the new walk out of the old. Tags stand for `layers`, but under a user's own controller."""
    found, source = {}, network.nodes[network.index[new[0].crossing.sender]]
    owners = [network.links[link].neighbour for link in _links(new) if link not in _links(old)]
    home = next(
        (name for link in network.links if (name := link.neighbour) and belongs_to(source, name)), None
    )
    if others := dict.fromkeys(owner or network.name for owner in owners if owner != home):
        found["bypass"] = f"through {', '.join(others)}"
    if (relays := relays_of(new)) != relays_of(old):
        found["overlay"] = f"relayed by {', '.join(relays)}" if relays else "direct"
    if not found and layers and (tags := dict.fromkeys(str(hop.tag) for hop in new if hop.tag)):
        found["layers"] = f"tag {', '.join(tags)}"
    return found or {"rerouting": "another path"}


def _works(walk: Walk, window: Window) -> bool:
    failed: Collection[int] = window.down | {arc // 2 for arc in window.lossy}
    return bool(walk) and not any(
        hop.crossing.link in failed or (hop.relayed and daemon_name(hop.crossing.sender) in window.killed)
        for hop in walk
    )


def _links(walk: Walk) -> tuple[int, ...]:
    return tuple(hop.crossing.link for hop in walk)
