"""Commands on the hosts and switches of a running lab."""

import os
import re
import shlex
import shutil
import signal
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from byway.errors import BywayError, suggestion
from byway.messages import quoted
from byway.tools.hosts import host_words
from byway.tools.lab_map import LabMap

_PROGRAMS = Path("/run/byway-bin")  # In the lab's private /run.

# Each switch has an Open vSwitch of its own, where Mininet has one for all.
_WRAPPER = r"""#!/bin/sh
[ -d /run/openvswitch ] || {{ echo "This lab has Linux routers. Try: ip route show table all" >&2; exit 1; }}
for word; do
    case $word in {aimed}) exec {program} "$@" ;; esac
done
named=$(printf '%s\n' "$@" | sed -nE 's/^(s[0-9]+)(-eth[0-9]+)?$/\1/p' | head -n 1)
for switch in ${{named:-${{LAB_SWITCH:-$(seq -f s%g {switches})}}}}; do
    {program} {aim} "$@" || exit
done
"""
_AIMS = {
    "ovs-vsctl": ("--db*|-V|--version|-h|--help", "--db=unix:/run/openvswitch/$switch.sock"),
    "ovs-appctl": ("-t*|--target*|-V|--version|-h|--help", "--target=/run/openvswitch/$switch.ctl"),
}


def install_wrappers(switches: int) -> None:
    """Inside a lab, make Open vSwitch's commands reach the switch that they name or run on, or else all."""
    _PROGRAMS.mkdir(exist_ok=True)
    for name in (*_AIMS, "ovs-ofctl"):
        if found := shutil.which(name):
            program = shlex.quote(found)
            text = f'#!/bin/sh\nexec {program} -O OpenFlow13 "$@"\n'
            if name in _AIMS:
                aimed, aim = _AIMS[name]
                text = _WRAPPER.format(program=program, aimed=aimed, aim=aim, switches=switches)
            (_PROGRAMS / name).write_text(text)
            (_PROGRAMS / name).chmod(0o755)


def search_path() -> str:
    """PATH for people's commands in a lab."""
    return os.pathsep.join((str(_PROGRAMS), os.environ.get("PATH", os.defpath), "/usr/sbin", "/sbin"))


def entering(pid_folder: str, node: int) -> list[str]:
    """The words that run a command beside the process with that folder in /proc, which belongs to `node`."""
    kinds = {"net": "net", "mount": "mnt", "pid": "pid", "ipc": "ipc"}
    namespaces = (f"--{option}={pid_folder}/ns/{file}" for option, file in kinds.items())
    settings = f"PATH={search_path()}", f"LAB_SWITCH=s{node + 1}"
    return ["nsenter", *namespaces, "env", f"--chdir={os.getcwd()}", *settings]


def execute(lab: LabMap, name: str, command: Sequence[str]) -> NoReturn:
    """Become the command, on that host or switch. Each argument that names a host becomes its address."""
    spellings = (
        [host.device for host in lab.hosts],
        [host.name(lab.network) for host in lab.hosts],
        host_words(lab.network, lab.hosts),
    )
    switches = {f"s{node + 1}": node for node in range(len(lab.switch_pids))}
    hosts = {word: at for words in spellings for at, word in enumerate(words) if word not in switches}
    if name in switches:
        pid, node = lab.switch_pids[switches[name]], switches[name]
    elif name in hosts:
        pid, node = lab.host_pids[hosts[name]], lab.hosts[hosts[name]].node
    else:
        raise BywayError(f"the lab has no host or switch {quoted(name)}. {suggestion(name, spellings[-1])}")
    # A node may be called 3, and `ping -c 3` must stay as it is.
    addresses = {word: lab.addresses[at] for word, at in hosts.items() if not re.match(r"[\d.-]", word)}
    if not (command := command[command[0] == "--" :]):
        raise BywayError(f"no command is given. Write it like: byway lab exec {name} ip address")
    words = [*entering(f"{lab.proc}/{pid}", node), command[0], *(addresses.get(w, w) for w in command[1:])]
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        os.execvp(words[0], words)
    except OSError as error:
        raise BywayError(f"nsenter cannot be run ({error.strerror}). Install util-linux.") from error
