"""Every public network file, held against counts made by other means."""

import re
from collections import Counter

import networkx as nx
import pytest

import byway
from byway.formats.loading import load_network
from byway.topology.structure import largest_component

PATTERNS = ["zoo/*.gml", "zoo/*.graphml", "rocketfuel/*.cch", "rocketfuel/weights/*/*", "rocketfuel/pop/*/*"]
PATTERNS += ["repetita/*.graph", "brite/*.brite", "abilene/abilene-topo.txt"]


def zoo_graph(path):
    if path.suffix == ".graphml":
        return nx.read_graphml(path, force_multigraph=True)
    return nx.parse_gml(path.read_text().replace("graph [", "graph [ multigraph 1", 1), label="id")


def counts(path):
    text = path.read_text()
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    if path.parent.name == "zoo":
        graph = zoo_graph(path)
    elif path.suffix == ".cch":
        graph = nx.Graph({line.split()[0]: re.findall(r"<(\d+)>", line) for line in lines})
    elif path.suffix == ".intra":
        graph = nx.read_weighted_edgelist(path)
    elif path.stem == "edges":
        graph = nx.Graph(line.rpartition(" ")[0].split(" -> ") for line in lines)
    elif path.suffix == ".graph":
        return int(lines[0].split()[1]), text.count("edge_") / 2
    elif path.suffix == ".brite":
        return tuple(map(int, re.findall(r"\d+", lines[0])))
    else:
        return lines.index("link") - 1, (len(lines) - lines.index("link") - 1) / 2
    return len(graph), graph.number_of_edges() - nx.number_of_selfloops(graph)


def files(data, pattern):
    found = sorted(data.glob(pattern))
    assert found
    return found


@pytest.mark.parametrize("pattern", PATTERNS)
def test_counts_match(data, pattern):
    for path in files(data, pattern):
        network = load_network(path)
        assert (len(network.nodes), len(network.links)) == counts(path), path


@pytest.mark.parametrize("pattern", PATTERNS[:-2] + PATTERNS[-1:])
def test_the_smallest_of_each_kind_can_be_planned(data, pattern):
    network = load_network(min(files(data, pattern), key=lambda path: path.stat().st_size))
    a, b = largest_component(network).names[:2]
    assert byway.plan(network, survive_links=1).trace(a, b).delivered


def test_zoo_speeds_are_the_raw_ones(data):
    for path in files(data, "zoo/*.gml"):
        raw = [float(speed) / 1e6 for speed in re.findall(r"LinkSpeedRaw (\S+)", path.read_text())]
        read = [link.capacity_mbps for link in load_network(path).links]
        assert all(read.count(speed) >= raw.count(speed) for speed in set(raw)), path


def test_the_zoos_gml_and_graphml_agree(data):
    for path in files(data, "zoo/*.graphml"):
        one, other = load_network(path), load_network(path.with_suffix(".gml"))
        assert (one.nodes, Counter(one.links)) == (other.nodes, Counter(other.links))
