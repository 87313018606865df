"""Static neighbours and routes that come back after their interface has been down."""

import selectors
import socket
import struct
import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress

from byway.errors import BywayError
from byway.tools.namespaces import entered, run_in

_RTMGRP_LINK, _IFF_UP = 1, 1
_FLAGS_AND_CHANGE = struct.Struct("24xII")


class Addressing:
    """Linux forgets an interface's neighbours, routes and IPv6 addresses when it is set down."""

    def __init__(self) -> None:
        self._kept: dict[str, list[str]] = defaultdict(list)
        self._restoring = threading.Lock()
        self._listeners = selectors.DefaultSelector()

    def apply(self, namespace: str, once: Sequence[str], kept: Sequence[str]) -> None:
        """Run these commands of `ip`. Those that are `kept` must do no harm when they run again."""
        run_in(namespace, "ip", "-batch", "-", stdin="\n".join([*once, *kept]))
        self._kept[namespace] += kept

    def keep(self, namespaces: Iterable[str]) -> None:
        """From now on, run these namespaces' kept commands again whenever an interface there is set up."""
        if not self._listeners.get_map():
            threading.Thread(target=self._watch, daemon=True).start()
        for namespace in self._kept.keys() & namespaces:
            with entered(namespace):
                listener = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
            listener.bind((0, _RTMGRP_LINK))
            self._listeners.register(listener, selectors.EVENT_READ, (listener, namespace))

    def catch_up(self) -> None:
        """Return once every interface that has been set up has its settings back."""
        with self._restoring:
            for key, _ in self._listeners.select(0):
                listener, namespace = key.data
                if _was_set_up(listener):
                    with suppress(BywayError):  # It may be down again, or the user gave it another address.
                        run_in(
                            namespace, "ip", "-force", "-batch", "-", stdin="\n".join(self._kept[namespace])
                        )

    def _watch(self) -> None:
        while True:
            self._listeners.select()
            self.catch_up()


def _was_set_up(listener: socket.socket) -> bool:
    raised = False
    while True:
        try:
            flags, change = _FLAGS_AND_CHANGE.unpack_from(listener.recv(64, socket.MSG_DONTWAIT))
        except BlockingIOError:
            return raised
        except OSError:  # Messages came too fast, and some were dropped.
            flags = change = _IFF_UP
        raised |= bool(flags & change & _IFF_UP)
