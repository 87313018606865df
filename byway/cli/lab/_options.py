"""The options that the lab's commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[SCENARIO]",
        help="A YAML file or a shipped name. Default: abilene-two-cuts.",
        show_default=False,
    ),
]
LabOption = Annotated[
    int | None, typer.Option("--lab", metavar="ID", help="Which lab, where several are running.")
]


def print_stored(path: Path) -> None:
    """Print a document that the command has stored, as its `--json` output."""
    print(path.read_text(encoding="utf-8"), end="")
