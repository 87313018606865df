"""Costs in microseconds, and the entries that carry them.

A link takes three bytes, as in the paper, but they are divided differently. Whole milliseconds cannot rank
the paths within a city, so the latency is a decimal float of five digits.
"""

import numpy as np
from numpy.typing import NDArray

Costs = NDArray[np.int32]
Codes = NDArray[np.uint32]

UNREACHABLE = 1 << 29
"""Twice this still fits a cost."""
LINK_BYTES, PATH_BYTES = 3, 4

_MANTISSA_BITS = 17
_LARGEST_MANTISSA = (1 << _MANTISSA_BITS) - 1
_SCALES = np.array([1, 10, 100, 1000], dtype=np.int32)
_LOSS_SHIFT, _LOSS_STEPS, _DOWN = 19, 30, 31
DOWN_CODE = _DOWN << _LOSS_SHIFT
# -ln(1 - loss) adds up along a path, and is close to the loss where that is small.
_LOSS_WEIGHTS = -np.log1p(-np.minimum(np.arange(_DOWN + 1), _LOSS_STEPS - 0.5) / _LOSS_STEPS)


def link_codes(latency_us: NDArray[np.float64], loss: NDArray[np.float64]) -> Codes:
    """The 24-bit entry of each link. An infinite latency says that the link is down."""
    up = np.isfinite(latency_us)
    latency_us = np.where(up, latency_us, 0)
    exponent = np.searchsorted(_LARGEST_MANTISSA * _SCALES[:-1], latency_us)
    mantissa = np.minimum(np.rint(latency_us / _SCALES[exponent]), _LARGEST_MANTISSA).astype(np.int64)
    codes = (
        np.rint(loss * _LOSS_STEPS).astype(np.int64) << _LOSS_SHIFT | exponent << _MANTISSA_BITS | mantissa
    )
    return np.where(up, codes, DOWN_CODE).astype(np.uint32)


def link_costs(codes: Codes, extra_us: int = 0, loss_cost_ms: float = 0.0) -> Costs:
    """The latency in each entry, plus `extra_us` and the cost of its loss."""
    scales = _SCALES[codes >> _MANTISSA_BITS & 3]
    costs: Costs = (codes & _LARGEST_MANTISSA).astype(np.int32) * scales + extra_us
    if loss_cost_ms:
        costs += (1000 * loss_cost_ms * _LOSS_WEIGHTS[codes >> _LOSS_SHIFT]).astype(np.int32)
    costs[codes >= DOWN_CODE] = UNREACHABLE
    return costs


def loss_weight(loss: float) -> float:
    """By how much `link_costs` multiplies the loss cost."""
    return float(_LOSS_WEIGHTS[round(loss * _LOSS_STEPS)])


def pack_links(codes: Codes) -> bytes:
    return codes.astype(">u4").reshape(-1).view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()


def unpack_links(entries: bytes) -> Codes:
    # Each entry is read as four bytes, together with the one before it.
    overlapping: Codes = np.ndarray((len(entries) // LINK_BYTES,), ">u4", b"\0" + entries, 0, (LINK_BYTES,))
    return overlapping & np.uint32(0xFFFFFF)


def pack_paths(costs: Costs) -> bytes:
    return costs.astype(">u4").tobytes()


def unpack_paths(entries: bytes) -> Costs:
    costs: Costs = np.minimum(np.frombuffer(entries, ">u4"), UNREACHABLE).astype(np.int32)
    return costs
