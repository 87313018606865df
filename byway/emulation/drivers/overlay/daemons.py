"""The overlay's processes on the lab's hosts, started as a user would start them."""

import json
import subprocess
import sys
from collections.abc import Sequence
from ipaddress import IPv4Network
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING, Any

from byway.emulation.runtime.waiting import wait_until
from byway.errors import BywayError
from byway.overlay.daemon.keys import make_key
from byway.overlay.daemon.status import read_status, running_nodes
from byway.tools.decrypting import KEY_LOG
from byway.tools.namespaces import entered

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab
    from byway.forwarding.layers.plan import Plan

COORDINATOR = "coordinator"
SUBNET = IPv4Network("172.30.0.0/16")


def overlay_address(node: int) -> str:
    return str(SUBNET[node + 1])


def daemon_name(node_name: str) -> str:
    """What a timeline calls the node's daemon."""
    return f"daemon {node_name}"


class Daemons:
    """A daemon on each of the first hosts, and a coordinator on the very first or else a list of members.

    `endpoints` are those hosts' addresses in the underlay, and `settings` keys of the overlay's file.
    """

    def __init__(
        self,
        lab: "Lab",
        endpoints: Sequence[str],
        settings: dict[str, Any],
        *,
        coordinated: bool,
        plan: "Plan | None",
    ) -> None:
        self._lab, self._folder = lab, Path(mkdtemp(prefix="overlay-", dir="/run"))
        self._names, self._endpoints = lab.network.names[: len(endpoints)], endpoints
        self._running: dict[str, subprocess.Popen[bytes]] = {}
        self._logs: dict[str, Path] = {}
        file = str(self._write_file(settings, coordinated, plan))
        if coordinated:
            self._start(COORDINATOR, 0, "coordinator", file)
        for node, name in enumerate(self._names):
            joining = ("--address", overlay_address(node), "--listen", endpoints[node]) if coordinated else ()
            self._start(daemon_name(name), node, "node", *joining, "--", file, name)
        wait_until(lambda: all(map(self._answers, range(len(endpoints)))), "the daemons", 180, every_s=0.1)

    def statuses(self) -> dict[int, dict[str, Any]]:
        """What each living daemon says of itself, by node."""
        self._check()
        found = {}
        for node, name in enumerate(self._names):
            if daemon_name(name) in self._running:
                with entered(self._lab.map.host_namespace(node)):
                    found[node] = read_status(name)
        return found

    def kill(self, process: str) -> None:
        if victim := self._running.pop(process, None):
            victim.kill()

    def _write_file(self, settings: dict[str, Any], coordinated: bool, plan: "Plan | None") -> Path:
        make_key(self._folder / "overlay.key")
        keys = {"version": 1, "subnet": str(SUBNET), "key_file": "overlay.key", **settings}
        if coordinated:
            keys["coordinator"] = self._endpoints[0]
        else:
            keys["members"] = [
                {"name": name, "address": overlay_address(node), "endpoint": self._endpoints[node]}
                for node, name in enumerate(self._names)
            ]
        if plan:
            plan.save(self._folder / "plan.json")
            keys["plan"] = "plan.json"
        path = self._folder / "overlay.yaml"
        path.write_text(json.dumps(keys, ensure_ascii=False, indent=1), encoding="utf-8")
        return path

    def _start(self, process: str, node: int, verb: str, *rest: str) -> None:
        words = verb, "--key-log", str(KEY_LOG), *rest
        self._logs[process] = self._folder / f"{len(self._logs)}.log"
        start = (
            "import json, sys; sys.path[:] = json.loads(sys.argv.pop(1)); from byway.cli import main; main()"
        )
        with entered(self._lab.map.host_namespace(node)), self._logs[process].open("wb") as log:
            self._running[process] = subprocess.Popen(
                [sys.executable, "-P", "-c", start, json.dumps(sys.path), "overlay", *words],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )

    def _answers(self, node: int) -> bool:
        self._check()
        with entered(self._lab.map.host_namespace(node)):
            return bool(running_nodes())

    def _check(self) -> None:
        for process, running in self._running.items():
            if running.poll() is not None:
                last_words = self._logs[process].read_text(errors="replace").strip().rpartition("\n")[2]
                raise BywayError(
                    f"in the lab, the {process} ended (status {running.returncode}): {last_words}"
                )
