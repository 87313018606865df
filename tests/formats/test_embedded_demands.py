import numpy as np
import pytest
import topohub

from byway.errors import BywayError
from byway.formats.embedded_demands import embedded_demands
from byway.formats.loading import load_network
from tests.formats.test_formats import SAMPLES


@pytest.mark.parametrize("name", ["sndlib.txt", "sndlib.xml"])
def test_sndlib_demands_are_in_mbps(name):
    demands = embedded_demands(SAMPLES / name, load_network(SAMPLES / name))
    assert demands.tolist() == [[0, 0, 1500], [0, 0, 0], [0, 250, 0]]


def test_topohub_demands_match_the_package():
    network = load_network("topohub:sndlib/geant")
    demands = embedded_demands("topohub:sndlib/geant", network)
    rows = topohub.get("sndlib/geant", use_names=True)["graph"]["demands"]
    assert demands.tolist() == [[rows[a].get(b, 0) for b in network.names] for a in network.names]


@pytest.mark.parametrize("name", ["Abilene", "AttMpls"])
def test_repetita_demands_go_by_node_number(data, name):
    path = data / "repetita" / f"{name}.0000.demands"
    demands = embedded_demands(path, load_network(data / "repetita" / f"{name}.graph"))
    a, b, kbps = np.loadtxt(path, skiprows=2, usecols=(1, 2, 3), dtype=int).T
    np.testing.assert_allclose(demands[a, b], kbps / 1000)


@pytest.mark.parametrize(
    "source", ["abilene", "ring:4", "topohub:topozoo/Abilene", SAMPLES / "repetita.graph"]
)
def test_other_networks_have_none(source):
    assert embedded_demands(source, load_network(source)) is None


def test_demands_for_another_network_are_refused():
    with pytest.raises(BywayError, match='line 16: abilene has no node "A"'):
        embedded_demands(SAMPLES / "sndlib.txt", load_network("abilene"))
