"""Runs of the shipped scenarios, with timers slow enough for a machine that stalls."""

import subprocess

import yaml

from byway.emulation.loading import shipped_scenarios
from byway.emulation.results import Results
from tests.emulation.labs import BYWAY, ONE_ATTEMPT

BYPASS_BFD_MS = 400
_CHANGES = {
    "abilene-traffic": {"demands": str(shipped_scenarios()["abilene-traffic"].with_suffix(".csv"))},
    "abilene-two-cuts": {"probe_interval": "10ms"},
    "overlay-layers": {"probe_interval": "25ms"},
    "overlay-quorum": {"probe_interval": "25ms"},
    "rein-congestion": {"duration": "14.5s"},  # Its probes are the load, so their rate stays.
    "rein-mutual": {},
    "rein-vpn": {},
    "rein-partition": {"probe_interval": "20ms"},
}


def run_shipped(name, folder):
    """Run the scenario into `folder`. It must pass, but for probes lost while the machine stalled."""
    keys = yaml.safe_load(shipped_scenarios()[name].read_text()) | _CHANGES[name]
    if "rein" in keys:
        keys["rein"]["bypass_bfd"] = BYPASS_BFD_MS
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(keys))
    words = [*BYWAY, "lab", "run", path, *ONE_ATTEMPT, "--out", folder]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0 or (
        done.returncode == 1 and _stalls_explain(Results.load(folder / "results.json"))
    ), done.stdout + done.stderr
    return folder


def _stalls_explain(results):
    """A stall loses some probes. It sends none the wrong way, and does not keep a flow from its path."""
    phases = [phase for flow in results.flows for phase in flow.phases]
    return (
        any("ms late" in text for text in results.disturbances)
        and all("probes were lost" in text for text in results.differences)
        and all(phase.path == phase.predicted_path for phase in phases)
    )
