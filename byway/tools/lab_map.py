"""Where things are in a running lab, so that tools inside and outside it can reach them.

Every link is a wire: two veth pairs whose inner ends are joined in the lab's own namespace. Failures and
captures happen at those inner ends, so a switch sees a cut as it would see a pulled cable.
"""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from byway.errors import BywayError
from byway.files import write_text
from byway.tools.hosts import Host, host_named
from byway.topology.network import Network
from byway.topology.stored import network_from_data, network_to_data

# In the lab's private /run, so it goes when the lab goes.
_MAP_FILE = "run/byway-lab.json"

# Linux reports carrier loss up to a second late where both ends of a veth pair have the same interface
# index. Indexes from here up belong to the lab, and no switch's port gets one.
MARK_INDEX = 100_000


def wire_index(wire: int, side: int) -> int:
    """The interface index of a wire's inner end. Side 0 faces `link.a`, and side 1 `link.b`."""
    return MARK_INDEX + 2 + 2 * wire + side


def host_wire(network: Network, node: int) -> int:
    """The wire from a host (side 0) to its switch. Wires of links have the links' own numbers."""
    return len(network.links) + node


@dataclass(frozen=True)
class LabMap:
    """A running lab as tools see it."""

    network: Network
    hosts: tuple[Host, ...]
    """A host's number is its place here, and a node's first host has the node's number."""
    host_pids: tuple[int, ...]
    addresses: tuple[str, ...]
    switch_pids: tuple[int, ...]
    proc: str = "/proc"
    """The lab's own /proc, where its first process is number 1."""

    @property
    def namespace(self) -> str:
        return f"{self.proc}/1/ns/net"

    def host_namespace(self, host: int) -> str:
        return f"{self.proc}/{self.host_pids[host]}/ns/net"

    def host(self, name: str) -> int:
        """The number of the host that is called `Denver` or `Denver.2`."""
        return self.hosts.index(host_named(self.network, self.hosts, name))

    def publish(self) -> None:
        """Let `find_lab` find this lab."""
        fields = vars(self) | {"network": network_to_data(self.network)}
        write_text(Path("/", _MAP_FILE), json.dumps(fields))


def find_lab(lab_id: int | None = None) -> LabMap:
    """The running lab with that ID, or the only one that runs."""
    if not hasattr(os, "geteuid") or os.geteuid() != 0:
        raise BywayError("reaching a running lab needs root. Run the command with sudo.")
    labs = _running_labs()
    listed = ", ".join(f"{pid} ({lab.network.name})" for pid, lab in labs.items())
    if not labs:
        raise BywayError("no lab is running. Start one with `byway lab shell`.")
    if lab_id is None and len(labs) > 1:
        raise BywayError(f"several labs are running: {listed}. Choose one with --lab ID.")
    if lab_id is not None and lab_id not in labs:
        raise BywayError(f"no lab has the ID {lab_id}. Running: {listed}.")
    return labs[lab_id] if lab_id is not None else next(iter(labs.values()))


def _running_labs() -> dict[int, LabMap]:
    """The labs, by the process ID of their first process."""
    labs = {}
    for process in Path("/proc").glob("[0-9]*"):
        # Most processes have no map, any may end meanwhile, and another version of byway has other keys.
        with suppress(OSError, KeyError, TypeError):
            path = process / "root" / _MAP_FILE
            if process.stat().st_uid == 0 and path.stat().st_uid == 0 and _is_first(process):
                fields = json.loads(path.read_bytes())
                network = network_from_data(fields["network"], str(path))
                hosts = tuple(map(Host._make, fields["hosts"]))
                pids, addresses, switches = (
                    tuple(fields[key]) for key in ("host_pids", "addresses", "switch_pids")
                )
                labs[int(process.name)] = LabMap(
                    network, hosts, pids, addresses, switches, f"{process}/root/proc"
                )
    return labs


def _is_first(process: Path) -> bool:
    lines = (process / "status").read_text(errors="replace").splitlines()
    return any(line.startswith("NSpid:") and line.split()[-1] == "1" for line in lines)
