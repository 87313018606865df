"""The lab's handle on one domain's controller."""

import os
import queue
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter

from byway.errors import BywayError
from byway.tools.child import Child

_ANSWER_TIMEOUT_S = 120.0


class DomainProcess:
    """`main(parent, *arguments)` in a process group of its own, with its BGP speakers."""

    def __init__(self, name: str, main: Callable[..., object], *arguments: object) -> None:
        self.name, self._main = name, main
        self.arguments = [TypeAdapter(type(each)).dump_python(each, mode="json") for each in arguments]
        self.said: list[tuple[int, int, str]] = []
        """The time, the peering and the text of each message that it sent."""
        self.log: list[str] = []
        self._child: Child | None = None

    @property
    def is_running(self) -> bool:
        return self._child is not None

    def start(self) -> None:
        """Start it, or start it again. It remembers nothing of an earlier life."""
        self.kill()
        self._child = Child(self._main, *self.arguments, name=f"the controller of {self.name}")
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=(self._child,), daemon=True)
        self._reader.start()

    def wait_until_listening(self) -> None:
        """Call this once after each `start`."""
        self._answer()

    def ask(self) -> dict[str, Any]:
        """What its switches have confirmed, its sessions, and its own facts."""
        assert self._child
        self._child.send({"ask": True})
        return dict(self._answer())

    def kill_speaker(self, peering: int) -> None:
        if self._child:
            self._child.send({"kill_speaker": peering})

    def kill(self) -> None:
        """End it as a crash would. Its OpenFlow process follows, when its input ends."""
        child, self._child = self._child, None
        if child:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            threading.Thread(target=_close, args=(child, self._reader), daemon=True).start()

    def _answer(self) -> Any:
        try:
            answer = self._answers.get(timeout=_ANSWER_TIMEOUT_S)
        except queue.Empty:
            answer = BywayError(f"the controller of {self.name} does not answer. Stop other work.")
        if isinstance(answer, BywayError):
            raise answer
        return answer

    def _read(self, child: Child) -> None:
        answers = self._answers
        try:
            while True:
                ((kind, content),) = child.receive().items()
                if kind == "said":
                    self.said.append(tuple(content))
                else:
                    (self.log.append if kind == "log" else answers.put)(content)
        except BywayError as error:
            answers.put(error)


def _close(child: Child, reader: threading.Thread) -> None:
    reader.join()
    child.close()
