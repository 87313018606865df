"""The options that the lab's commands share."""

from pathlib import Path
from typing import Annotated

import typer

from byway.emulation import Datapath

ScenarioArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[SCENARIO]",
        help="A YAML file or a shipped name. Default: abilene-two-cuts.",
        show_default=False,
    ),
]
NetworkOption = Annotated[
    str | None, typer.Option("--network", metavar="NETWORK", help="A file, or a name as for `byway info`.")
]
SchemeOption = Annotated[
    str | None, typer.Option("--scheme", metavar="NAME", help="Or NAME:KEY=VALUE. Default: proven.")
]
PlanOption = Annotated[
    Path | None, typer.Option("--plan", metavar="PLAN", help="Install this plan, on its own network.")
]
DelaysOption = Annotated[
    bool | None,
    typer.Option("--delays/--no-delays", help="Give each link the delay that the network states."),
]
DatapathOption = Annotated[
    Datapath | None,
    typer.Option(
        "--datapath", help="Open vSwitch's user or kernel datapath, or Linux routers. Default: user."
    ),
]
ReplanOption = Annotated[
    bool | None,
    typer.Option(
        "--replan/--no-replan", help="After each recovery, move to a plan for the network that is left."
    ),
]
LabOption = Annotated[
    int | None, typer.Option("--lab", metavar="ID", help="Which lab, where several are running.")
]


def print_stored(path: Path) -> None:
    """Print a document that the command has stored, as its `--json` output."""
    print(path.read_text(encoding="utf-8"), end="")
