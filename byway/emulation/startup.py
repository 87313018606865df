"""Brings an experiment's lab up."""

import gc
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from byway.documents import read_document
from byway.emulation.drivers.recovery import Recovery
from byway.emulation.experiment import Experiment
from byway.emulation.runtime.machine import require_lab
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.messages import note
from byway.schemes.plan_files import PLAN_VERSIONS

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab
    from byway.tools.recorder import Recorder

_BEYOND_REACH_MBPS = 9000.0
"""No switch of the lab carries as much, so a link this fast needs no limit."""


def require_machine(experiment: Experiment) -> None:
    """Raise a BywayError with the cure unless this machine can run the experiment."""
    scenario = experiment.scenario
    require_lab(
        *experiment.recovery_type.needs(scenario),
        *["delay"] * scenario.delays,
        *["iperf3"] * scenario.sends_tcp,
    )


def in_sandbox(
    function: Callable[..., object], experiment: Experiment, *arguments: object, interactive: bool = False
) -> Any:
    """The result of `function(the experiment's data, *arguments)` in a new sandbox.

    The plan is made here and handed over, since a scheme may be known to this process alone.
    """
    data = experiment.to_data()
    if experiment.plan:
        with tempfile.TemporaryDirectory(prefix="byway-") as scratch:
            experiment.plan.save(path := Path(scratch, "plan.json"))
            data["given_plan"] = read_document(path, PLAN_VERSIONS)
    return run_sandboxed(function, data, *arguments, interactive=interactive)


def start_lab(experiment: Experiment, recorder: "Recorder | None" = None) -> tuple["Lab", Recovery]:
    """Inside a sandbox, the lab with its scheme ready to carry traffic, and the recorder running."""
    from byway.emulation.runtime.lab import Lab
    from byway.emulation.runtime.wires import limit_rates

    scenario, network = experiment.scenario, experiment.network
    if experiment.plan is None:
        note(f"Planning {scenario.scheme} for {network.name}")
    recovery = experiment.recovery_type(scenario, network, experiment.plan)
    if scenario.replan and not recovery.replans:
        note(f"{scenario.scheme} finds its own routes, so `replan` changes nothing.")
    note(f"Starting {len(network.nodes)} switches and {len(network.links)} links")
    lab = Lab(network, delays=scenario.delays, routed=recovery.routed, hosts=scenario.host_counts(network))
    if recorder and recovery.captures_start:
        recorder.start()
    recovery.start(lab)
    if rates := {arc: mbps for arc, mbps in enumerate(recovery.capacities_mbps) if mbps < _BEYOND_REACH_MBPS}:
        limit_rates(rates, scenario.queue_ms, recovery.first_dscp)
    if recorder and not recovery.captures_start:
        recorder.start()
    lab.addressing.keep(map(lab.map.host_namespace, range(len(lab.hosts))))
    lab.publish([recovery.address(lab, node) for node in range(len(network.nodes))])
    gc.freeze()  # A full collection would stall a controller that runs in this process.
    return lab, recovery
