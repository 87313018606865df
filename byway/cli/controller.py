from pathlib import Path
from typing import Annotated

import typer

from byway.cli._plan import PlanArgument
from byway.controller.damping import HOLD_DOWN_S
from byway.controller.service import serve


def command(
    plan_file: PlanArgument,
    wiring_file: Annotated[
        Path | None,
        typer.Option(
            "--wiring",
            metavar="FILE",
            help="Your datapath IDs, ports and hosts. Default: see `byway export --format wiring`.",
        ),
    ] = None,
    listen: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address that the switches connect to.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The TCP port.")] = 6653,
    log: Annotated[Path | None, typer.Option(metavar="FILE", help="Append every event to this file.")] = None,
    replan: Annotated[
        bool,
        typer.Option("--replan", help="After each recovery, move to a plan for the network that is left."),
    ] = False,
    hold_down: Annotated[
        float,
        typer.Option(
            min=0, max=3600, metavar="SECONDS", help="With --replan: how long a repaired link waits."
        ),
    ] = HOLD_DOWN_S,
) -> None:
    """Keep a plan installed in your own OpenFlow 1.3 switches, in place of all that they hold.

    Send SIGHUP to read PLAN again and change to it with no packet lost. Ctrl-C leaves the switches
    forwarding.
    """
    serve(plan_file, wiring_file, listen, port, log, hold_down if replan else None)
