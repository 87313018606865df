"""Starting labs as a user would, and looking for what they leave."""

import json
import os
import secrets
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

from byway.emulation.runtime.waiting import wait_until

BYWAY = [sys.executable, "-m", "byway"]
ONE_ATTEMPT = ("--attempts", "1")  # Only the watchdog may ask for another, and not byway itself.
TOOLS = Path(__file__).parents[2] / "tools"
RING = "a,b,weight,srlg\nA,B,1,duct\nB,C,1,\nC,D,1,\nD,E,2,\nE,A,1,\nB,D,5,duct\n"


def scenario(folder, *lines, flows="[[A, C]]"):
    """A scenario file on a small ring, with probes slow enough for a busy machine."""
    (folder / "ring.csv").write_text(RING)
    path = folder / "scenario.yaml"
    path.write_text("\n".join(["network: ring.csv", "probe_interval: 10ms", f"flows: {flows}", *lines]))
    return path


def run_lab(cli, folder, *words):
    """The results of a `byway lab run`, which must pass."""
    done = cli("lab", "run", *words, *ONE_ATTEMPT, "--out", folder)
    assert done.returncode == 0, done.stdout + done.stderr
    return results_of(folder)


def results_of(folder):
    return json.loads((folder / "results.json").read_text())


def paths(flow):
    return ["".join(phase["path"]) if phase["path"] else None for phase in flow["phases"] if phase["sent"]]


class Running:
    """A `byway lab` command under way. All its processes carry a mark in their environment."""

    def __init__(self, *words, environment=()):
        self._mark = secrets.token_hex(8)
        self.process = subprocess.Popen(
            [*BYWAY, "lab", *map(str, words)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env={**os.environ, "LAB_MARK": self._mark, **dict(environment)},
        )
        self.output = ""

    def until(self, text):
        while text not in (line := self.process.stdout.readline()):
            assert line, self.output
            self.output += line
        self.output += line

    def type(self, line):
        print(line, file=self.process.stdin, flush=True)

    def finish(self):
        self.process.stdin.close()
        self.output += self.process.stdout.read()
        self.process.stdout.close()
        return self.process.wait()

    def processes(self):
        found = []
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if self._mark.encode() in (folder / "environ").read_bytes():
                    found.append(int(folder.name))
        return found

    def lab_id(self):
        """The ID of the lab's first process."""
        for pid in self.processes():
            with suppress(OSError):
                if f"NSpid:\t{pid}\t1\n" in Path(f"/proc/{pid}/status").read_text():
                    return pid
        raise AssertionError("the lab is not running")

    def tool(self, name, *words):
        command = [sys.executable, TOOLS / f"{name}.py", *words, "--lab", str(self.lab_id())]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def machine_state():
    sysctls = [
        Path("/proc/sys", name).read_text()
        for name in ("fs/file-max", "net/core/rmem_max", "net/ipv4/ip_forward")
    ]
    return socket.if_nameindex(), Path("/proc/self/mountinfo").read_text(), sysctls


@contextmanager
def leaving_nothing(*words, **options):
    """Runs the command. Afterwards no process may be left, nor with them any namespace or interface."""
    before, running = machine_state(), Running(*words, **options)
    try:
        yield running
    finally:
        running.process.kill()
        running.process.wait()
    wait_until(lambda: not running.processes(), "its processes to end", timeout_s=10)
    assert machine_state() == before
