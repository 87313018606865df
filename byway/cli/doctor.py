import typer

from byway.cli._network import JsonOption
from byway.emulation.runtime.machine import MachineCheck, cures, lab_checks, optional_checks
from byway.report.terminal import print_json, print_table, say


def command(as_json: JsonOption = False) -> None:
    """Check whether this machine can run the lab.

    Exits 2 if something that every lab needs is missing.
    """
    required = list(lab_checks())
    checks = [*required, *optional_checks()]
    ready = not any(check.problem for check in required)
    rows = list(map(_row, checks))
    if as_json:
        print_json({"ready": ready, "checks": rows, "cures": cures(checks)})
    else:
        print_table(("Check", "Needed for", "State", "Detail"), [list(row.values()) for row in rows])
        say("\nThe lab can run here." if ready else "\nThe lab cannot run as things are. Planning can.")
        for cure in cures(checks):
            say(cure)
    if not ready:
        raise typer.Exit(2)


def _row(check: MachineCheck) -> dict[str, str]:
    state = "missing" if check.problem else "untested" if check.untested else "ok"
    detail = check.problem or check.untested or ""
    return {"name": check.name, "needed_for": check.needed_for, "state": state, "detail": detail}
