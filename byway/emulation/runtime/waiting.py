"""Waiting for a state that announces itself with no event."""

import time
from collections.abc import Callable

from byway.errors import BywayError


def wait_until(
    reached: Callable[[], object], what: str, timeout_s: float = 60.0, every_s: float = 0.01
) -> None:
    """Return once `reached()` is true."""
    deadline = time.monotonic() + timeout_s
    while not reached():
        if time.monotonic() > deadline:
            raise BywayError(
                f"the lab waited {timeout_s:g} s for {what}. Stop other work, or use a smaller network."
            )
        time.sleep(every_s)
