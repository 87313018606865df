import pytest

from byway.emulation.drivers.overlay.paths import live_paths
from byway.emulation.drivers.overlay.routers import FixedRouters
from byway.emulation.drivers.recovery import Conditions
from byway.emulation.scenario.model import Scenario
from byway.formats.loading import load_network
from byway.overlay.simulation.latencies import network_latencies
from tests.emulation.labs import paths, run_lab

UNEQUAL = """a,b,weight,delay_ms,reverse_weight,reverse_delay_ms
p,q,1,5,30,60
q,r,5,40,,0
p,r,5,0,,30
"""


@pytest.fixture
def network(tmp_path):
    (tmp_path / "unequal.csv").write_text(UNEQUAL)
    return tmp_path / "unequal.csv"


@pytest.mark.lab
@pytest.mark.parametrize(
    ("scheme", "detour", "detour_ms"), [("proven", "qrqp", 100), ("ospf-tuned", "qp", 60)]
)
def test_each_direction_has_its_own_path_and_delay(cli, tmp_path, network, scheme, detour, detour_ms):
    words = ["--flow", "p:q", "--flow", "q:p", "--fail", "p:r", "--delays", "--probe-interval", "10ms"]
    there, back = run_lab(cli, tmp_path / "out", "--network", network, "--scheme", scheme, *words)["flows"]
    assert (paths(there), paths(back)) == (["pq", "pq"], ["qrp", detour])
    latencies_ms = [phase["latency_ms"] for flow in (there, back) for phase in flow["phases"]]
    assert there["reordered"] == 0
    for measured, stated in zip(latencies_ms, [5, 5, 70, detour_ms], strict=True):
        assert stated - 1 < measured < stated + 20


@pytest.mark.lab
def test_rein_holds_each_direction_to_its_own_rate(cli, tmp_path):
    (tmp_path / "net.csv").write_text("a,b,capacity_mbps,reverse_capacity_mbps\np,q,10,0.5\n")
    flows = [{"source": a, "destination": b, "size": 1204, "interval": "10ms"} for a, b in ("pq", "qp")]
    lines = ["network: net.csv", "scheme: rein", "rein: {scale: 1}", f"flows: {flows}", "timeline: []"]
    (tmp_path / "run.yaml").write_text("\n".join([*lines, "duration: 3s"]))
    results = run_lab(cli, tmp_path / "out", tmp_path / "run.yaml")
    arrived = [flow["received"] / flow["sent"] for flow in results["flows"]]
    assert arrived == pytest.approx([1, 0.5], abs=0.1)  # Each flow is 1 Mbit/s.
    assert results["details"]["predicted_loss"] == pytest.approx([0.25], abs=0.01)


def test_an_overlay_link_needs_the_way_there_and_the_way_back(network):
    latencies = network_latencies(load_network(network))
    assert latencies.rtt_ms[0, 1] == latencies.rtt_ms[1, 0] == 5 + 70
    routers = FixedRouters(Scenario(), load_network(network))
    assert (0, 1) in live_paths(routers, Conditions(frozenset()), range(3))
    assert (0, 1) not in live_paths(routers, Conditions(frozenset({1})), range(3))
