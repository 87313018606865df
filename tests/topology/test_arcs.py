import numpy as np
import pytest

from byway import BywayError, Link
from byway.topology.arcs import Arcs
from byway.topology.capacities import plannable
from tests.brute_force import network_of

UNEVEN = network_of(
    Link("b", "a", 2, 100, 5, reverse_weight=3, reverse_capacity_mbps=10, reverse_delay_ms=0),
    Link("b", "c", 7),
    Link("a", "c", capacity_mbps=40),
)


def test_each_arc_has_the_values_of_its_direction():
    arcs = Arcs(UNEVEN)
    assert (arcs.tail.tolist(), arcs.weight.tolist()) == ([1, 0, 1, 2, 0, 2], [2, 3, 7, 7, 1, 1])
    np.testing.assert_equal(arcs.capacity_mbps, [100, 10, np.nan, np.nan, 40, 40])
    assert arcs.delay_ms[:2].tolist() == [5, 0]
    assert arcs.distances(arcs.weight).tolist() == [[0, 3, 1], [2, 0, 3], [1, 4, 0]]


def test_the_graph_leaves_out_failed_links_and_keeps_the_numbers():
    first, links, far, *_ = Arcs(UNEVEN, frozenset([1])).graph
    assert (first.tolist(), links.tolist(), far.tolist()) == ([0, 2, 3, 4], [0, 2, 0, 2], [1, 2, 0, 0])


def test_reverse_capacities_count_towards_the_assumed_one_and_the_spread():
    assert Arcs(plannable(UNEVEN)[0]).capacity_mbps.tolist() == [100, 10, 40, 40, 40, 40]
    with pytest.raises(BywayError, match="link b–c has under a millionth"):
        plannable(network_of(Link("a", "b", 1, 1e4), Link("b", "c", 1, 1e4, reverse_capacity_mbps=1e-3)))
