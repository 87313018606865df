"""The throughput of a run's TCP flows."""

from collections.abc import Iterable, Sequence

import numpy as np

from byway.emulation.measuring.judging import Window
from byway.emulation.results import Results
from byway.emulation.scenario.model import Flow
from byway.tools.pcapng import Frame
from byway.tools.transfers import deliveries
from byway.topology.network import Network

_STEP_MS = 100


def add_throughput(
    results: Results,
    flows: Sequence[Flow],
    frames: Iterable[Frame],
    network: Network,
    windows: Sequence[Window],
) -> None:
    """Give each TCP flow its payload rate in every settled window, and over time."""
    receivers = {
        n: f"to host {network.index[f.destination]}" for n, f in enumerate(flows) if f.protocol == "tcp"
    }
    for number, segments in deliveries(frames, receivers).items() if receivers else ():
        flow, (times_ns, octets) = results.flows[number], np.array(segments, np.int64).reshape(-1, 2).T
        for phase, window in zip(flow.phases, windows, strict=True):
            if window:
                within = octets[(window.start_ns <= times_ns) & (times_ns < window.end_ns)]
                phase.throughput_mbps = round(8000 * int(within.sum()) / (window.end_ns - window.start_ns), 3)
        edges_ms = np.arange(0, results.phases[-1].end_ms, _STEP_MS)
        sums = np.histogram((times_ns - results.started_ns) / 1e6, edges_ms, weights=octets)[0]
        flow.throughput = list(
            zip(edges_ms.tolist(), (sums / 125 / _STEP_MS).round(3).tolist(), strict=False)
        )
