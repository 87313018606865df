"""Opening sockets and running programs inside a network namespace."""

import ctypes
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from byway.errors import BywayError, system_errors

OWN_NAMESPACE = "/proc/thread-self/ns/net"
_CLONE_NEWNET = 0x40000000


@contextmanager
def entered(namespace: str) -> Iterator[None]:
    """Put this thread in the namespace at that path. Sockets and processes made meanwhile stay there."""
    with system_errors("the lab cannot be entered", "Is it still running?"):
        target = open(namespace, "rb")  # noqa: SIM115
    with target, open(OWN_NAMESPACE, "rb") as home:
        _join(target.fileno())
        try:
            yield
        finally:
            _join(home.fileno())


def run_in(namespace: str, *command: str, stdin: str = "") -> str:
    """What `command` prints when run in the namespace. It must succeed."""
    with entered(namespace):
        done = subprocess.run(
            command, input=stdin, capture_output=True, text=True, errors="replace", process_group=0
        )
    if done.returncode != 0:
        complaint = " ".join(done.stderr.split())[-400:] or f"exit status {done.returncode}"
        raise BywayError(f"in the lab, {command[0]} failed: {complaint}. Run `byway doctor`.")
    return done.stdout


def _join(descriptor: int) -> None:
    # os.setns needs Python 3.12.
    if ctypes.CDLL(None, use_errno=True).setns(descriptor, _CLONE_NEWNET) != 0:
        reason = os.strerror(ctypes.get_errno())
        raise BywayError(f"the lab cannot be entered ({reason}). Run the command with sudo.")
