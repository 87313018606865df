"""Link loads, counted from a capture."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence

from byway.emulation.measuring.judging import Window
from byway.emulation.results import LinkLoad
from byway.tools.pcapng import Frame, Interface
from byway.tools.sightings import crossings
from byway.topology.network import Network


def link_loads(
    frames: Iterable[Frame],
    network: Network,
    windows: Sequence[Window],
    capacities_mbps: Sequence[float] = (),
) -> list[LinkLoad]:
    """The mean rate of Ethernet frames in each window, for each direction of each link."""
    settled = [position for position, window in enumerate(windows) if window]
    starts = [windows[position].start_ns for position in settled]
    octets: Counter[tuple[Interface, int]] = Counter()
    for interface, time_ns, _, length in frames:
        at = bisect_right(starts, time_ns) - 1
        if at >= 0 and time_ns < windows[settled[at]].end_ns:
            octets[interface, settled[at]] += length
    limits = {arc: round(mbps, 6) for arc, mbps in enumerate(capacities_mbps) if math.isfinite(mbps)}
    return [
        LinkLoad(
            link=crossing.link,
            sender=crossing.sender,
            receiver=crossing.receiver,
            mbps=[
                round(8000 * octets[crossing.interface, at] / (window.end_ns - window.start_ns), 4)
                if window
                else None
                for at, window in enumerate(windows)
            ],
            capacity_mbps=limits.get(arc),
        )
        for arc, (_, crossing) in enumerate(crossings(network))
    ]
