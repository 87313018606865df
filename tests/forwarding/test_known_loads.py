"""Loads that were found without the kernels: by NetGraph, by adding up traces, and by arithmetic."""

import numpy as np
import pytest

import byway
from byway.formats.embedded_demands import embedded_demands
from tests.brute_force import network_of
from tests.forwarding.plain_loads import down_rows


def peak_mbps(source, scheme, links, *, both_ways=False):
    network = byway.load(source)
    mbps = embedded_demands(source, network)
    loads = byway.plan(network, scheme=scheme).arc_loads(
        (mbps + both_ways * mbps.T)[np.newaxis], down_rows(network, links)
    )
    return loads.mbps[loads.lost_mbps == 0].max()


@pytest.mark.parametrize(
    ("scheme", "links", "load"),
    [("ospf", 1, "73.5%"), ("ospf", 2, "110.4%"), ("proven", 1, "93.8%"), ("proven:seed=1", 1, "95.3%")],
)
def test_geant(scheme, links, load):
    assert f"{peak_mbps('topohub:sndlib/geant', scheme, links) / 1_000_000:.1%}" == load


def test_germany50_with_its_demands_in_both_directions():
    assert f"{peak_mbps('topohub:sndlib/germany50', 'ospf', 1, both_ways=True) / 400:.1%}" == "81.7%"


def test_ecmp_shares_parallel_links_and_one_tree_cannot():
    network, mbps = network_of("ab", "ab", "ab", "ab"), np.array([[[0, 240.0], [0, 0]]])
    down = np.tri(3, 4, -1, dtype=bool)
    for scheme, peaks in ("ospf", [60, 80, 120]), ("proven", [240] * 3):
        assert (
            byway.plan(network, scheme=scheme).arc_loads(mbps, down).mbps.max(axis=(1, 2)).tolist() == peaks
        )
