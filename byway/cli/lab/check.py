from typing import Annotated

import typer

from byway.cli._network import FormatOption, JsonOption
from byway.cli.lab import _options as lab


def command(
    scenario: lab.ScenarioArgument = None,
    network: lab.NetworkOption = None,
    format: FormatOption = None,
    scheme: lab.SchemeOption = None,
    plan: lab.PlanOption = None,
    sets: Annotated[int, typer.Option(min=1, max=100_000, help="How many failure sets to draw.")] = 200,
    seed: int = 0,
    failures: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MODEL", help="As for `byway evaluate`, such as links or nodes:2. Default: mixed."
        ),
    ] = None,
    datapath: lab.DatapathOption = None,
    replan: lab.ReplanOption = None,
    as_json: JsonOption = False,
) -> None:
    """Apply seeded failure sets to one running lab, and hold every pair's real path against the plan."""
    from byway.emulation.checking import check_lab
    from byway.emulation.loading import Overrides, load_experiment
    from byway.report.run.check import print_check
    from byway.report.terminal import print_json

    overrides = Overrides(
        network, format, plan, settings={"scheme": scheme, "datapath": datapath, "replan": replan}
    )
    check = check_lab(load_experiment(scenario, overrides), sets, seed, failures or ())
    if as_json:
        print_json({"holds": not check.differences, **check.model_dump()})
    else:
        print_check(check)
    raise typer.Exit(check.exit_status)
