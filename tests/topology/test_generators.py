import networkx as nx
import pytest

from byway.errors import BywayError
from byway.formats.loading import load_network
from byway.topology.structure import to_networkx


def graph(text):
    return to_networkx(load_network(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ring:7", nx.cycle_graph(7)),
        ("line:4", nx.path_graph(4)),
        ("mesh:5", nx.complete_graph(5)),
        ("er:5,1", nx.complete_graph(5)),
        ("er:5,0", nx.empty_graph(5)),
        ("grid:3x4", nx.grid_2d_graph(3, 4)),
        ("torus:3,4", nx.grid_2d_graph(3, 4, periodic=True)),
    ],
)
def test_shapes_match_networkx(text, expected):
    assert nx.is_isomorphic(graph(text), nx.MultiGraph(expected))


def test_barabasi_albert_is_simple_connected_and_has_hubs():
    assert nx.Graph(graph("ba:100,3")).number_of_edges() == 291
    large = graph("ba:3000,2")
    assert nx.is_connected(large)
    assert max(degree for _, degree in large.degree) > 60


def test_erdos_renyi_has_the_expected_density():
    assert nx.density(nx.Graph(graph("er:300,0.1"))) == pytest.approx(0.1, rel=0.05)


def test_a_text_names_one_network_for_ever():
    def pairs(text):
        return " ".join(link.a + link.b for link in load_network(text).links)

    assert pairs("ba:6,2") == "02 12 13 23 14 24 25 35"
    assert pairs("er:6,0.4,1") == "01 13 14 24 05 25"
    assert load_network("ba:50,2,1").links != load_network("ba:50,2").links


@pytest.mark.parametrize("text", ["ba:3,3", "ba:", "ba:9,2,nan", "er:9,2", "ring:2", "ring:inf", "grid:4"])
def test_bad_arguments_get_an_example(text):
    with pytest.raises(BywayError, match="like"):
        load_network(text)


def test_a_huge_network_is_refused():
    with pytest.raises(BywayError, match="limit"):
        load_network("mesh:100000")
