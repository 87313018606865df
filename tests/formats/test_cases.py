"""Small files that stand for each kind of misreading, with the right results."""

import json
from pathlib import Path

import pytest

import byway

CASES = Path(__file__).parent / "cases"


def pairs(network):
    return {frozenset((link.a, link.b)) for link in network.links}


def ring(names):
    return set(map(frozenset, zip(names, [*names[1:], names[0]], strict=True)))


@pytest.mark.parametrize(
    ("name", "nodes", "links", "note"),
    [
        ("both-directions.csv", 3, 2, "lists each direction"),
        ("teavar-topology.txt", 3, 3, "not read: prob_failure"),
        ("pyntm.csv", 3, 2, "lists each direction"),
        ("interfaces.csv", 3, 6, "kept as parallel links (3)"),
        ("netlab-stub.yml", 1, 0, "one node, left out"),
        ("netbox-export-sites.csv", 4, 3, "No weights"),
        ("count-line.txt", 4, 5, "counts the nodes and links"),
        ("edges.wt", 3, 2, "Weights of 0"),
        ("inf.gml", 3, 2, "no limit"),
        ("edges.xlsx", 4, 5, ""),
    ],
)
def test_sizes(name, nodes, links, note):
    network = byway.load(CASES / name)
    assert (len(network.nodes), len(network.links)) == (nodes, links)
    assert note in " ".join(network.notes)


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("matrix-abc.csv", "A B C D"),
        ("d3-index-numeric-names.json", "1 2 3 4"),
        ("plain.dot", "r1 r2 r3"),
        ("mininet_topo.py", "s1 s2 s3"),
        ("miniedit.mn", "s1 s2 s3"),
        ("ryu-links.json", "s1 s2 s3"),
        ("frr-ospf.json", "10.0.0.1 10.0.0.2 10.0.0.3"),
        ("frr-isis.txt", "r1 r2 r3"),
    ],
)
def test_rings(name, names):
    network = byway.load(CASES / name, custom=True)
    assert (pairs(network), len(network.links)) == (ring(names.split()), len(names.split()))


@pytest.mark.parametrize(
    ("name", "weights"), [("weights-plural.csv", [4, 9, 2]), ("netlab-isis-default.yml", [5, 10, 10])]
)
def test_weights(name, weights):
    assert [link.weight for link in byway.load(CASES / name).links] == weights


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("netlab-fabric.yml", "plugin fabric.*clab.yml"),
        ("netlab-fabric-dict.yml", "plugin fabric.*clab.yml"),
        ("netgraph.yaml", "NetGraph.*CSV"),
        ("faucet.yaml", "Faucet.*CSV"),
        ("lab.gns3", "GNS3.*jq"),
        ("mininet_topo.py", "Mininet.*--custom"),
    ],
)
def test_refusals_name_the_format_and_a_way_in(name, message):
    with pytest.raises(byway.BywayError, match=message):
        byway.load(CASES / name)


def test_a_bridge_that_is_listed_both_ways_is_a_bridge(cli):
    assert json.loads(cli("info", CASES / "both-directions.csv", "--json").stdout)["bridges"] == 2


def test_rows_under_a_b_are_paired_only_by_option():
    with pytest.warns(byway.InputWarning, match="--directions paired"):
        byway.load(CASES / "interfaces.csv")
    links = byway.load(CASES / "interfaces.csv", directions="paired", strict=True).links
    assert [(link.weight, link.reverse_weight) for link in links] == [(10, None), (10, None), (10, 50)]


def test_each_direction_takes_its_own_path():
    plan = byway.plan(CASES / "asym.graph")
    assert [plan.trace(*pair).path for pair in ("pq", "qp")] == [("p", "q"), ("q", "r", "p")]


def test_rocketfuels_graphs_have_delays_in_ms():
    assert byway.load(CASES / "ms-delay.graph").links[0].delay_ms == 30
    assert byway.load(CASES / "ms-delay.graph", units={"delay": "us"}).links[0].delay_ms == 0.03


def test_a_matrix_goes_by_the_nodes_numbers():
    assert byway.loads(CASES / "numbered.csv", CASES / "numbered-matrix.csv", links=0).peak == 0.5


def test_numbers_of_another_network_are_refused():
    with pytest.raises(byway.BywayError, match="another network than abilene"):
        byway.load_demands(CASES / "by-number.demands", "abilene")


@pytest.mark.parametrize(("units", "mbps"), [({}, 13_000), ({"demand": "kbps"}, 13)])
def test_abilenes_layout_need_not_have_its_unit(units, mbps):
    demands = byway.load_demands(CASES / "abilene-mbps.txt", "abilene", units=units)
    assert demands.mbps.sum() == pytest.approx(mbps)


def test_an_empty_interval_is_a_note():
    with pytest.warns(byway.InputWarning, match=r"no demands, left out \(1\): tm-1.xml"):
        demands = byway.load_demands(CASES / "empty-interval", CASES / "numbered.csv")
    assert (demands.labels, demands.mbps.sum()) == (("tm-2",), 50)


@pytest.mark.parametrize(("down", "ecmp", "shares"), [(0, 0.6, 16), (1, 0.8, 22), (2, 1.2, 32)])
def test_parallel_links_share_a_demand(down, ecmp, shares):
    """A fitted plan splits in 64 whole shares, which three links cannot divide evenly."""
    network, demands = CASES / "parallel.csv", CASES / "parallel.dem.csv"
    assert byway.loads(network, demands, links=down).peak == pytest.approx(ecmp)
    fitted = byway.plan(network, demands=demands)
    assert byway.loads(fitted, demands, links=down).peak == pytest.approx(2.4 * shares / 64)
