"""`byway controller`."""

import os
import signal
import time
from contextlib import closing, suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated

import typer

from byway.controller.process import ControllerProcess
from byway.controller.service import PlanService
from byway.dataplane.wiring_file import read_wiring
from byway.errors import BywayError
from byway.forwarding.layers.plan_file import load_plan
from byway.messages import note


def command(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A file that `byway plan` wrote.")],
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
) -> None:
    """Keep a plan installed in your own OpenFlow 1.3 switches, in place of all that they hold.

    Send SIGHUP to read PLAN again and change to it with no packet lost. Ctrl-C leaves the switches
    forwarding.
    """
    if os.name != "posix":
        raise BywayError("the controller does not run on Windows. Use WSL, or `byway export --format ovs`.")
    try:
        ip_address(listen)
    except ValueError as error:
        raise BywayError(f'--listen "{listen}" is not an IP address. Write it like 127.0.0.1.') from error
    plan = load_plan(plan_file)
    wiring = read_wiring(wiring_file, plan.network)
    reloads: list[int] = []
    signal.signal(signal.SIGHUP, lambda number, _: reloads.append(number))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        ControllerProcess(port, log, listen) as controller,
        closing(PlanService(controller, plan, wiring, _tell)) as service,
    ):
        _tell(f"Listening on tcp:{listen}:{controller.port} for {len(wiring.switches)} switches.")
        while True:
            controller.watch(0.1)
            if reloads:
                reloads.clear()
                _reload(service, plan_file)
    _tell("Stopped. The switches keep their rules.")


def _reload(service: PlanService, plan_file: Path) -> None:
    try:
        plan = load_plan(plan_file)
        steps = service.steps_to(plan)
    except BywayError as error:
        _tell(f"The installed plan stays. {error}")
    else:
        service.replace(plan, steps)
        _tell(f"Changed to the plan in {plan_file}.")


def _tell(text: str) -> None:
    note(f"{time.strftime('%H:%M:%S')} {text}")
