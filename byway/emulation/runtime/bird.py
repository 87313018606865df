"""BIRD on one of the lab's Linux routers, for BFD."""

import re
import subprocess
from collections import Counter
from pathlib import Path

from byway.dataplane.linux.bird import bird_configuration
from byway.dataplane.linux.program import RouterProgram
from byway.dataplane.wiring import Switch
from byway.emulation.runtime.waiting import wait_until
from byway.errors import BywayError
from byway.tools.namespaces import entered, run_in


class Bird:
    """It starts with its first configuration."""

    def __init__(self, namespace: str, switch: Switch, interval_ms: float) -> None:
        self._namespace, self._interval_ms = namespace, interval_ms
        self._file = Path(f"/run/bird{switch.dpid}")
        self._links = {peer: link for link, peer in switch.peers.items()}
        self._process: subprocess.Popen[bytes] | None = None

    def configure(self, program: RouterProgram) -> None:
        configuration, control = (str(self._file.with_suffix(suffix)) for suffix in (".conf", ".ctl"))
        Path(configuration).write_text("log stderr all;\n" + bird_configuration(program, self._interval_ms))
        if self._process:
            run_in(self._namespace, "birdc", "-s", control, "configure")
            return
        with entered(self._namespace), self._file.open("wb") as log:
            command = ["bird", "-f", "-c", configuration, "-s", control]
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, process_group=0
            )

    def wait_until_up(self) -> None:
        """Return once every session is up, and BIRD has taken back the detours that it began with."""
        wait_until(lambda: not self.down(), "BFD to come up")
        routes = ("ip", "route", "show", "table", "all", "protocol", "bird")
        wait_until(lambda: not run_in(self._namespace, *routes), "BIRD to settle")

    def down(self) -> set[int]:
        up = {link: state == "Up" for link, _, state in self._changes()}
        return {link for link in self._links.values() if not up.get(link)}

    def losses(self) -> Counter[int]:
        return Counter(link for link, before, _ in self._changes() if before == "Up")

    def _changes(self) -> list[tuple[int, str, str]]:
        """Each change of a session, as its link and the states before and after."""
        log = self._file.read_text(errors="replace")
        if self._process and self._process.poll() is not None:
            raise BywayError(f"BIRD has ended: {' '.join(log.split())[-300:]}. Install BIRD 2.0.8 or newer.")
        found = re.findall(r"Session to (\S+) changed state from (\w+) to (\w+)", log)
        return [(self._links[peer], before, after) for peer, before, after in found]
