from pathlib import Path
from typing import Annotated

import typer

from byway.cli._network import FormatOption
from byway.cli.lab import _options as lab


def command(
    scenario: lab.ScenarioArgument = None,
    network: lab.NetworkOption = None,
    format: FormatOption = None,
    scheme: lab.SchemeOption = None,
    plan: lab.PlanOption = None,
    bfd: Annotated[bool, typer.Option("--bfd", help="Run BFD, so that silent failures are noticed.")] = False,
    delays: lab.DelaysOption = None,
    datapath: lab.DatapathOption = None,
    replan: lab.ReplanOption = None,
    capture: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Capture every link to a pcapng file.")
    ] = None,
) -> None:
    """Keep a lab up at Mininet's prompt, to ping, run iperf3 and cut links by hand."""
    from byway.emulation.loading import Overrides, load_experiment
    from byway.emulation.scenario.model import BFD_INTERVAL_MS
    from byway.emulation.startup import in_sandbox, require_machine

    settings = {
        "scheme": scheme,
        "delays": delays,
        "datapath": datapath,
        "replan": replan,
        "bfd": BFD_INTERVAL_MS if bfd else None,
    }
    experiment = load_experiment(scenario, Overrides(network, format, plan, settings=settings))
    require_machine(experiment)
    from byway.emulation.shell.prompt import shell

    in_sandbox(shell, experiment, capture and str(capture), interactive=True)
