from typing import Annotated, Any

import typer

from byway.api.lab import LabRunOptions
from byway.api.options import checked
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption
from byway.cli.lab._options import ScenarioArgument
from byway.report.terminal import print_json


@with_flags(LabRunOptions, only=("network", "scheme", "plan", "datapath", "replan"))
def command(
    scenario: ScenarioArgument = None,
    format: FormatOption = None,
    sets: Annotated[int, typer.Option(min=1, max=100_000, help="How many failure sets to draw.")] = 200,
    seed: int = 0,
    failures: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MODEL", help="As for `byway evaluate`, such as links or nodes:2. Default: mixed."
        ),
    ] = None,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Apply seeded failure sets to one running lab, and hold every pair's real path against the plan."""
    from byway.emulation.checking import check_lab
    from byway.report.run.check import print_check

    experiment = checked("lab check", LabRunOptions, options | {"format": format}).experiment(scenario)
    check = check_lab(experiment, sets, seed, failures or ())
    if as_json:
        print_json({"holds": not check.differences, **check.model_dump()})
    else:
        print_check(check)
    raise typer.Exit(check.exit_status)
