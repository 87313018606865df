"""iperf and xterm on the lab's hosts. Mininet's own ways hang on today's iperf, and open up the display."""

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from byway.emulation.runtime.waiting import wait_until
from byway.errors import BywayError
from byway.tools.entering import entering
from byway.tools.lab_map import LabMap
from byway.tools.namespaces import entered

_PATIENCE_S = 5


def iperf(lab: LabMap, client: int, server: int, udp_rate: str | None, seconds: int, port: int) -> list[str]:
    """The rates at which the server received and the client sent, as Mininet words them."""
    if not shutil.which("iperf3"):
        raise BywayError("iperf3 is not installed. Run: apt-get install iperf3")
    address, both = lab.addresses[server], ["--port", str(port)]
    with _start(lab, server, "--server", "--one-off", "--forceflush", "--bind", address, *both) as listening:
        try:
            if not any("listening" in line and "unable" not in line for line in listening.stdout or ()):
                raise BywayError(f"iperf3 cannot listen on {address}, port {port}. Is the port in use?")
            options = ["--client", address, "--time", str(seconds), "--connect-timeout", "2000", "--json"]
            report = _report(_start(lab, client, *options, *both, *_udp(udp_rate)), seconds)
        finally:
            listening.kill()
    return [f"{report[side] / 1e6:,.1f} Mbits/sec" for side in ("sum_received", "sum_sent")]


def _udp(rate: str | None) -> Sequence[str]:
    return ("--udp", "--bitrate", rate) if rate else ()


def _start(lab: LabMap, host: int, *options: str) -> subprocess.Popen[str]:
    with entered(lab.host_namespace(host)):
        return subprocess.Popen(
            ["iperf3", *options],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )


def _report(client: subprocess.Popen[str], seconds: int) -> dict[str, float]:
    """The bits per second of each of iperf3's sums."""
    with client:
        try:
            said = client.communicate(timeout=seconds + _PATIENCE_S)[0]
        except subprocess.TimeoutExpired:
            said = "the connection hangs"
        finally:
            client.kill()
    report: Any = json.JSONDecoder().raw_decode(said)[0] if said.startswith("{") else {"error": said.strip()}
    if "error" in report:
        complaint = report["error"].partition("\n")[0]
        raise BywayError(f"iperf3 failed: {complaint}. `trace` shows whether packets arrive, each way.")
    sums = {name: each["bits_per_second"] for name, each in report["end"].items() if name.startswith("sum")}
    if "sum_received" not in sums:  # Before 3.11, UDP has one sum.
        kept = 1 - report["end"]["sum"]["lost_percent"] / 100
        return {"sum_sent": sums["sum"], "sum_received": kept * sums["sum"]}
    return sums


def xterm(name: str, pid: int, node: int) -> None:
    """Open a terminal on the host or switch with that process, and return once its shell runs."""
    other_way = f"Or, in another terminal: sudo byway lab exec {name} bash"
    if not (display := os.environ.get("DISPLAY")):
        raise BywayError(
            f"xterm needs a display, and DISPLAY is not set. Start the lab with sudo -E. {other_way}"
        )
    if not display.startswith((":", "unix:", "/")):
        raise BywayError(
            f"the display {display} is reached over TCP, and no packet leaves the lab. "
            f"In another terminal: xterm -e sudo byway lab exec {name} bash"
        )
    if not shutil.which("xterm"):
        raise BywayError(f"xterm is not installed. Run: apt-get install xterm. {other_way}")
    with tempfile.TemporaryDirectory(dir="/run") as folder:
        opened, quiet = Path(folder, "opened"), subprocess.DEVNULL
        shell = "sh", "-c", 'touch "$0"; exec bash', str(opened)
        words = [*entering(f"/proc/{pid}", node), "xterm", "-title", f"Node: {name}", "-e", *shell]
        terminal = subprocess.Popen(words, stdin=quiet, stderr=quiet, start_new_session=True)
        wait_until(lambda: terminal.poll() is not None or opened.exists(), "xterm to open", 20)
        if not opened.exists():
            raise BywayError(
                f"xterm cannot open the display {display}. Let root in: xhost +si:localuser:root. {other_way}"
            )
