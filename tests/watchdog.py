"""Tells whether the machine itself stood still, and knows nothing of byway.

On each processor a process sleeps over and over, at a real-time priority above any that the lab uses. However
much work byway or anything else makes, it wakes on time, unless the whole processor was taken away.
"""

import os
import subprocess
import sys
import tempfile
import time

STALL_MS = 20.0
"""The shortest queue in the lab's tests holds this much, so a briefer stall explains no failure."""
_PRIORITY, _SLEEP_S = 98, 0.005


class Watchdog:
    """Where real-time priority is refused it sees no stall, since a late wake could then be byway's doing."""

    def __init__(self):
        self.log = tempfile.NamedTemporaryFile("a+", prefix="stalls-")  # noqa: SIM115
        command = [sys.executable, "-I", "-S", __file__, self.log.name]
        self.processes = [
            subprocess.Popen([*command, str(cpu)], stdout=subprocess.PIPE, process_group=0)
            for cpu in os.sched_getaffinity(0)
        ]
        for process in self.processes:
            with process.stdout:
                process.stdout.readline()

    def longest_stall_ms(self, spans_s):
        """The longest stall that overlaps any of these spans of `time.monotonic`, or 0."""
        self.log.seek(0)
        stalls = [tuple(map(float, line.split())) for line in self.log.read().split("\n")[:-1]]
        return max(
            (1000 * (woke - due) for due, woke in stalls for a, b in spans_s if due <= b and a <= woke),
            default=0.0,
        )

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()
        self.log.close()


def watch(log, cpu):
    os.sched_setaffinity(0, {cpu})
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    except PermissionError:
        sys.exit("The watchdog was refused real-time priority, so no test will be rerun.")
    parent, file = os.getppid(), os.open(log, os.O_WRONLY | os.O_APPEND)
    woke_s = time.monotonic()
    os.write(1, b"watching\n")
    while os.getppid() == parent:
        due_s = woke_s + _SLEEP_S
        time.sleep(_SLEEP_S)
        woke_s = time.monotonic()
        if 1000 * (woke_s - due_s) >= STALL_MS:
            os.write(file, f"{due_s} {woke_s}\n".encode())


if __name__ == "__main__":
    watch(sys.argv[1], int(sys.argv[2]))
