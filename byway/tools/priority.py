"""Scheduling for the few things whose timing is the measurement."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def real_time() -> Iterator[None]:
    """Put this thread ahead of all ordinary processes, where the machine allows that."""
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


@contextmanager
def processors_awake() -> Iterator[None]:
    """Keep idle processors from sleeping, where the machine allows that. A virtual one is slow to wake."""
    with ExitStack() as held:
        with suppress(OSError):  # The request lasts while the file is open.
            held.enter_context(open("/dev/cpu_dma_latency", "r+b", buffering=0)).write(bytes(4))
        yield
