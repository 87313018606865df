from typing import Annotated, Literal

import typer

from byway.cli._network import FormatOption, JsonOption, given_flags
from byway.cli.lab import _options as lab
from byway.emulation import ATTEMPTS, USUAL_SCHEMES


def command(
    scenario: lab.ScenarioArgument = None,
    network: lab.NetworkOption = None,
    format: FormatOption = None,
    scheme: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Or NAME:KEY=VALUE, or a plan file. Repeat it. "
            f"Default: the scenario's, or {', '.join(USUAL_SCHEMES)}.",
        ),
    ] = None,
    fail: lab.FailOption = None,
    fail_node: lab.FailNodeOption = None,
    fail_srlg: lab.FailSrlgOption = None,
    silent: lab.SilentOption = False,
    flow: lab.FlowOption = None,
    link_delay: Annotated[
        Literal["none", "real", "both"] | None, typer.Option(help="Default: as in the scenario.")
    ] = None,
    datapath: lab.DatapathOption = None,
    replan: lab.ReplanOption = None,
    capacities: lab.CapacitiesOption = None,
    demands: lab.DemandsOption = None,
    scale: lab.ScaleOption = None,
    both_directions: lab.BothDirectionsOption = False,
    capacity: lab.CapacityOption = None,
    interval: lab.IntervalOption = None,
    repeats: Annotated[int, typer.Option(min=1, max=1000, help="Runs of each scheme.")] = 5,
    probe_interval: lab.ProbeIntervalOption = None,
    attempts: lab.AttemptsOption = ATTEMPTS,
    out: lab.OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run one scenario under several schemes, and give the median and 95th percentile of outage and loss."""
    flags = given_flags(locals())
    from byway.api.lab import lab_compare
    from byway.emulation.comparison import COMPARISON
    from byway.messages import note
    from byway.report.run.comparison import print_comparison

    comparison = lab_compare(**flags)
    if as_json:
        lab.print_stored(comparison.folder / COMPARISON)
    else:
        print_comparison(comparison)
    note(f"The report, the figures and the plot are in {comparison.folder}")
    raise typer.Exit(comparison.exit_status)
