import re
import socket
import subprocess
import threading
import time

import pytest

from byway.emulation.drivers.overlay.driver import QuorumRecovery
from byway.emulation.drivers.recovery import Conditions
from byway.emulation.drivers.route import LabRoute
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.results import Results
from byway.emulation.runtime.routers import host_address
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.runtime.waiting import wait_until
from byway.emulation.scenario.model import Flow
from byway.emulation.startup import start_lab
from byway.failures.naming import links_down
from byway.tools.injector import change
from byway.tools.namespaces import entered


def test_the_prediction_refuses_slow_dead_and_missing_routes():
    experiment = load_experiment("overlay-quorum", Overrides())
    network, flow = experiment.network, Flow(source="Lisbon", destination="London")
    recovery = QuorumRecovery(experiment.scenario, network)

    def route(*links):
        return LabRoute.untagged([min(links_down(network, [link])) for link in links])

    fast, slow = (
        route("Lisbon:Madrid", "Madrid:Paris", "Paris:London"),
        route("Lisbon:Dublin", "Dublin:London"),
    )
    calm, cut = Conditions(frozenset()), Conditions(links_down(network, ["Lisbon:Madrid"]))
    assert [recovery.predict(flow, calm, seen) for seen in (fast, slow, None)] == [fast] * 3
    assert recovery.predict(flow, cut, fast) == slow
    for jitter_ms, allowed in ((10, fast), (50, slow)):
        busy = calm._replace(jitter_ms=jitter_ms)
        assert [recovery.predict(flow, busy, seen) for seen in (slow, None)] == [allowed, fast]
    assert recovery.predict(flow, calm._replace(killed={"daemon London": frozenset()}), fast) is None


@pytest.mark.lab
def test_one_cut_takes_several_overlay_links_and_the_layers_carry_on(shipped_run):
    folder = shipped_run("overlay-layers")
    flows = Results.load(folder / "results.json").flows
    broken = [flow for flow in flows if flow.path_after != flow.path_before]
    assert len(broken) == 3 and all(flow.path_after and flow.received < flow.sent for flow in broken)
    assert any(folder.rglob("*.pcapng"))


def _use_the_overlay():
    """Ping and one TCP connection from Lisbon to London, after each blow of the shipped scenario."""
    experiment = load_experiment("overlay-quorum", Overrides())
    lab, recovery = start_lab(experiment)
    network = experiment.network
    near, far = (lab.map.host_namespace(network.index[name]) for name in ("Lisbon", "London"))
    address = lab.map.addresses[network.index["London"]]
    with entered(far):
        server = socket.create_server((address, 5001))
    with entered(near):
        client = socket.create_connection((address, 5001), timeout=60)
    accepted, _ = server.accept()
    accepted.settimeout(60)
    stream = accepted.makefile("rb")

    def ping_ms(target, *options):
        with entered(near):
            done = subprocess.run(
                ["ping", "-c5", "-i0.02", "-W0.3", *options, target], capture_output=True, text=True
            )
        return min(map(float, re.findall(r"time=([\d.]+)", done.stdout)), default=None)

    def survives():
        payload = bytes(range(256)) * 800
        threading.Thread(target=client.sendall, args=[payload], daemon=True).start()
        intact = stream.read(len(payload)) == payload
        wait_until(lambda: ping_ms(address, "-s", "4000"), "a ping in fragments")
        return intact

    wait_until(lambda: (ping_ms(address) or 99) < 50, "the faster path")
    direct = host_address(network.index["London"])
    found = {"direct_ms": ping_ms(direct, "-W30"), "intact": [survives()]}
    for process in ("coordinator", "daemon Dublin"):
        recovery.kill(process)
    time.sleep(1.5)  # Longer than a recommendation lasts, so that only new ones can carry the traffic.
    found["intact"].append(survives())
    lab.injector.apply(change("cut", cut=links_down(network, ["Paris:Madrid", "Lisbon:Dublin"])))
    found["intact"].append(survives())
    return {**found, "direct_after_ms": ping_ms(direct)}


@pytest.mark.lab
def test_ping_and_tcp_take_the_faster_path_and_survive_kills_and_cuts():
    found = run_sandboxed(_use_the_overlay)
    assert found["direct_ms"] > 60 and found["direct_after_ms"] is None
    assert found["intact"] == [True] * 3


@pytest.mark.lab
def test_the_quorum_scenario_takes_the_faster_path_and_recovers(shipped_run, unless_stalled):
    results = Results.load(shipped_run("overlay-quorum") / "results.json")
    assert all(flow.path_after for flow in results.flows)
    with unless_stalled("Which path is the faster"):
        assert results.flows[0].path_before == ["Lisbon", "Madrid", "Paris", "London"]
