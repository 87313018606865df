"""Control that reacts to failures: from port status, to the links that are down, to new programs."""

import threading
from collections.abc import Callable
from typing import Self

from byway.controller.process import ControllerProcess
from byway.dataplane.openflow.vlan import Reaction
from byway.dataplane.wiring import Wiring
from byway.errors import BywayError


class Reacting:
    """Keeps the switches at `reaction(links that are down)`. A link is down while either of its ports is.

    Nothing is ordered until every port has been heard of, or `patience_s` has passed, so that a controller
    that starts during a failure does not undo the cure. After restarting the controller, make a new one.
    """

    def __init__(
        self, controller: ControllerProcess, wiring: Wiring, reaction: Reaction, patience_s: float = 10.0
    ) -> None:
        self._controller, self._link_at, self._reaction = controller, wiring.link_at, reaction
        self._up: dict[tuple[int, int], bool] = {}
        self._ordered_for: frozenset[int] | None = None
        self._wishes = 0
        self._listeners: list[Callable[[frozenset[int]], object]] = []
        self._failure: Exception | None = None
        self._closed = False
        self._changed = threading.Condition()
        controller.on_port(self._hear)
        self._thread = threading.Thread(target=self._run, args=(patience_s,), daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def down(self) -> frozenset[int]:
        """The links that the switches have reported down."""
        with self._changed:
            return frozenset(self._link_at[end] for end, up in self._up.items() if not up)

    def on_down(self, listener: Callable[[frozenset[int]], object]) -> None:
        """Call `listener` with the links that are down: now, and whenever a port changes."""
        with self._changed:
            self._listeners.append(listener)
            listener(self.down)

    def reorder(self) -> None:
        """Ask the reaction again, since its answer has changed."""
        with self._changed:
            self._ordered_for, self._wishes = None, self._wishes + 1
            self._changed.notify_all()

    def settle(self, down: frozenset[int] | None = None, timeout_s: float = 60.0) -> None:
        """Return once the switches have confirmed the reaction to `down`, or else to what is known now."""
        self.ordered(down, timeout_s)
        self._controller.confirm(timeout_s=timeout_s)

    def ordered(self, down: frozenset[int] | None = None, timeout_s: float = 60.0) -> None:
        """As `settle`, without waiting for the switches."""

        def ordered() -> bool:
            return self._ordered_for == self.down and down in (None, self._ordered_for)

        with self._changed:
            if not self._changed.wait_for(lambda: self._failure or ordered(), timeout_s):
                raise BywayError(
                    f"The controller did not react within {timeout_s:g} s; the links that it knows to be "
                    f"down are {sorted(self.down)}. Check that every switch is connected."
                )
            if self._failure:
                raise self._failure

    def close(self) -> None:
        """Stop reacting. The switches keep what they hold."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join()

    def _hear(self, dpid: int, port: int, up: bool) -> None:
        if (dpid, port) in self._link_at:
            with self._changed:
                self._up[dpid, port] = up
                for listener in self._listeners:
                    listener(self.down)
                self._changed.notify_all()

    def _run(self, patience_s: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or len(self._up) == len(self._link_at), patience_s)
        while not self._failure:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self.down != self._ordered_for)
                if self._closed:
                    return
                down, wishes = self.down, self._wishes
            try:
                self._controller.submit(self._reaction(down))
            except Exception as error:
                self._failure = error
            with self._changed:
                self._ordered_for = down if wishes == self._wishes else None
                self._changed.notify_all()
