from typing import Annotated

import typer

from byway.cli._network import JsonOption


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The node, where several run on this host.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show a node's peers, its routes and their age."""
    from byway.overlay.daemon.status import read_status
    from byway.report.overlay import print_status
    from byway.report.terminal import print_json

    (print_json if as_json else print_status)(read_status(name))
