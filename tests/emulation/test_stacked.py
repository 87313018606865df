import tempfile

import pytest

from byway.emulation.drivers.recovery import Conditions
from byway.emulation.drivers.stacked import StackedRecovery
from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.results import Results
from byway.errors import BywayError
from byway.failures.naming import links_down

BOTH_BLOCKS = """network: ring:4
scheme: rein-layers
rein:
  neighbours:
    - {network: "line:2", name: nb, peerings: ["0:0", "2:1"], bandwidth: 10M}
overlay: {protocol: quorum}
probe_interval: 20ms
flows: [["0", "2"]]
timeline:
  - {at: 1s, fail: {links: ["0:1", "0:3"]}}
"""


def test_both_blocks_run_the_overlay_over_rein_unless_a_scheme_is_named(tmp_path):
    (path := tmp_path / "both.yaml").write_text(BOTH_BLOCKS)
    experiment = load_experiment(path, Overrides())
    assert experiment.recovery_type is StackedRecovery
    processes = StackedRecovery.processes(experiment.scenario, experiment.network)
    assert [name for name in processes if "daemon" in name] == [f"daemon {node}" for node in range(4)]
    assert "bgp 0 (nb)" in processes
    alone = load_experiment(path, Overrides(settings={"scheme": "rein-layers"}))
    assert alone.recovery_type.__name__ == "ReinLayersRecovery"
    path.write_text(BOTH_BLOCKS.replace('["0", "2"]', '{source: "0", destination: "2", protocol: tcp}'))
    with pytest.raises(BywayError, match="which an overlay encrypts"):
        load_experiment(path, Overrides())


def test_only_a_relay_is_predicted_to_get_round_a_silent_link(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "mkdtemp", lambda **_: tmp_path)
    experiment = load_experiment("all-three", Overrides())
    network, flow = experiment.network, experiment.scenario.flows[0]
    recovery = StackedRecovery(experiment.scenario, network)
    (link,) = down = links_down(network, ["Chicago:New York"])
    cut, silent = Conditions(down), Conditions(down, silent=frozenset({2 * link, 2 * link + 1}))
    detour = recovery.underlay.predict(flow, cut, None)
    assert recovery.underlay.predict(flow, silent, None) is None
    relayed = recovery.predict(flow, silent, None)
    assert relayed.nodes(network, flow.source)[:2] == ["New York", "Houston"]
    assert any(detour.tags) and not any(relayed.tags)
    assert [recovery.predict(flow, cut, seen) for seen in (detour, relayed, None)] == [detour] * 3
    assert recovery.predict(flow, silent, detour) == relayed
    assert recovery.predict(flow, silent._replace(killed={"daemon Houston": frozenset()}), None) is None


@pytest.mark.lab
def test_each_of_the_three_systems_mends_its_own_failure(shipped_run):
    folder = shipped_run("all-three")
    results = Results.load(folder / "results.json")
    assert [[event.mended_by for event in flow.events] for flow in results.flows] == [
        [["layers"], ["bypass"], ["overlay"]],
        [["layers"], ["bypass"], []],
        [[], [], []],
    ]
    assert [phase.relays for phase in results.flows[0].phases] == [[], [], [], ["Houston"]]
    assert all(phase.checked for phase in results.phases) and "unchecked" not in results.details
    assert any("commit" in signal.text.lower() for signal in results.signalling)
    assert "overlay (relayed by Houston)" in (folder / "report.html").read_text()
