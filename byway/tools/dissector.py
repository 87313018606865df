"""Where the Wireshark dissector is, and how root can use it."""

import os
import shlex
from pathlib import Path


def dissector_path() -> Path:
    """The Lua file: beside this module in a wheel, or in the `tools` folder of a clone."""
    here = Path(__file__).resolve().parent
    return here / "byway.lua" if (here / "byway.lua").is_file() else here.parents[1] / "tools" / "byway.lua"


def advice_for_root() -> str | None:
    """Under root, a sentence whose last line is a shell command that runs tshark as the user nobody.

    That user may not be let into the files' folders, so the shell opens them.
    """
    if not hasattr(os, "geteuid") or os.geteuid() != 0:
        return None
    return (
        "Wireshark 4.4 and later silently load no Lua script for root. Run it as an ordinary user, or:\n"
        "setpriv --reuid=65534 --regid=65534 --clear-groups env HOME=/nonexistent "
        f"tshark -X lua_script:/dev/fd/3 -r - 3<{shlex.quote(str(dissector_path()))} <lab.pcapng"
    )
