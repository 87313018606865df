"""Arc loads of plans that route by destination: only the destinations that a failure touches are redone."""

from collections.abc import Callable

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Floats, Mask
from byway.forwarding.routing_plan import ArcLoads

Rows = NDArray[np.intp]

Carry = Callable[[Mask, Rows, Floats], None]
"""Given `down[failure, link]` and some of its rows, adds to `totals[failure, interval, arc]` for those rows.

The traffic that is lost counts on one more arc, the last.
"""


def sum_destinations(mbps: Floats, down: Mask, carrier: Callable[[int, Floats], Carry]) -> ArcLoads:
    """`RoutingPlan.arc_loads`, where `carrier(destination, mbps[interval, source])` routes one destination.

    The routing must stay as it is while the failed links are ones that carried none of this traffic.
    Nothing is subtracted, so an arc whose traffic a failure leaves alone has exactly its normal load.
    """
    down = np.ascontiguousarray(down)
    totals = np.zeros((len(down), len(mbps), 2 * down.shape[1] + 1))
    failures, links = np.nonzero(down)
    intact = np.zeros((1, down.shape[1]), np.bool_)
    for destination in np.flatnonzero(mbps.any(axis=(0, 1))).tolist():
        carry = carrier(destination, np.array(mbps[:, :, destination], np.float64, order="C"))
        normal = np.zeros((1, *totals.shape[1:]))
        carry(intact, np.zeros(1, np.intp), normal)
        used = normal[0].any(axis=0)
        touched = np.zeros(len(down), np.bool_)
        touched[failures[used[2 * links] | used[2 * links + 1]]] = True
        _add_to_rows(totals.reshape(len(down), normal.size), np.flatnonzero(~touched), normal.ravel())
        carry(down, np.flatnonzero(touched), totals)
    return ArcLoads(totals[..., :-1], totals[..., -1])


@njit(cache=True, nogil=True)
def _add_to_rows(totals: Floats, rows: Rows, normal: Floats) -> None:
    for row in rows:
        total = totals[row]
        for at in range(len(normal)):
            total[at] += normal[at]
