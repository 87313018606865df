"""`byway lab inject`, which is `tools/inject.py`."""

from typing import Annotated, Literal

import typer

from byway.cli.lab._options import LabOption
from byway.report.terminal import say


def command(
    action: Annotated[Literal["fail", "repair"], typer.Argument(metavar="fail|repair")],
    links: Annotated[
        list[str] | None, typer.Argument(metavar="[A:B]...", help="Links, by ends or number.")
    ] = None,
    node: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Every link of this node.")] = None,
    srlg: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Every link of this SRLG.")] = None,
    silent: Annotated[bool, typer.Option("--silent", help="Drop every frame, but keep the carrier.")] = False,
    lab: LabOption = None,
) -> None:
    """Fail or repair links of a running lab at one moment, and mark it in the capture.

    `repair` with nothing named repairs every link.
    """
    from byway.tools.by_hand import inject
    from byway.tools.lab_map import find_lab

    instant_ns, text = inject(find_lab(lab), action, links or (), node or (), srlg or (), silent)
    say(f"{instant_ns / 1e9:.6f}  {text}")
