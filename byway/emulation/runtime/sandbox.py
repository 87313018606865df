"""The namespaces that hold a lab.

The lab is the first process of new network, mount and PID namespaces. No packet has a way out, and when that
process ends, for whatever reason, the kernel removes every process, interface and mount in them.
"""

import ctypes
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from byway.errors import BywayError
from byway.tools.child import Child, Parent, import_name
from byway.tools.namespaces import OWN_NAMESPACE, run_in

_UNSHARE = ("unshare", "--net", "--mount", "--pid", "--ipc", "--fork", "--kill-child", "--mount-proc")
_MS_RECURSIVE_BIND = 0x5000
_NICENESS = -15


def run_sandboxed(function: Callable[..., object], *arguments: object, interactive: bool = False) -> Any:
    """The result of `function(*arguments)`, run in a new sandbox. Arguments and result are JSON values.

    Ctrl-C or SIGTERM raises KeyboardInterrupt in the function, and a second one ends the sandbox at once.
    An `interactive` function reads the terminal, and handles Ctrl-C itself.
    """
    call = (*import_name(function), arguments, not interactive)
    child = Child(_enter, *call, name="the lab", prefix=_UNSHARE, foreground=interactive, new_session=True)
    signals: list[int] = []

    def pass_on(number: int, _: object) -> None:
        if interactive and number == signal.SIGINT:
            return
        if signals or interactive:
            child.hang_up()
        else:
            child.interrupt()
        signals.append(number)

    try:
        with _handling(pass_on, signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            return child.receive()
    except BywayError:
        if signals:
            raise KeyboardInterrupt from None
        raise
    finally:
        child.close()


@contextmanager
def _handling(handler: Callable[[int, object], None], *numbers: int) -> Iterator[None]:
    on_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handler) for number in numbers if on_main_thread}
    try:
        yield
    finally:
        for number, previous in earlier.items():
            signal.signal(number, previous)


def _enter(_: Parent, module: str, function: str, arguments: list[object], own_session: bool) -> object:
    if os.getpid() != 1:
        raise BywayError("the lab did not get namespaces of its own. Run `byway doctor`.")
    _mount("sysfs", "/sys", "sysfs")
    _make_run_private()
    for name in [name for name in os.environ if name.startswith("OVS_")]:
        del os.environ[name]  # They would point the lab at the user's own Open vSwitch.
    _raise_limits(own_session)
    run_in(OWN_NAMESPACE, "ip", "link", "set", "lo", "up")
    return getattr(import_module(module), function)(*arguments)


def _make_run_private() -> None:
    """Hide the sockets of the machine's own daemons, but keep the folders where people have files."""
    real_run = os.open("/run", os.O_PATH)
    _mount("tmpfs", "/run", "tmpfs")
    for name in ("media", "user"):
        if os.path.isdir(kept := f"/proc/self/fd/{real_run}/{name}"):
            Path("/run", name).mkdir()
            _mount(kept, f"/run/{name}", "none", _MS_RECURSIVE_BIND)
    os.close(real_run)


def _raise_limits(own_session: bool) -> None:
    """Give the lab room for many switches, and put it ahead of the machine's other work."""
    import resource  # Windows has none, and must get as far as the message that the lab needs Linux.

    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 16_384), most_files))
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, 0, _NICENESS)
        if own_session:  # The scheduler weighs whole sessions against each other first.
            Path("/proc/self/autogroup").write_text(str(_NICENESS))


def _mount(source: str, target: str, kind: str, flags: int = 0) -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.mount(source.encode(), target.encode(), kind.encode(), ctypes.c_ulong(flags), None) != 0:
        raise BywayError(
            f"the lab cannot mount its own {target} ({os.strerror(ctypes.get_errno())}). "
            "Use a virtual machine, or a container that was started with --privileged."
        )
