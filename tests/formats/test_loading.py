from pathlib import Path

import networkx as nx
import pytest
import topohub

from byway.errors import BywayError
from byway.formats.loading import load_network
from byway.topology.network import Link, Network, Node
from byway.topology.stored import network_from_data, network_to_data

STORED = Path(__file__).parents[1] / "stored" / "network-1.yaml"


def test_version_1_of_the_yaml_format_opens_whole():
    network = load_network(STORED)
    assert network == Network(
        "sample",
        (
            Node("São Paulo", -23.55, -46.63, {"role": "core"}),
            Node("007", -22.91, -43.17),
            Node("NO"),
            Node("alone"),
        ),
        (
            Link("São Paulo", "007", delay_ms=1.803),
            Link("007", "NO", 2.5, 10000, 5, ("duct", "sea"), 30, "AS1"),
            Link("NO", "007"),
        ),
    )
    assert network.notes[0] == "Made up."
    assert network_from_data(network_to_data(network), "plan") == network


def test_shipped_abilene_has_the_published_weights_and_capacities(data):
    rows = [line.split() for line in (data / "abilene" / "abilene-topo.txt").read_text().splitlines()]
    rows = [row for row in rows if len(row) == 4 and row[0][0] != "#" and "ATLA-M5" not in row]
    city = {row[0]: row[1][:-3].replace("_", " ") for row in rows[:11]}
    published = {(city[a], city[b], int(weight), int(kbps) / 1000) for a, b, kbps, weight in rows[11:]}
    links = load_network("Abilene").links
    both_ways = [(link, ends) for link in links for ends in ((link.a, link.b), (link.b, link.a))]
    assert {(*ends, link.weight, link.capacity_mbps) for link, ends in both_ways} == published


@pytest.mark.parametrize(
    "key", ["sndlib/geant", "sndlib/ta1", "topozoo/Uunet", "gabriel/25/0", "backbone/africa"]
)
def test_topohub_networks_keep_their_nodes_and_links(key):
    network, graph = load_network(f"topohub:{key}"), nx.node_link_graph(topohub.get(key), edges="edges")
    assert [len(links) for links in network.incident] == [degree for _, degree in graph.degree]


def test_a_drawing_gives_no_delays():
    assert load_network("topohub:sndlib/geant").links[0].delay_ms == 4.02
    assert load_network("topohub:sndlib/ta1").links[0].delay_ms is None
    assert load_network("topohub:sndlib/india35").links[0].delay_ms is None  # A small grid of whole numbers


@pytest.mark.parametrize(
    ("source", "cure"),
    [
        ("abiline", '"abilene"'),
        ("topohub:geant", "topohub:sndlib/geant"),
        ("topohub:sndlib/gaent", '"sndlib/geant"'),
        ("topohub:../../x", "TopoHub has no"),
        ("x" * 5000, "no such file"),
    ],
    ids=range(5),
)
def test_an_unknown_name_gets_a_cure(source, cure):
    with pytest.raises(BywayError, match=cure):
        load_network(source)
