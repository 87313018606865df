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
    if as_json:
        fields = [
            {"name": c.name, "needed_for": c.needed_for, "state": _state(c), "detail": _detail(c)}
            for c in checks
        ]
        print_json({"ready": ready, "checks": fields, "cures": cures(checks)})
    else:
        rows = [(check.name, check.needed_for, _state(check), _detail(check)) for check in checks]
        print_table(("Check", "Needed for", "State", "Detail"), rows)
        say("\nThe lab can run here." if ready else "\nThe lab cannot run as things are. Planning can.")
        for cure in cures(checks):
            say(cure)
    if not ready:
        raise typer.Exit(2)


def _state(check: MachineCheck) -> str:
    return "missing" if check.problem else "untested" if check.untested else "ok"


def _detail(check: MachineCheck) -> str:
    return check.problem or check.untested or ""
