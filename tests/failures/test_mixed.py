import networkx as nx
import pytest

import byway
from byway.failures.grammar import FailureDomain, failure_sets


@pytest.mark.parametrize("name", ["abilene", "topohub:sndlib/geant", "line:2"])
def test_sets_are_seeded_and_partitions_split_the_network(name):
    network = byway.load(name)
    (mixed,) = failure_sets(FailureDomain(network), ["mixed"], samples=80, seed=1)
    sets = list(mixed.with_kinds())
    assert sets == list(mixed.with_kinds())
    assert {kind for kind, _ in sets} == {"links", "nodes", "srlgs", "partitions"}
    for kind, (down, *_) in sets:
        left = nx.Graph((link.a, link.b) for number, link in enumerate(network.links) if number not in down)
        left.add_nodes_from(network.names)
        assert down and (kind != "partitions" or not nx.is_connected(left))
