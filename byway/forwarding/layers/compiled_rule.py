"""The forwarding rule of layer plans, for kernels to inline."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from byway.arrays import Index, Ints, Mask
from byway.forwarding.layers import rule as plain
from byway.forwarding.layers.selection import Rule
from byway.topology.kernels import arc_from

may_try: Callable[..., bool] = njit(inline="always")(plain.may_try)
layer_after: Callable[..., Any] = njit(inline="always")(plain.layer_after)


@njit(cache=True, nogil=True, inline="always")
def next_choice(
    next_links: Ints, ends: Ints, rule: Rule, down: Mask, switch: int, tag: Index
) -> tuple[int, int]:
    """The link on which `switch` sends a packet with `tag`, or -1 where it has none, and the new tag."""
    taken, blocked = -1, -1
    layer, last = np.int64(tag), np.int64(tag) + 1 if rule.static else len(next_links)
    while taken < 0 and layer < last:
        link = next_links[np.uint32(layer), switch]
        if may_try(rule.admits, layer, link, tag, blocked):
            if down[np.uint32(link)]:
                blocked = arc_from(ends, link, switch)
            else:
                taken = link
        layer = layer_after(rule.lanes, layer) if taken < 0 else layer
    return taken, int(layer * rule.retags)
