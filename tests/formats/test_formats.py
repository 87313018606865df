import bz2
import gzip
import json
import shutil
from pathlib import Path

import networkx as nx
import pytest
from mininet.topo import Topo

from byway.errors import BywayError
from byway.formats.detection import READERS
from byway.formats.loading import load_network
from byway.topology.network import Link
from byway.topology.structure import to_networkx

SAMPLES = Path(__file__).parent / "samples"
SNDLIB = [Link("A", "B", 2, 10000, 0.556), Link("B", "C", 3, 2500, 1.112)]


def routers(names, lan):
    r1, r2, r3, r4 = names
    ends = [(r1, r2, 10, 30), (r1, r2, 50, 20), (r1, r3, 5, None)]
    ends += [(router, f"lan {lan}", cost - 0.5, 0.5) for router, cost in ((r2, 4), (r3, 6), (r4, 8))]
    return [Link(a, b, there, reverse_weight=back) for a, b, there, back in ends]


OSPF = routers([f"10.0.0.{n}" for n in "1234"], "10.2.0.4")
EXPECTED = {
    "frr-ospf.json": ("frr-ospf", OSPF),
    "frr-ospf.txt": ("frr-ospf", OSPF),
    "frr-isis.txt": ("frr-isis", routers(["r1", "r2", "r3", "r4"], "0000.0000.0002.04 L2")),
    "matrix.csv": ("matrix", [Link("São Paulo", "007", 2.5, reverse_weight=4), Link("007", "NO")]),
    "net.dot": (
        "dot",
        [
            Link("São Paulo", "007", 3, 10000, 2),
            Link("NO", "007", 5),
            Link("NO", "São Paulo", 5),
            Link("NO", "x", 3),
            Link("x", "007", 3),
        ],
    ),
    "pyntm.csv": (
        "pyntm",
        [Link("A", "B", 20, 120, reverse_weight=25), Link("A", "B", 30, 150, reverse_weight=20)],
    ),
    "netbox.csv": ("netbox", [Link("core", "edge"), Link("core", "core (2)")]),
    "miniedit.mn": ("miniedit", [Link("s1", "s2", 1, 10, 5), Link("s2", "s1")]),
    "ryu.json": ("ryu", [Link("s1", "s2")] * 2),
    "links.csv": (
        "csv",
        [Link("São Paulo", "007", 1.5, 1e4, 12.25, ("north", "sea"), 30), Link("007", "NO", 2)],
    ),
    "plain.txt": ("edges", [Link("007", "NO", 2.5), Link("NO", "São"), Link("São", "007")]),
    "../../stored/network-1.yaml": (
        "yaml",
        [
            Link("São Paulo", "007", delay_ms=1.803),
            Link("007", "NO", 2.5, 10000, 5, ("duct", "sea"), 30, "AS1"),
            Link("NO", "007"),
        ],
    ),
    "zoo.gml": (
        "gml",
        [
            Link("São Paulo", "AT&T [1]", 1, 10000, 1.803),
            Link("São Paulo", "AT&T [1]", 1, 2488.32, 1.803),
            Link("AT&T [1]", "None"),
            Link("None", "None (2)"),
        ],
    ),
    "yed.gml": ("gml", [Link("A", "B")]),
    "gephi.gml": ("gml", [Link("A", "B", 2.5)]),
    "yed.graphml": ("graphml", [Link("São Paulo", "007", 5), Link("São Paulo", "007", 2)]),
    "gephi.graphml": ("graphml", [Link("A", "B", 2.5)]),
    "d3.json": ("json", [Link("São Paulo", "007", 2, 10000)]),
    "sndlib.txt": ("sndlib", SNDLIB),
    "sndlib.xml": ("sndlib", SNDLIB),
    "repetita.graph": (
        "repetita",
        [
            Link("A", "B", 10, 2000, 1.5, reverse_weight=12, reverse_capacity_mbps=1000),
            Link("A", "B", 5, 1, 0.01),
        ],
    ),
    "waxman.brite": ("brite", [Link("0", "1", 1, 10, 0.02), Link("1", "2", 1, 20.5)]),
    "abilene-style.txt": ("abilene", [Link("A", "B", 7, 2480, 0.556)]),
    "as-rel2.txt": ("caida", [Link("1", "2"), Link("1", "3"), Link("2", "3"), Link("3", "4")]),
    "isp.cch": ("rocketfuel-cch", [Link("1", "2")]),
    "weights.intra": ("rocketfuel-weights", [Link("Town,+XX1", "Big+City,+XX2", 2.5)]),
    "latencies.intra": ("rocketfuel-latencies", [Link("Town,+XX1", "Big+City,+XX2", delay_ms=7)]),
    "edges": ("rocketfuel-pops", [Link("Town, XX", "Big City, XX")]),
    "lab.clab.yml": ("containerlab", [Link("r1", "r2"), Link("r2", "r1")]),
    "netlab-groups.yml": (
        "netlab",
        [
            *[Link("w1", "w2", 1, 400)] * 2,
            Link("w1", "e1", 4, delay_ms=3, reverse_weight=1, reverse_delay_ms=7),
            Link("e1", "e2"),
            Link("w2", "e2"),
            Link("w2", "e1"),
        ],
    ),
    "netlab.yml": (
        "netlab",
        [Link("r1", "core-1"), Link("r1", "r2", 1, 100, reverse_weight=7), Link("r2", "core-1", 3)]
        + [Link(end, "lan", 0.5) for end in ("r1", "r2", "core-1")],
    ),
}
SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CR LF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "empty lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing blanks": lambda text: text.replace("\n", "  \n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode(), mtime=0),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "net").write_text(text)
        return load_network(tmp_path / "net", **options)

    return load


def test_every_format_has_a_sample():
    assert {format for format, _ in EXPECTED.values()} == set(READERS)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sample_gives_its_links_detected_or_told(name):
    format, links = EXPECTED[name]
    assert list(load_network(SAMPLES / name).links) == links
    assert list(load_network(SAMPLES / name, format=format).links) == links


@pytest.mark.parametrize("name", EXPECTED)
def test_however_a_sample_is_saved_or_named_it_gives_the_same_network(name, tmp_path):
    clean, path = load_network(SAMPLES / name), tmp_path / Path(name).stem
    for saving, save in SAVINGS.items():
        path.write_bytes(save((SAMPLES / name).read_text()))
        assert load_network(path) == clean, saving


@pytest.mark.parametrize(
    ("name", "notes"),
    [
        ("zoo.gml", ["Self-loops left out (1)", "external, kept (1): AT&T", "distinct names (1): None (2)"]),
        ("yed.gml", ["left out (1): West", "one direction, taken as two-way (1): A–B"]),
        ("d3.json", ["value as weight", "bandwidth as capacity"]),
        ("isp.cch", ["Routers outside the ISP, left out (1)", "Links to routers outside", "Self-loops"]),
        ("sndlib.txt", ["smallest module's capacity (1): B–C"]),
        ("lab.clab.yml", ["leave the lab, left out (2)"]),
        ("netlab.yml", ["Shared LANs", "one node, left out (1): r2"]),
        ("netlab-groups.yml", ["shut down, left out (1): w2–e1", "Tunnels, left out (1)", "not read: mtu."]),
    ],
)
def test_what_was_changed_or_left_out_is_noted(name, notes):
    told = "\n".join(load_network(SAMPLES / name).notes)
    assert [note for note in notes if note not in told] == []


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("a,b\na,b\nb,c\n", "ab bc"),
        ("A;B\nA;B\nB;C\n", "AB BC"),
        ("a b\nb c\nc a\n", "ab bc ca"),
        ("a,b,1\nb,c,2\n", "ab bc"),
        ("c,a\na,b\nb,c\n", "ca ab bc"),
        ("1 2\n2 1\n2 3\n3 2\n", "12 23"),
        ("Links:\nfrom,to\nx,y\n", "xy"),
        ("Topology: core\n\nFrom;To\nx;y\n", "xy"),
        ("a,b,source\nx,y,survey\n", "xy"),
        ("links: ['x:y', [y, z]]", "xy yz"),
        ("nodes: [a, b]\nlinks:\n- a: a\n  b: b\n", "ab"),
        ("nodes: [a, b]\nlinks:\n- a:\n  b:\n", "ab"),
        ("nodes: [a, b, c]\nlinks:\n  core: [a-b]\n  edge: [b-c]\n", "ab bc"),
        ('[{"a": "x", "b": "y"}]', "xy"),
        ("Source,Target,Type,Id,Label,timeset,Weight\nx,y,Undirected,0,,,1\n", "xy"),
        ("# input clique: 1 2\n# source:topology|BGP|20240101|made|up\n1|2|0|bgp,mlp\n2|3|-1|bgp\n", "12 23"),
        ("graph\n[\n Creator Gephi\n node [ id 1 ]\n node [ id 2 ]\n edge [ source 1 target 2 ]\n]", "12"),
        ("NODES (\n x ( 1 2 ) () ()\n y\n)\nLINKS (\n L ( x y ) 0 0 0 0 ( )\n)", "xy"),
        ("1:x y -> 1:z 5\n1:z -> 1:x\xa0y 5\n", "x yz"),
    ],
)
def test_files_that_look_alike_are_told_apart(load, text, pairs):
    assert " ".join(link.a + link.b for link in load(text).links) == pairs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Router,Peer\nx,y\ny,z\n", "line 1.*may be a header.*--format edges"),
        ("x y\ny z 1 2\n", "line 2.*no format that byway knows"),
        ("x y {'weight': open('f')}", "line 1.*plain values"),
        ("a,b,weight\nx,y,0\n", "line 2.*above 0"),
        ("a,b\n", "no nodes or links"),
        ("\n", "empty"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", 'line 3.*unknown node, "2"'),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", "line 3.*twice"),
        ("graph [\nnode [ id 1\n", r"line 2.*never closed"),
        ("NODES 3\nlabel x y\nA 0 0\nEDGES 0\n", "line 1: announces 3 nodes but holds 1"),
        ('<!DOCTYPE g [<!ENTITY e SYSTEM "other.txt">]><graphml>&e;</graphml>', "entities"),
        ("<graphml>\n<graph>", "line 2: not valid XML"),
        ('{"format": "byway-plan"}', "byway stored"),
        ('{"nodes": 3}', "no network"),
        pytest.param("graph " + "{" * 99 + "}" * 99, "limit", id="deep DOT"),
        pytest.param("graph [ " + "a [ " * 9999, "limit", id="deep GML"),
        pytest.param("<graphml>" + "<a>" * 9999, "limit", id="deep XML"),
        pytest.param('{"nodes":' + "[" * 99999, "nested deeper", id="deep JSON"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(load, text, message):
    with pytest.raises(BywayError, match=message):
        load(text)


YED_GROUP = "<y:ProxyAutoBoundsNode><y:Realizers><y:GroupNode><y:NodeLabel>West</y:NodeLabel></y:GroupNode>"
YED_GROUP += "</y:Realizers></y:ProxyAutoBoundsNode>"


@pytest.mark.parametrize(
    "text",
    [
        'graph [ node [ id g label "West" isGroup 1 ] node [ id A ] edge [ source A target g ] ]',
        f'<graphml><graph><node id="g"><data key="d">{YED_GROUP}</data><graph/></node>'
        '<node id="A"/><edge source="A" target="g"/></graph></graphml>',
    ],
    ids=["GML", "GraphML"],
)
def test_a_group_that_an_edge_ends_at_is_a_node(load, text):
    network = load(text)
    assert network.links == (Link("A", "West"),)
    assert "kept as nodes (1): West" in network.notes[-1]


def test_a_list_of_srlgs_is_no_decimal_comma(load):
    links = load('a,b,weight,srlg,link_speed_gbps\nx,y,1.125,"3,4",10\n').links
    assert links == (Link("x", "y", 1.125, 10000, srlgs=("3", "4")),)


def test_an_unknown_format_gets_the_nearest(load):
    with pytest.raises(BywayError, match='Did you mean "graphml"'):
        load("a,b\nx,y", format="grahpml")


def test_a_list_picks_some_ases():
    network = load_network(f"{SAMPLES / 'as-rel2.txt'}#AS3,1,2")
    assert (network.names, len(network.links)) == (("3", "1", "2"), 3)
    assert network.nodes[0].attributes == {"providers": "1"}
    with pytest.raises(BywayError, match="no AS 9"):
        load_network(f"{SAMPLES / 'as-rel2.txt'}#1,9")


def test_a_rocketfuel_folder_gives_weights_and_delays(tmp_path):
    for name in ("weights.intra", "latencies.intra"):
        shutil.copy(SAMPLES / name, tmp_path)
    assert load_network(tmp_path).links == (Link("Town,+XX1", "Big+City,+XX2", 2.5, delay_ms=7),)


def test_brite_may_end_a_line_with_a_zero_byte(load):
    assert len(load((SAMPLES / "waxman.brite").read_text().replace("  2\n", "  2 \0\n")).links) == 2


WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "edgelist": nx.write_edgelist,
    "json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="edges"))),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes_is_read(tmp_path, write, kind):
    graph = nx.MultiGraph()
    graph.add_edge("São", "007", weight=2.5, capacity=100.0)
    graph.add_edge("São", "007", weight=1e-05, delay=3)
    graph.add_edge("007", "NO")
    write(kind(graph), tmp_path / "net")
    for source in (tmp_path / "net", kind(graph)):
        links = load_network(source).links
        found = [
            (*sorted((link.a, link.b)), link.weight, link.capacity_mbps, link.delay_ms) for link in links
        ]
        assert sorted(found) == [
            ("007", "NO", 1, None, None),
            ("007", "São", 1e-05, None, 3),
            ("007", "São", 2.5, 100, None),
        ]


def test_a_network_survives_networkx_with_its_link_numbers():
    network = load_network("abilene")
    again = load_network(to_networkx(network))
    assert (again.name, again.nodes, again.srlgs) == (network.name, network.nodes, network.srlgs)
    assert [link.weight for link in again.links] == [link.weight for link in network.links]


def test_networkx_nodes_of_any_type_get_distinct_names():
    assert load_network(nx.Graph([(1, "1"), ("1", (0, 2))])).names == ("1", "1 (2)", "(0, 2)")


def test_a_mininet_topology_keeps_its_switches_and_routers():
    topo = Topo()
    for name in ("s1", "s2"):
        topo.addLink(topo.addSwitch(name), topo.addHost(f"h{name}"))
    topo.addLink("s1", "s2", bw=10, delay="5ms")
    topo.addLink("s1", topo.addHost("t"), delay=250)
    topo.addLink("s2", "t")
    network = load_network(topo)
    assert network.links == (Link("s1", "s2", 1, 10, 5), Link("s1", "t", delay_ms=0.25), Link("s2", "t"))
    assert "(2): hs1, hs2" in network.notes[-1]
