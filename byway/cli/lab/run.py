from typing import Annotated

import typer

from byway.cli._network import FormatOption, JsonOption, given_flags
from byway.cli.lab import _options as lab
from byway.emulation import ATTEMPTS


def command(
    scenario: lab.ScenarioArgument = None,
    network: lab.NetworkOption = None,
    format: FormatOption = None,
    scheme: lab.SchemeOption = None,
    plan: lab.PlanOption = None,
    fail: lab.FailOption = None,
    fail_node: lab.FailNodeOption = None,
    fail_srlg: lab.FailSrlgOption = None,
    silent: lab.SilentOption = False,
    flow: lab.FlowOption = None,
    delays: lab.DelaysOption = None,
    datapath: lab.DatapathOption = None,
    replan: lab.ReplanOption = None,
    capacities: lab.CapacitiesOption = None,
    demands: lab.DemandsOption = None,
    scale: lab.ScaleOption = None,
    both_directions: lab.BothDirectionsOption = False,
    capacity: lab.CapacityOption = None,
    interval: lab.IntervalOption = None,
    bypasses: Annotated[
        bool | None, typer.Option("--bypasses/--no-bypasses", help="Whether REIN may use its neighbours.")
    ] = None,
    probe_interval: lab.ProbeIntervalOption = None,
    attempts: lab.AttemptsOption = ATTEMPTS,
    out: lab.OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a scenario, and hold each flow's real path against the predicted one.

    The --fail options and --flow may be repeated. Everything named fails at the same moment.
    """
    flags = given_flags(locals())
    from byway.api.lab import lab_run
    from byway.emulation.run_folder import RESULTS
    from byway.messages import note
    from byway.report.run.summary import measurement_text, print_run

    results = lab_run(**flags)
    if as_json:
        lab.print_stored(results.folder / RESULTS)
        if results.disturbances:
            note(measurement_text(results))
    else:
        print_run(results)
    note(f"The report, the results and the captures are in {results.folder}")
    raise typer.Exit(results.exit_status)
