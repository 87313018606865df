"""Runs of the shipped scenarios, with timers slow enough for a machine that stalls."""

import yaml

from byway.emulation.loading import shipped_scenarios
from tests.emulation.labs import run_lab

BYPASS_BFD_MS = 400
ONLY_ITS_OWN_FAILURE = ["none"]
"""For REIN's `protect`. Planning for single links that never fail takes longer than a run."""
_CHANGES = {
    "abilene-traffic": {"demands": str(shipped_scenarios()["abilene-traffic"].with_suffix(".csv"))},
    "abilene-two-cuts": {"probe_interval": "10ms"},
    "all-three": {"network": str(shipped_scenarios()["all-three"].with_suffix(".csv"))},
    "overlay-layers": {"probe_interval": "25ms"},
    "overlay-quorum": {"probe_interval": "25ms"},
    "rein-congestion": {"duration": "14.5s"},  # Its probes are the load, so their rate stays.
    "rein-mutual": {},
    "rein-vpn": {},
    "rein-partition": {"probe_interval": "20ms"},
}


def run_shipped(cli, name, folder):
    """Run the scenario into `folder`. It must pass."""
    keys = yaml.safe_load(shipped_scenarios()[name].read_text()) | _CHANGES[name]
    if "rein" in keys:
        keys["rein"].setdefault("bypass_bfd", BYPASS_BFD_MS)
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(keys))
    run_lab(cli, folder, path)
    return folder
