from itertools import pairwise

import networkx as nx
import pytest

from byway.formats.loading import load_network
from byway.formats.writers import WRITERS
from byway.topology.network import Link, Network, Node
from tests.formats.test_formats import EXPECTED, SAMPLES

NAMES = ["007", "NO", "null", "=1+1", "a", "b", "# x", "<b>&amp;", "x: y", 'say "hi", ok', "<<", "1,5", "😀"]


@pytest.mark.parametrize("kind", WRITERS)
def test_every_sample_converts_and_reads_back(cli, tmp_path, kind):
    for name in EXPECTED:
        assert cli("convert", SAMPLES / name, "-o", tmp_path / f"out.{kind}").returncode == 0
        before, after = load_network(SAMPLES / name), load_network(tmp_path / f"out.{kind}")
        assert after.links == before.links, name
        assert kind == "csv" or after == before, name


@pytest.mark.parametrize("kind", WRITERS)
def test_awkward_names_read_back(tmp_path, kind):
    attributes = {} if kind == "csv" else {"label": "x", "lat": "north", "name": "y"}
    links = tuple(Link(a, b, 1e-7, 0.1 + 0.2) for a, b in pairwise(NAMES))
    network = Network("out", tuple(Node(name, attributes=attributes) for name in NAMES), links)
    (tmp_path / "out").write_text(WRITERS[kind](network))
    assert load_network(tmp_path / "out") == network


def test_networkx_reads_the_graphml(cli):
    graph = nx.parse_graphml(cli("convert", "abilene", "--to", "graphml").stdout)
    assert graph.number_of_edges() == 14
    assert graph["Seattle"]["Denver"]["weight"] == 2095
    assert graph.nodes["Seattle"]["latitude"] == 47.606


def test_what_csv_cannot_hold_is_told(cli):
    result = cli("convert", SAMPLES / "isp.cch", "--to", "csv")
    assert result.stdout == "a,b,weight\n1,2,1\n"
    assert "node attributes, nodes without links" in result.stderr


def test_an_unknown_output_format_writes_nothing(cli, tmp_path):
    assert cli("convert", "abilene", "-o", tmp_path / "net.dot").returncode == 2
    assert list(tmp_path.iterdir()) == []
