"""The forwarding rule of layer plans. Tables, traces and kernels all ask it, and `layers.js` mirrors it.

A switch goes through the layers from the packet's tag on, by `layer_after`, and sends on the first link
that it `may_try` and that is up.
"""

from functools import lru_cache

from byway.arrays import Mask
from byway.forwarding.layers.selection import Lanes


def layer_after(lanes: Lanes, layer: int) -> int:
    """The layer that a blocked packet comes to next. From the end of its lane, that is the first shared."""
    return lanes.shared if layer < lanes.shared and (layer + 1) % lanes.depth == 0 else layer + 1


def may_try(admits: Mask, layer: int, link: int, tag: int, blocked: int) -> bool:
    """Whether a packet with `tag` tries `link`, its switch's next link in `layer`.

    `blocked` is the arc that the switch last found down, or -1. `admits` is `isolated_arcs`, or empty where
    any layer may be entered.
    """
    return link >= 0 and (
        layer == tag or not len(admits) or (blocked >= 0 and admits[layer, blocked >> 1, blocked & 1])
    )


@lru_cache(256)
def layers_from(lanes: Lanes, tag: int, layers: int) -> list[int]:
    """The layers that a packet with `tag` may take, in order."""
    taken = [tag]
    while taken[-1] < layers:
        taken.append(layer_after(lanes, taken[-1]))
    return taken[:-1]
