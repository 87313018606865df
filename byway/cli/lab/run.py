from typing import Any

import typer

from byway.api.lab import LabRunOptions, lab_run
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption
from byway.cli.lab._options import ScenarioArgument, print_stored
from byway.messages import note


@with_flags(LabRunOptions)
def command(
    scenario: ScenarioArgument = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Run a scenario, and hold each flow's real path against the predicted one.

    The --fail options and --flow may be repeated. Everything named fails at the same moment.
    """
    from byway.emulation.run_folder import RESULTS
    from byway.report.run.summary import measurement_text, print_run

    results = lab_run(scenario, format=format, **options)
    if as_json:
        print_stored(results.folder / RESULTS)
        if results.disturbances:
            note(measurement_text(results))
    else:
        print_run(results)
    note(f"The report, the results and the captures are in {results.folder}")
    raise typer.Exit(results.exit_status)
