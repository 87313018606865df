"""The samples are FRR 8.4's dumps: two links from r1 to r2, one to r3, and a segment of r2, r3 and r4."""

import subprocess

import networkx as nx
import pytest

import byway
from byway.emulation.experiment import Experiment
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.runtime.routers import router_address
from byway.emulation.startup import in_sandbox, start_lab
from byway.topology.structure import to_networkx
from tests.formats.test_formats import SAMPLES


@pytest.fixture
def edited(tmp_path):
    def load(name, old, new, **options):
        text = (SAMPLES / name).read_text()
        assert old in text
        (tmp_path / name).write_text(text.replace(old, new))
        return byway.load(tmp_path / name, **options)

    return load


@pytest.mark.parametrize("name", ["frr-ospf.json", "frr-ospf.txt", "frr-isis.txt"])
def test_distances_are_those_that_the_routers_computed(name):
    network = byway.load(SAMPLES / name)
    graph, routers = to_networkx(network, directed=True), network.names[:4]
    assert [nx.dijkstra_path_length(graph, routers[0], to) for to in routers] == [0, 10, 5, 11]
    assert [nx.dijkstra_path_length(graph, routers[1], to) for to in routers] == [9, 0, 4, 4]


def test_a_router_that_the_segment_no_longer_lists_is_off_it(edited):
    network = edited("frr-ospf.txt", "Attached Router: 10.0.0.3", "")
    assert network.links[-1] == byway.Link("10.0.0.2", "10.0.0.4", 4, reverse_weight=8)
    assert len(network.nodes) == 4 and "only one end announces, left out (1)" in " ".join(network.notes)


def test_an_adjacency_that_one_end_dropped_is_no_link(edited):
    network = edited("frr-isis.txt", "Extended Reachability: 0000.0000.0001.00 (Metric: 5)", "")
    assert "r1–r3" not in map(str, network.links)


def test_hostnames_without_their_table_are_a_guess(edited):
    table = (SAMPLES / "frr-isis.txt").read_text().partition("Area core")[0]
    with pytest.warns(byway.InputWarning, match="show isis hostname"):
        assert edited("frr-isis.txt", table, "") == byway.load(SAMPLES / "frr-isis.txt")


def test_a_dump_with_lsps_missing_is_refused(edited):
    with pytest.raises(byway.BywayError, match="announces 6 LSPs but holds 5"):
        edited("frr-isis.txt", "5 LSPs", "6 LSPs")


def dump(experiment):
    start_lab(Experiment.from_data(experiment))
    commands = [f"--command=show ip ospf database {kind} json" for kind in ("router", "network")]
    return subprocess.run(["vtysh", "-N", "s1", *commands], capture_output=True, text=True, check=True).stdout


@pytest.mark.lab
def test_the_labs_own_database_reads_back_as_the_network_that_was_built(tmp_path):
    (tmp_path / "net.csv").write_text("a,b,weight,reverse_weight\np,q,1,30\np,q,30,7\nq,r,5,\nr,p,2,9\n")
    built = byway.load(tmp_path / "net.csv")
    experiment = load_experiment(None, Overrides(network=built, settings={"scheme": "ospf-tuned"}))
    (tmp_path / "dump").write_text(in_sandbox(dump, experiment))
    names = {router_address(node): name for node, name in enumerate(built.names)}

    def links(network, named):
        return sorted(
            sorted((named(end), link.leaving(end)) for end in (link.a, link.b)) for link in network.links
        )

    assert links(byway.load(tmp_path / "dump", strict=True), names.get) == links(built, str)
