"""Measures flows in a lab that is already running."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from byway.errors import BywayError
from byway.messages import note
from byway.tools.hosts import split_hosts
from byway.tools.lab_map import LabMap
from byway.tools.outage import delivery, sending_lag_ms, tolerated_lag_ms
from byway.tools.prober import Prober, Stream, check_load

_LINGER_MS = 300
_FIGURES = ("sent", "received", "duplicates", "reordered", "outage_ms")


def measure_flows(
    lab: LabMap, flows: Sequence[str], duration_s: float, interval_ms: float
) -> list[dict[str, Any]]:
    """For each flow, named as `A:B`, its ends and its figures."""
    pairs = [split_hosts(lab.network, lab.hosts, flow) for flow in flows]
    if same := [source for source, destination in pairs if source == destination]:
        raise BywayError(f"the flow from {same[0]} ends where it starts. Name two nodes.")
    check_load([interval_ms] * len(pairs), 1000 * duration_s)
    prober = Prober([Stream.between(lab, *pair, interval_ms) for pair in pairs])
    prober.start()
    with suppress(KeyboardInterrupt):
        note(f"Probing for {duration_s:g} s")
        time.sleep(duration_s)
    rows = []
    for (source, destination), record in zip(pairs, prober.stop(_LINGER_MS), strict=True):
        found = delivery(record.sent_ns, record.sequences, record.arrived_ns, interval_ms)
        figures = {name: getattr(found, name) for name in _FIGURES}
        punctual = sending_lag_ms(record.sent_ns, interval_ms) <= tolerated_lag_ms(interval_ms)
        rows.append({"source": source, "destination": destination, **figures, "punctual": punctual})
    return rows
