"""The arguments by which every command takes a plan."""

from pathlib import Path
from typing import Annotated

import typer

PlanArgument = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A file that `byway plan` wrote.", show_default=False)
]
PlanOrNetworkArgument = Annotated[
    str,
    typer.Argument(
        metavar="PLAN", help="A file that `byway plan` wrote, or with --scheme a network.", show_default=False
    ),
]
SchemeOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Plan the network now, as NAME or NAME:KEY=VALUE,..., and store nothing."
    ),
]
