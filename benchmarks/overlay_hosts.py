"""Three hosts on a bridge, for overlay daemons of this tree and of the last unencrypted release.

It must be made in a sandbox, whose end removes the hosts and the daemons.
"""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from typing import Any

from byway.emulation.runtime.waiting import wait_until
from byway.overlay.daemon.keys import make_key
from byway.overlay.daemon.status import read_status, running_nodes
from byway.tools.namespaces import OWN_NAMESPACE, entered, run_in

ROOT, OLD_RELEASE = Path(__file__).resolve().parent.parent, "c126a23"
HOSTS = 1, 2, 3


def unpack_old_release(folder: Path) -> Path:
    """The folder, with the old release's package from the repository's history."""
    words = "git", "-c", f"safe.directory={ROOT}", "-C", ROOT, "archive", OLD_RELEASE, "byway"
    archive = subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-xC", folder], input=archive, check=True)
    return folder


def namespace(host: int) -> str:
    return f"/run/netns/host{host}"


def make_hosts() -> None:
    """Host n has the address 192.0.2.n."""
    run_in(OWN_NAMESPACE, "ip", "link", "add", "hub", "up", "type", "bridge")
    for host in HOSTS:
        outside = (
            f"netns add host{host}\nlink add to{host} up master hub type veth peer eth0 netns host{host}"
        )
        run_in(OWN_NAMESPACE, "ip", "-batch", "-", stdin=outside)
        inside = f"link set lo up\nlink set eth0 up\naddress add 192.0.2.{host}/24 dev eth0"
        run_in(namespace(host), "ip", "-batch", "-", stdin=inside)


class HostedOverlay:
    """An overlay in which host n is 10.`number`.0.n. Host 0 stands for the coordinator, on host 1."""

    def __init__(self, folder: Path, number: int, *, coordinated: bool = False, **settings: str) -> None:
        self._folder, self._number, self._coordinated = folder, number, coordinated
        self._running: dict[int, subprocess.Popen[bytes]] = {}
        self._file = folder / f"{number}.yaml"
        make_key(folder / f"{number}.key")
        members = [
            {"name": self.address(host), "address": self.address(host), "endpoint": self._endpoint(host)}
            for host in HOSTS
        ]
        who = {"coordinator": "192.0.2.1"} if coordinated else {"members": members}
        keys = {"key_file": f"{number}.key", "subnet": f"10.{number}.0.0/24", **who, **settings}
        self._file.write_text(json.dumps(keys))

    def address(self, host: int) -> str:
        return f"10.{self._number}.0.{host}"

    def start(self, host: int, *options: str, code: Path = ROOT, **environment: str) -> None:
        """Start the host's daemon, in place of one that runs, which is killed."""
        if earlier := self._running.get(host):
            earlier.kill()
            earlier.wait()
        if host and self._coordinated:
            options += "--address", self.address(host), "--listen", self._endpoint(host)
        words = ("node", self._file, self.address(host)) if host else ("coordinator", self._file)
        with entered(namespace(host or 1)), self.log(host).open("wb") as log:
            self._running[host] = subprocess.Popen(
                [sys.executable, "-m", "byway", "overlay", *words, *options],
                cwd=code,
                env=os.environ | environment,
                stderr=log,
            )

    def log(self, host: int) -> Path:
        return self._folder / f"{self._number}-{host}.log"

    def status(self, host: int) -> dict[str, Any]:
        with entered(namespace(host)):
            wait_until(lambda: self.address(host) in running_nodes(), f"the daemon of host {host}")
            return read_status(self.address(host))

    def udp_socket(self, host: int) -> socket.socket:
        with entered(namespace(host)):
            return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    def _endpoint(self, host: int) -> str:
        return f"192.0.2.{host}:{7000 + self._number}"
