#!/usr/bin/env python3
"""Usage: sudo python3 emulation/run.py [ARGUMENTS]

Installs whatever the lab needs and this machine lacks, then runs `byway lab run ARGUMENTS`.
With no arguments, that sends traffic over the Abilene backbone and cuts two links at once.
"""

# This runs before anything is installed, so it keeps to the standard library of Python 3.7.
from __future__ import annotations

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

CLONE = Path(__file__).resolve().parent.parent
_FEATURE_OF_WORD = {"ospf": "frr", "delays": "delay", r"(datapath\W+|@)linux": "linux"}


def features(arguments: list[str]) -> list[str]:
    """The optional parts that the arguments, or a scenario that they name, may call for."""
    text = " ".join([*arguments, *map(_scenario_text, arguments)])
    return [feature for word, feature in _FEATURE_OF_WORD.items() if re.search(word, text, re.IGNORECASE)]


def _scenario_text(argument: str) -> str:
    for path in (argument, f"{CLONE}/topologies/scenarios/{argument}.yaml"):
        if os.path.isfile(path) and os.access(path, os.R_OK):
            with open(path, encoding="utf-8", errors="replace") as file:
                return "".join(line for line in file.readlines(1 << 20) if not line.lstrip().startswith("#"))
    return ""


def provision(wanted: list[str]) -> Path:
    """Install what is missing, and return the folder of the virtual environment."""
    options = [word for feature in wanted for word in ("--with", feature)]
    done = subprocess.run(
        ["bash", str(CLONE / "emulation" / "provision.sh"), *options],
        env={"BYWAY_PYTHON": sys.executable, **os.environ},
        stdout=subprocess.PIPE,
    )
    if done.returncode:
        sys.exit(2)
    return Path(os.fsdecode(done.stdout).rstrip("\n"))


def _refuse(message: str) -> NoReturn:
    print(f"byway: {message}", file=sys.stderr)
    sys.exit(2)


def _show_help() -> NoReturn:
    """Asking for help installs nothing."""
    print(__doc__, flush=True)
    byway = CLONE / ".venv-lab" / "bin" / "byway"
    if os.access(byway, os.X_OK):
        subprocess.run([byway, "lab", "run", "--help"], env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"})
    else:
        print("docs/guides/install.md describes the set-up, and docs/guides/lab.md the arguments.")
    sys.exit(0)


def main(arguments: list[str]) -> NoReturn:
    if "--help" in arguments or "-h" in arguments:
        _show_help()
    if not sys.platform.startswith("linux"):
        _refuse("the lab needs Linux. Run `vagrant up` in this clone for a Linux machine.")
    if os.geteuid() != 0:
        again = " ".join(map(shlex.quote, ["sudo", "python3", sys.argv[0], *arguments]))
        _refuse(f"the lab needs root. Run: {again}")
    byway = provision(features(arguments)) / "bin" / "byway"
    os.execv(byway, [str(byway), "lab", "run", *arguments])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
