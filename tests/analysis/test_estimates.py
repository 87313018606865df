import numpy as np
import pytest
from scipy import stats

from byway.analysis.estimates import probability, ratio


@pytest.mark.parametrize("hits", [0, 7, 40])
def test_a_probability_has_scipys_wilson_interval(hits):
    found = probability(np.arange(40) < hits, exact=False)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, 40).proportion_ci(method="wilson"))


def test_a_plain_mean_has_scipys_t_interval():
    values = np.random.default_rng(0).normal(10, 1, 12)
    found = ratio(values, np.ones(12), exact=False)
    assert (found.low, found.high) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_the_interval_of_a_ratio_holds_the_truth_19_times_in_20():
    random = np.random.default_rng(1)
    bottoms = random.integers(1, 100, (1000, 80))
    found = [ratio(b * random.random(80), b, exact=False) for b in bottoms]
    assert 930 <= sum(one.low <= 0.5 <= one.high for one in found) <= 970


def test_one_sample_gives_no_interval_and_no_pairs_give_no_figure():
    assert ratio(np.array([3]), np.array([4]), exact=False).model_dump() == {
        "mean": 0.75,
        "low": None,
        "high": None,
    }
    assert ratio(np.zeros(3), np.zeros(3), exact=False) is None
