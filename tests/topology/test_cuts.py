from random import Random

import numpy as np
import pytest

import byway
from byway.arrays import flattened
from byway.forwarding.layers.explore import may_part
from byway.topology.arcs import Arcs
from byway.topology.cuts import cut_labels
from byway.topology.kernels import joined
from tests.brute_force import connected_pairs


@pytest.mark.parametrize(("name", "exact"), [("er:30,0.08", True), ("ring:9", True), ("ba:80,2", False)])
def test_labels_and_search_say_what_networkx_says(name, exact):
    network, random = byway.load(name), Random(0)
    graph, links = Arcs(network).graph, range(len(network.links))
    cuts, singly = cut_labels(network), flattened([[link] for link in links])
    basis, scratch = np.zeros((64, 2), np.uint64), np.zeros((3, len(network.nodes)), np.int32)
    assert cuts.exact == exact
    answers = set()
    for _ in range(30):
        failed = np.array(random.sample(links, random.randint(0, len(links) * 2 // 3)), np.int32)
        connected = connected_pairs(network, set(failed.tolist()))
        down = np.isin(links, failed).astype(np.int32)
        for _ in range(40):
            a, b = random.sample(range(len(network.nodes)), 2)
            path_left = (network.names[a], network.names[b]) in connected
            parted = may_part(cuts, *singly, failed, a, b, basis)
            assert joined(graph, down, a, b, scratch)[0] == path_left
            assert parted != path_left or (parted and not exact)
            answers.add(parted)
    assert answers == {True, False}
