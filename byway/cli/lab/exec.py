from typing import Annotated

import typer

from byway.cli.lab._options import LabOption

SETTINGS = {"allow_interspersed_args": False}  # Options after NODE are the command's own.


def command(
    node: Annotated[
        str, typer.Argument(metavar="NODE", help="A host, like Denver or h4, or a switch, like s4.")
    ],
    words: Annotated[list[str], typer.Argument(metavar="COMMAND...")],
    lab: LabOption = None,
) -> None:
    """Run a command on a host or a switch of a running lab, and exit with its status.

    As at the lab's prompt, a host's name among the arguments stands for its address.
    """
    from byway.tools.entering import execute
    from byway.tools.lab_map import find_lab

    execute(find_lab(lab), node, words)
