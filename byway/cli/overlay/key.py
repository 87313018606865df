from pathlib import Path
from typing import Annotated

import typer

from byway.messages import note
from byway.overlay.daemon.keys import make_key


def command(path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to create.")]) -> None:
    """Make the key that the hosts of an overlay share."""
    make_key(path)
    note(f"Wrote {path}. Copy it to every host, and name it as `key_file` in the overlay's file.")
