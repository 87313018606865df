from typing import Any

import typer

from byway.api.lab import LabComparisonOptions, lab_compare
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption
from byway.cli.lab._options import ScenarioArgument, print_stored
from byway.messages import note


@with_flags(LabComparisonOptions)
def command(
    scenario: ScenarioArgument = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Run one scenario under several schemes, and give the median and 95th percentile of outage and loss."""
    from byway.emulation.comparison import COMPARISON
    from byway.report.run.comparison import print_comparison

    comparison = lab_compare(scenario, format=format, **options)
    if as_json:
        print_stored(comparison.folder / COMPARISON)
    else:
        print_comparison(comparison)
    note(f"The report, the figures and the plot are in {comparison.folder}")
    raise typer.Exit(comparison.exit_status)
