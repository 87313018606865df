"""The user's own controller as the scheme: an os-ken app, or any command that speaks OpenFlow 1.3."""

import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from byway.emulation.drivers.openflow import OpenFlowRecovery
from byway.emulation.drivers.recovery import Conditions
from byway.emulation.drivers.route import LabRoute
from byway.emulation.runtime.machine import find_program
from byway.emulation.runtime.waiting import wait_until
from byway.emulation.scenario.model import Flow, Scenario
from byway.errors import BywayError
from byway.messages import quoted
from byway.topology.network import Network

if TYPE_CHECKING:
    from byway.emulation.runtime.lab import Lab

_RUN_APP = """import logging, sys
from os_ken import cfg
from os_ken.base.app_manager import AppManager
import os_ken.topology.switches
logging.basicConfig(level=logging.INFO, format="%(message)s")
cfg.CONF(args=["--ofp-listen-host", "127.0.0.1", "--ofp-tcp-listen-port", "6653", "--observe-links"])
AppManager.run_apps([sys.argv[1], "os_ken.controller.ofp_handler"])
"""
_LISTENING, _ESTABLISHED = "0A", "01"


class OwnRecovery(OpenFlowRecovery):
    """The switches start empty, and connect to whatever `scenario.command` starts on the lab's loopback."""

    predicts, lossless = False, False

    @classmethod
    def network_for(cls, scenario: Scenario, network: Network, folder: Path) -> Network:
        given = scenario.command or ""
        if files := [path for path in (folder / given, Path(given)) if path.is_file()]:
            scenario.command = shlex.quote(str(files[0].resolve()))
        words = [""]
        with suppress(ValueError):
            words = shlex.split(scenario.command or "") or words
        if not (Path(words[0]).is_file() if words[0].endswith(".py") else find_program(words[0])):
            raise BywayError(
                f"{quoted(given)} is no os-ken app or command. Write own:FILE.py or own:COMMAND."
            )
        return network

    @classmethod
    def settle_ms(cls, scenario: Scenario, network: Network) -> float:
        return super().settle_ms(scenario, network) + scenario.settle

    def start_controller(self) -> None:
        words = shlex.split(self.scenario.command or "")
        if words[0].endswith(".py"):
            words = [sys.executable, *(["-u", "-c", _RUN_APP] if len(words) == 1 else []), *words]
        try:
            self._process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=2, process_group=0)
        except OSError as error:
            raise BywayError(f"{words[0]} cannot be run: {error.strerror}.") from error
        self._killed = False
        wait_until(lambda: self._sockets(_LISTENING), "the controller to listen on port 6653", every_s=0.05)

    def program(self, lab: "Lab") -> None:
        count = len(self.network.nodes)
        wait_until(lambda: self._sockets(_ESTABLISHED) >= count, "the controller to accept every switch")
        time.sleep(self.scenario.settle / 1000)  # Nothing tells when another's controller is ready.

    def predict(self, flow: Flow, conditions: Conditions, seen: LabRoute | None) -> LabRoute | None:
        return None

    def controlled(self) -> bool:
        return not self._killed

    def kill(self, process: str) -> None:
        self._killed = True
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)

    def finish(self) -> dict[str, Any]:
        self._check_alive()
        return {"command": self.scenario.command, "controller": "stopped" if self._killed else "running"}

    def _check_alive(self) -> None:
        if not self._killed and (status := self._process.poll()) is not None:
            raise BywayError(
                f"the controller ended with status {status}. Its output is above. It must keep running."
            )

    def _sockets(self, state: str) -> int:
        """How many of the lab's TCP sockets on the controller's port are in that state."""
        self._check_alive()
        rows = (
            line.split() for path in Path("/proc/net").glob("tcp*") for line in path.read_text().splitlines()
        )
        return sum(row[1].endswith(f":{6653:04X}") and row[3] == state for row in rows)
