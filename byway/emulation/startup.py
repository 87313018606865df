"""Brings an experiment's lab up."""

import gc
from typing import TYPE_CHECKING

from byway.emulation.drivers import recovery_type
from byway.emulation.drivers.recovery import Recovery
from byway.emulation.experiment import Experiment
from byway.emulation.runtime.machine import require_lab
from byway.messages import note

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab
    from byway.tools.recorder import Recorder


def require_machine(experiment: Experiment) -> None:
    """Raise a BywayError with the cure unless this machine can run the experiment."""
    scenario = experiment.scenario
    require_lab(*recovery_type(scenario.scheme).needs(scenario), *(["delay"] if scenario.delays else []))


def start_lab(experiment: Experiment, recorder: "Recorder | None" = None) -> tuple["Lab", Recovery]:
    """Inside a sandbox, the lab with its scheme ready to carry traffic, and the recorder running."""
    from byway.emulation.runtime.lab import Lab

    scenario, network = experiment.scenario, experiment.network
    note(f"Planning {scenario.scheme} for {network.name}")
    recovery = recovery_type(scenario.scheme)(scenario, network)
    note(f"Starting {len(network.nodes)} switches and {len(network.links)} links")
    lab = Lab(network, delays=scenario.delays)
    if recorder and recovery.captures_start:
        recorder.start()
    recovery.start(lab)
    if recorder and not recovery.captures_start:
        recorder.start()
    lab.publish([recovery.address(lab, node) for node in range(len(network.nodes))])
    gc.freeze()  # A full collection would stall a controller that runs in this process.
    return lab, recovery
