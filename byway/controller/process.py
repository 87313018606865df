"""A handle on the controller, which runs in a process of its own."""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from byway.dataplane.openflow.program import EMPTY, Match, SwitchProgram
from byway.dataplane.openflow.program_json import program_to_json
from byway.errors import BywayError, system_errors
from byway.tools.child import Child, Parent


class FlowCounters(NamedTuple):
    """What a flow has matched."""

    packets: int
    bytes: int


class Notice(NamedTuple):
    """Something that happened to a switch. `dpid` is None before the switch has said who it is."""

    kind: Literal["connected", "disconnected", "confirmed", "error"]
    dpid: int | None
    text: str
    changes: int = 0
    """How many entries a confirmed program changed."""
    address: str = ""
    """The controller's address, as a switch that has connected knows it."""


class ControllerProcess:
    """Installs what its parent orders, and keeps it installed in switches that reconnect.

    Port 0 takes any free port, which `port` holds after `start`. Callbacks run one at a time on a thread of
    the handle, and may call its methods. A handle that was killed can be started again; it then
    leaves the switches as they are until the next `install`. With `echo_s`, each switch gets an echo request
    that often, and is dropped after three in a row without a word from it.
    """

    def __init__(
        self, port: int = 6653, log: Path | None = None, host: str = "127.0.0.1", echo_s: float = 0.0
    ) -> None:
        self.host, self.port, self._log, self._echo_s = host, port, log, echo_s
        self._child: Child | None = None
        self._port_callbacks: list[Callable[[int, int, bool], object]] = []
        self._notice_callbacks: list[Callable[[Notice], object]] = []
        self._changed = threading.Condition()
        self._sending = threading.Lock()
        self._numbers = count(1)
        self._forget()

    def _forget(self) -> None:
        self._alive = False
        self._connected: set[int] = set()
        self._ordered: dict[int, tuple[int, SwitchProgram]] = {}
        self._done: dict[int, dict[str, Any]] = {}
        self._ports: dict[int, dict[int, bool]] = {}
        self._counters: dict[int, list[Any]] = {}

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    @property
    def pid(self) -> int | None:
        """The ID of the controller's process while it runs."""
        return self._child.pid if self._child and self._alive else None

    @property
    def connected(self) -> frozenset[int]:
        """The datapath IDs of the switches that are connected now."""
        with self._changed:
            return frozenset(self._connected)

    def start(self) -> None:
        """Start the controller, and return once it listens."""
        self.kill()
        self._forget()
        child = self._spawn()
        try:
            self.port = child.receive()["port"]
        except BaseException:
            child.close()
            raise
        self._child, self._alive = child, True
        self._callbacks = ThreadPoolExecutor(1)
        self._reader = threading.Thread(target=self._read, args=(child,), daemon=True)
        self._reader.start()

    def kill(self) -> None:
        """End the controller at once. The switches keep what they hold."""
        child, self._child = self._child, None
        if child:
            child.kill()
            self._reader.join()
            self._callbacks.shutdown(wait=False)
            with self._sending:
                child.close()

    def watch(self, duration_s: float) -> None:
        """Wait this long, and raise `BywayError` if the controller ends."""
        with self._changed:
            if self._changed.wait_for(lambda: not self._alive, duration_s):
                raise self._not_running()

    def ports(self, dpid: int) -> dict[int, bool]:
        """Whether each port of a switch was up when last heard of."""
        with self._changed:
            return dict(self._ports.get(dpid, {}))

    def on_port(self, callback: Callable[[int, int, bool], object]) -> None:
        """Call `callback(dpid, port, up)` with each port's state as first found, and at every change."""
        with self._changed:
            self._port_callbacks.append(callback)
            for dpid, ports in self._ports.items() if self._alive else ():
                for port, up in ports.items():
                    self._call([callback], dpid, port, up)

    def on_notice(self, callback: Callable[[Notice], object]) -> None:
        """Call `callback` when a switch comes, goes or confirms a program, and at every OpenFlow error."""
        self._notice_callbacks.append(callback)

    def submit(self, programs: Mapping[int, SwitchProgram]) -> None:
        """Order programs, by datapath ID, without waiting.

        A switch that is not connected gets its program when it comes. One not named keeps its last.
        """
        with self._sending:
            for dpid, program in programs.items():
                number, last = self._ordered.get(dpid, (0, EMPTY))
                if not number or program != last or self._errors_of(dpid, number):
                    number = next(self._numbers)
                    self._ordered[dpid] = (number, program)
                    self._send(
                        command="install", dpid=dpid, order=number, program=program_to_json(program, last)
                    )

    def install(self, programs: Mapping[int, SwitchProgram], timeout_s: float = 60.0) -> None:
        """Order programs, by datapath ID, and return when each of those switches has confirmed its own."""
        self.submit(programs)
        self.confirm(programs, timeout_s)

    def confirm(self, dpids: Iterable[int] | None = None, timeout_s: float = 60.0) -> None:
        """Return when these switches, or all that have an order, have confirmed what was last ordered."""
        if late := self.unconfirmed(dpids, timeout_s):
            raise self._silence(late, timeout_s)

    def unconfirmed(self, dpids: Iterable[int] | None, timeout_s: float) -> list[int]:
        """As `confirm`, but the switches that are late are returned, and are no error."""
        with self._sending:
            orders = {dpid: self._ordered[dpid][0] for dpid in (self._ordered if dpids is None else dpids)}

        def waiting() -> list[int]:
            return [dpid for dpid, n in orders.items() if self._done.get(dpid, {}).get("order", 0) < n]

        with self._changed:
            self._changed.wait_for(lambda: not self._alive or not waiting(), timeout_s)
            errors = [f"switch {d:#x} {text}" for d, n in orders.items() for text in self._errors_of(d, n)]
            if errors:
                raise BywayError(_refusals(errors))
            if not self._alive:
                raise self._not_running()
            return waiting()

    def flow_counters(self, dpid: int, timeout_s: float = 10.0) -> dict[tuple[int, int, Match], FlowCounters]:
        """The counters of a switch's flows, by `Flow.key`."""
        with self._sending:
            request = next(self._numbers)
            self._send(command="count", dpid=dpid, request=request)
        with self._changed:
            self._changed.wait_for(
                lambda: request in self._counters or dpid not in self._connected, timeout_s
            )
            if request not in self._counters:
                raise self._silence([dpid], timeout_s)
            rows = self._counters.pop(request)
        return {(table, rank, Match(*match)): FlowCounters(*rest) for table, rank, match, *rest in rows}

    def _spawn(self) -> Child:
        with ExitStack() as stack:
            with system_errors(f"{self._log}: cannot be written", "Name a file in a writable folder."):
                log = stack.enter_context(self._log.open("a")) if self._log else subprocess.DEVNULL
            settings = self.host, self.port, self._echo_s
            return Child(_serve, *settings, name="the controller", stderr=log)

    def _send(self, **fields: object) -> None:
        if not ((child := self._child) and self._alive):
            raise self._not_running()
        child.send(fields)

    def _read(self, child: Child) -> None:
        try:
            with suppress(BywayError):  # The child has ended.
                while event := child.receive():
                    with self._changed:
                        self._record(event)
                        self._changed.notify_all()
        finally:
            with self._changed:
                self._alive = False
                self._connected.clear()
                self._changed.notify_all()

    def _record(self, event: dict[str, Any]) -> None:
        kind, dpid = event["event"], event["dpid"]
        if kind == "counters":
            self._counters[event["request"]] = event["rows"]
        elif kind == "ports":
            known = self._ports.setdefault(dpid, {})
            unlisted = dict.fromkeys(known, False) if event["complete"] else {}
            for port, up in (unlisted | dict(event["states"])).items():
                if known.get(port) != up:
                    known[port] = up
                    self._call(self._port_callbacks, dpid, port, up)
        elif kind == "done":
            self._done[dpid] = event
            if not event["errors"]:
                text = f"is up to date after {event['changes']} changes"
                self._call(self._notice_callbacks, Notice("confirmed", dpid, text, event["changes"]))
        else:
            if kind != "error":
                self._done.pop(dpid, None)
                (self._connected.add if kind == "connected" else self._connected.discard)(dpid)
            notice = Notice(kind, dpid, event.get("text", kind), address=event.get("address", ""))
            self._call(self._notice_callbacks, notice)

    def _call(self, callbacks: list[Any], *arguments: object) -> None:
        for callback in callbacks:
            self._callbacks.submit(_loudly, callback, *arguments)

    def _errors_of(self, dpid: int, order: int) -> list[str]:
        done = self._done.get(dpid)
        return list(done["errors"]) if done and done["order"] >= order else []

    def _silence(self, dpids: list[int], timeout_s: float) -> BywayError:
        """The error for switches that did not answer."""
        if not self._alive:
            return self._not_running()
        absent = [dpid for dpid in dpids if dpid not in self._connected]
        names = ", ".join(f"{dpid:#x}" for dpid in (absent or dpids)[:12])
        if absent:
            return BywayError(
                f"Switches not connected: {names}. Point them at tcp:{self.host}:{self.port} with "
                "OpenFlow 1.3, and check their datapath IDs."
            )
        return BywayError(f"No answer within {timeout_s:g} s from the switches {names}. Check their load.")

    def _not_running(self) -> BywayError:
        cure = f"See {self._log}." if self._log else "Start it again with a log file to see why."
        return BywayError(f"The controller is not running. {cure}")


def _serve(parent: Parent, host: str, port: int, echo_s: float) -> None:
    from byway.controller.app import serve  # os-ken is slow to import, and only the child needs it.

    serve(parent, host, port, echo_s)


def _refusals(errors: list[str]) -> str:
    more = f"\n  and {len(errors) - 10} more" if len(errors) > 10 else ""
    return (
        "OpenFlow errors:\n  " + "\n  ".join(errors[:10]) + more + "\n"
        "Check that the switches have fast-failover groups, these ports, and room in their tables."
    )


def _loudly(callback: Callable[..., object], *arguments: object) -> None:
    """Run a callback. A pool would keep its exception in a future that nobody reads."""
    try:
        callback(*arguments)
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
