from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api.lab import LabRunOptions
from byway.api.options import checked
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption
from byway.cli.lab._options import ScenarioArgument


@with_flags(LabRunOptions, only=("network", "scheme", "plan", "delays", "datapath", "replan"))
def command(
    scenario: ScenarioArgument = None,
    format: FormatOption = None,
    bfd: Annotated[bool, typer.Option("--bfd", help="Run BFD, so that silent failures are noticed.")] = False,
    hosts: Annotated[int | None, typer.Option(metavar="N", help="How many hosts each node has.")] = None,
    capture: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Capture every link to a pcapng file.")
    ] = None,
    **options: Any,
) -> None:
    """Keep a lab up at Mininet's prompt, to ping, run iperf3 and cut links by hand."""
    from byway.emulation.scenario.model import BFD_INTERVAL_MS
    from byway.emulation.startup import in_sandbox, require_machine

    asked = checked("lab shell", LabRunOptions, options | {"format": format})
    experiment = asked.experiment(scenario, bfd=BFD_INTERVAL_MS if bfd else None, hosts=hosts)
    require_machine(experiment)
    from byway.emulation.shell.prompt import shell

    in_sandbox(shell, experiment, capture and str(capture), interactive=True)
