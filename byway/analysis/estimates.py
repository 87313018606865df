"""Confidence intervals. The failure is the unit of sampling, as its pairs share one fate."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.records import Frozen

CONFIDENCE = 0.95


class Estimate(Frozen):
    """A figure with its confidence interval, which one sample alone does not give."""

    mean: float
    low: float | None
    high: float | None


def ratio(
    tops: NDArray[Any], bottoms: NDArray[Any], *, exact: bool, least: float = 0, most: float = math.inf
) -> Estimate | None:
    """The sum of `tops` over the sum of `bottoms`, with Student's interval for a ratio estimator."""
    from scipy.special import stdtrit

    count, bottom = len(tops), math.fsum(bottoms)
    if not bottom:
        return None
    mean = math.fsum(tops) / bottom
    if exact:
        return Estimate(mean=mean, low=mean, high=mean)
    if np.count_nonzero(bottoms) < 2:
        return Estimate(mean=mean, low=None, high=None)
    error = math.hypot(*(tops - mean * bottoms).tolist()) * math.sqrt(count / (count - 1)) / bottom
    margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * error
    return Estimate(mean=mean, low=min(mean, max(least, mean - margin)), high=min(most, mean + margin))


def probability(hits: NDArray[np.bool_], *, exact: bool) -> Estimate:
    """The share of `hits`, with Wilson's interval, which stays honest at 0% and 100%."""
    count, share = len(hits), int(hits.sum()) / len(hits)
    z = 0 if exact else NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    middle, scale = share + z * z / (2 * count), 1 + z * z / count
    margin = z * math.sqrt(share * (1 - share) / count + (z / (2 * count)) ** 2)
    low, high = (middle - margin) / scale, (middle + margin) / scale
    return Estimate(mean=share, low=min(share, max(0, low)), high=max(share, min(1, high)))
