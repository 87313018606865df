"""What a node and a coordinator both take."""

from pathlib import Path
from typing import Annotated

import typer

ConfigArgument = Annotated[
    Path, typer.Argument(metavar="OVERLAY", help="The overlay's YAML file, the same on every host.")
]
AllowOldOption = Annotated[
    bool,
    typer.Option("--allow-old-peers", help="During an upgrade: talk to old daemons too, without encryption."),
]
KeyLogOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="For debugging: add each session's keys to this file.")
]
