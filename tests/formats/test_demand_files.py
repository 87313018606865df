import numpy as np
import pytest

from byway.errors import BywayError
from byway.formats.demand_files import read_demands, read_hose
from byway.formats.loading import load_network
from byway.topology.demands import Hose, gravity
from byway.topology.network import Link, Network, Node

NETWORK = Network("line", tuple(map(Node, "abc")), (Link("a", "b", 1, 10), Link("b", "c", 1, 30)))
MATRIX = [[0, 1000, 0], [0, 0, 2.5], [30, 0, 0]]


@pytest.fixture
def file(tmp_path):
    def write(text, name="traffic.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "text",
    [
        "source,destination,mbps\na,b,1G\nb,c,2.5\nc,a,10\nc,a,20\na,a,7\n",
        "From;To;Demand (Gbit/s)\na;b;1\nb;c;0,0025\nc;a;0,03\n",
        ",c,b,a\na,0,1000,9\nb,2.5,,\nc,0,0,30\n",
        "Traffic in Gbit/s\n,a,b,c\na,0,1,0\nb,0,0,0.0025\nc,0.03,0,0\n",
        "0 1000 0\n0 0 2.5\n30 0 0\n",
        "0 1000 0 0 0 2.5 30 0 0\n",
    ],
)
def test_one_matrix_in_every_form(text, file):
    assert read_demands(file(text), NETWORK).mbps == pytest.approx(np.array([MATRIX]))


def test_a_series_in_a_table_or_a_folder(file, tmp_path):
    for number in (10, 9):
        file(f"a,b,mbps\na,b,{number}\n", f"hour {number}.csv")
    folder = read_demands(tmp_path, NETWORK)
    table = read_demands(file("time,a,b,mbps\nhour 9,a,b,9\nhour 10,a,b,10\n"), NETWORK)
    for demands in (folder, table):
        assert (demands.labels, demands.mbps.sum(axis=(1, 2)).tolist()) == (("hour 9", "hour 10"), [9, 10])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,mbps\na,d,1\n", 'line 2: line has no node "d"'),
        ("a,b,mbps\na,b,-1\n", "line 2, column mbps: The value is negative"),
        ("a,b,mbps\na,b,\n", "line 2: column mbps is empty"),
        ("a,b,mbps\na,b,n/a\n", "line 2: column mbps holds no rate"),
        ("a,b,mbps\n", "holds no demands"),
        ("time,a,b,mbps\n1,a,b,1\n,a,c,1\n", "line 3: column time is empty"),
        ("0 1\n1 0\n", "2 rows of 2 numbers do not fit the 3 nodes"),
        ("0 1 2\n1 0 -4\n1 1 0\n", "line 2: -4 is no rate"),
        (",a,b,Total\na,0,1,1\nb,1,0,1\n", 'no node "Total"'),
    ],
)
def test_bad_demands_are_named(text, message, file):
    with pytest.raises(BywayError, match=message):
        read_demands(file(text), NETWORK)


@pytest.mark.parametrize("source", ["abilene", "topohub:sndlib/abilene", "abilene/abilene-topo.txt"])
def test_abilenes_files_fit_its_routers_or_its_cities(source, data):
    network = load_network(data / source if source.endswith("txt") else source)
    raw = np.loadtxt(data / "abilene" / "AbileneTM", max_rows=1).reshape(12, 12) * 800 / 300 / 1e6
    day = data / "abilene" / "2004-09-03" / "tm.2004-09-03.00-00-00.dat"
    week = read_demands(data / "abilene" / "AbileneTM", network)
    assert len(week) == 2016
    for demands, matrix in ((week, raw), (read_demands(day, network), np.loadtxt(day, delimiter=",") * 8000)):
        if source == "abilene":
            ends, wanted = ("Atlanta", "Seattle"), matrix[0, 10] + matrix[1, 10]
        else:
            ends, wanted = ("ATLAng", "STTLng"), matrix[1, 10]
        assert demands.mbps[(0, *map(network.number_of, ends))] == pytest.approx(wanted)
        assert demands.mbps[0].trace() == 0


def test_a_table_without_rates_is_not_taken_for_a_matrix(file):
    with pytest.raises(BywayError, match="no column holds the rates"):
        read_demands(file("from,to,packets\nDenver,Houston,1\n"), load_network("abilene"))


def test_topohubs_demands():
    network = load_network("topohub:sndlib/polska")
    assert np.count_nonzero(read_demands("topohub:sndlib/polska", network).mbps) == 66


def test_gravity_weighs_nodes_by_their_capacity():
    assert gravity(NETWORK) * 3800 == pytest.approx(np.array([[0, 400, 300], [400, 0, 1200], [300, 1200, 0]]))


def test_hose_rates(file):
    assert read_hose(file("node,ECR,ICR\nc,1G,5\na,0,7\n"), NETWORK) == Hose((0, 0, 1000), (7, 0, 5))
    assert read_hose(file("node,ecr\nb,3\n"), NETWORK) == Hose((0, 3, 0), (0, 3, 0))
    assert read_hose(file("node;ecr\na;1.200\nb;2,5\n"), NETWORK).ecr_mbps == (1200, 2.5, 0)
    for text, message in (
        ("node,ecr\nb,3\nb,4\n", "line 3: b is listed twice"),
        ("node,ecr,irc\nb,3,4\n", "irc"),
    ):
        with pytest.raises(BywayError, match=message):
            read_hose(file(text), NETWORK)
