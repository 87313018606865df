import json
from pathlib import Path

import networkx as nx
import pytest

from byway.errors import BywayError
from byway.formats.loading import load_network
from byway.formats.writers import WRITERS
from byway.topology.network import Link
from byway.topology.stored import network_from_data, network_to_data, stored_version
from byway.topology.structure import to_networkx

TESTS = Path(__file__).parents[1]
UNEQUAL = load_network(TESTS / "stored/network-2.yaml")


def arcs(network):
    return {(end, link.other(end)): link.leaving(end) for link in network.links for end in (link.a, link.b)}


def from_text(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return load_network(tmp_path / name)


def test_a_network_of_version_2_opens_whole():
    assert UNEQUAL.links == (
        Link("p", "q", 1, 10, 5, reverse_weight=30, reverse_capacity_mbps=2, reverse_delay_ms=9),
        Link("r", "q", 5, None, 1, reverse_delay_ms=0),
        Link("p", "r", 5),
    )


def test_each_direction_of_a_repetita_graph_has_its_own_shortest_path():
    graph = to_networkx(load_network(TESTS / "formats/cases/asym.graph"), directed=True)
    assert nx.dijkstra_path(graph, "p", "q") == ["p", "q"]
    assert nx.dijkstra_path(graph, "q", "p") == ["q", "r", "p"]


@pytest.mark.parametrize("format", WRITERS)
def test_every_writer_keeps_both_directions(tmp_path, format):
    assert from_text(tmp_path, f"net.{format}", WRITERS[format](UNEQUAL)).links == UNEQUAL.links


@pytest.mark.parametrize("directed", [False, True])
def test_networkx_keeps_both_directions_though_it_turns_edges_round(tmp_path, directed):
    graph = to_networkx(UNEQUAL, directed=directed)
    nx.write_gml(graph, tmp_path / "net.gml")
    nx.write_graphml(graph, tmp_path / "net.graphml")
    (tmp_path / "net.json").write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    for source in (graph, *tmp_path.iterdir()):
        assert arcs(load_network(source)) == arcs(UNEQUAL), source


def test_only_unequal_directions_need_version_2(tmp_path):
    equal = from_text(tmp_path, "net.csv", "a,b,weight,reverse_weight\nA,B,3,3\nB,C,2,\n")
    assert equal.links == (Link("A", "B", 3), Link("B", "C", 2))
    assert [stored_version(equal), stored_version(equal, UNEQUAL)] == [1, 2]
    assert [WRITERS["yaml"](each).splitlines()[0] for each in (equal, UNEQUAL)] == [
        "version: 1",
        "version: 2",
    ]
    assert network_from_data(network_to_data(UNEQUAL), "plan") == UNEQUAL


def test_a_value_given_one_way_only_serves_both_with_a_note(tmp_path):
    network = from_text(tmp_path, "net.csv", "a,b,Reverse capacity (Gbit/s)\nA,B,2\n")
    assert network.links == (Link("A", "B", capacity_mbps=2000),)
    assert "Links with capacity_mbps in one direction, given it in both (1): A–B." in network.notes


@pytest.mark.parametrize("column", ["reverse_weight", "reverse_capacity_mbps", "reverse_delay_ms"])
def test_a_negative_value_back_is_refused_by_line(tmp_path, column):
    with pytest.raises(BywayError, match="line 2"):
        from_text(tmp_path, "net.csv", f"a,b,{column}\nA,B,-1\n")
