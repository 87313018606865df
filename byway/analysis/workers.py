"""Where batches are measured: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from byway.errors import BywayError

CONNECT_TIMEOUT_S = 10
WORKER_TIMEOUT_S = 60


@dataclass(frozen=True)
class Workers:
    """Threads that measure. `place` hands them a metric, and `submit` starts a job and gives its future."""

    threads: int
    place: Callable[[Any], Any]
    submit: Callable[..., Any]


def open_workers(scheduler: str | None) -> AbstractContextManager[Workers]:
    """The workers of the Dask scheduler at that address, or else this machine's."""
    return local_workers() if scheduler is None else dask_workers(scheduler)


@contextmanager
def local_workers() -> Iterator[Workers]:
    """A thread for each core that this process may use. Kernels run outside the GIL."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    pool = ThreadPoolExecutor(cores)
    try:
        yield Workers(cores, lambda metric: metric, pool.submit)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """The workers of the Dask scheduler at `address`."""
    client = _connect(address)
    from distributed import KilledWorker

    with client:
        _check_workers(client, address)
        place = partial(client.scatter, broadcast=True, hash=False)
        try:
            yield Workers(sum(client.nthreads().values()), place, partial(client.submit, pure=False))
        except (CancelledError, ConnectionError, KilledWorker, TimeoutError) as error:
            raise BywayError(
                f"{address}: the cluster dropped the work ({error}). See its workers' logs, and run again."
            ) from error


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise BywayError("--scheduler needs Dask. Install it with: pip install distributed") from error
    open_client: Any = distributed.Client
    try:
        return open_client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise BywayError(
            f"{address}: no Dask scheduler answers there. Give the address that `dask scheduler` prints, "
            "like tcp://127.0.0.1:8786."
        ) from error


def _check_workers(client: Any, address: str) -> None:
    def installed() -> str | None:
        # Being nested, this travels as code, and so runs on a worker that lacks byway.
        from importlib import metadata

        return next((found.version for found in metadata.distributions(name="byway")), None)

    try:
        client.wait_for_workers(1, timeout=WORKER_TIMEOUT_S)
    except TimeoutError as error:
        raise BywayError(f"{address} has no workers. Start some with `dask worker {address}`.") from error
    for worker, version in client.run(installed).items():
        if version != installed():
            raise BywayError(
                f"The worker {worker} has {f'byway {version}' if version else 'no byway'}. "
                f"Install byway {installed()} on every worker."
            )
