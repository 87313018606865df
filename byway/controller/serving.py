"""`byway controller`: serves a plan file until it is stopped, and reads it again on SIGHUP."""

import os
import signal
import time
from contextlib import closing, suppress
from ipaddress import ip_address
from pathlib import Path

from byway.controller.process import ControllerProcess
from byway.controller.service import PlanService
from byway.dataplane.kinds import cautions
from byway.dataplane.wiring_file import read_wiring
from byway.errors import BywayError
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import note
from byway.schemes.plan_files import load_plan

ECHO_S = 5.0


def serve(
    plan_file: Path,
    wiring_file: Path | None,
    listen: str,
    port: int,
    log: Path | None,
    hold_down_s: float | None = None,
) -> None:
    """Return on Ctrl-C or SIGTERM, with the switches still forwarding. With a `hold_down_s` it replans."""
    if os.name != "posix":
        raise BywayError("the controller does not run on Windows. Use WSL, or `byway export --format ovs`.")
    try:
        ip_address(listen)
    except ValueError as error:
        raise BywayError(f'--listen "{listen}" is not an IP address. Write it like 127.0.0.1.') from error
    plan = load_plan(plan_file)
    plan.check_runs(allow_loops=True)
    wiring = read_wiring(wiring_file, plan.network)
    reloads: list[int] = []
    signal.signal(signal.SIGHUP, lambda number, _: reloads.append(number))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        ControllerProcess(port, log, listen, ECHO_S) as controller,
        closing(PlanService(controller, plan, wiring, _tell, hold_down_s)) as service,
    ):
        _tell(f"Listening on tcp:{listen}:{controller.port} for {len(wiring.switches)} switches.")
        _tell(
            "Each Open vSwitch needs `ovs-vsctl set controller BRIDGE connection_mode=out-of-band`, or "
            "its hidden in-band flows can flood for ever. OpenFlow does not show whether it has that."
        )
        if not plan.needs_controller and plan.export_notes:
            _tell(f"{' '.join(plan.export_notes)} This one only installs the rules.")
        _warn(plan)
        while True:
            controller.watch(0.02)
            service.tend()
            if reloads:
                reloads.clear()
                _reload(service, plan_file)
    _tell("Stopped. The switches keep their rules.")


def _reload(service: PlanService, plan_file: Path) -> None:
    try:
        plan = load_plan(plan_file)
        carry_out = service.steps_to(plan)
    except BywayError as error:
        _tell(f"The installed plan stays. {error}")
    else:
        carry_out()
        _tell(f"Changed to the plan in {plan_file}.")
        _warn(plan)


def _warn(plan: RoutingPlan) -> None:
    for text in cautions(plan):
        _tell(text)


def _tell(text: str) -> None:
    note(f"{time.strftime('%H:%M:%S')} {text}")
