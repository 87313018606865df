"""`byway lab run`."""

from typing import Annotated

import typer

from byway.cli._network import FormatOption, JsonOption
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
    from byway.emulation.loading import Overrides, load_experiment
    from byway.emulation.run_folder import REPORT, RESULTS
    from byway.emulation.running import run_experiment
    from byway.files import hand_over
    from byway.messages import note
    from byway.report.run.page import write_run_page
    from byway.report.run.summary import measurement_text, print_run

    failing = lab.failing(fail, fail_node, fail_srlg)
    settings = {"scheme": scheme, "delays": delays, "datapath": datapath}
    overrides = Overrides(
        network, format, plan, failing, silent, flow or (), settings, bypasses, probe_interval
    )
    folder = lab.out_folder(out)
    results = run_experiment(load_experiment(scenario, overrides), folder, attempts)
    write_run_page(results, folder / REPORT)
    hand_over(folder / REPORT)
    if as_json:
        lab.print_stored(folder / RESULTS)
        if results.disturbances:
            note(measurement_text(results))
    else:
        print_run(results)
    note(f"The report, the results and the captures are in {folder}")
    raise typer.Exit({"passed": 0, "failed": 1, "interrupted": 130}[results.verdict])
