"""What `byway overlay status` shows, and the local socket that it is read from.

The socket is abstract, so it belongs to one network namespace and leaves no file behind.
"""

import json
import math
import selectors
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from byway.errors import BywayError, suggestion
from byway.overlay.node import OverlayNode
from byway.overlay.routing.quorum import QuorumRouter

STATUS_VERSION = 1
_PREFIX = "byway-overlay/"
_MOST_READERS = 8


def peer_rows(
    node: OverlayNode, now: float, channel_state: Callable[[int], str | None]
) -> list[dict[str, Any]]:
    """For each other member, the link and the route to it."""
    roles = {}
    if isinstance(node.router, QuorumRouter):
        roles = dict.fromkeys(node.router.partners, "rendezvous")
        roles |= dict.fromkeys(node.router.failover.recruits, "failover")
    return [
        {
            "name": member.name,
            "address": member.ip,
            "endpoint": str(member.endpoint),
            "link": "up" if node.monitor.up[peer] else "down" if link.down else "unprobed",
            "channel": channel_state(member.address),
            "rtt_ms": round(link.latency_us / 1000, 3) if math.isfinite(link.latency_us) else None,
            "loss": round(link.loss, 3),
            "role": roles.get(peer),
            "route": _route(node, peer, now),
        }
        for peer, (member, link) in enumerate(zip(node.view.members, node.monitor.links, strict=True))
        if peer != node.position
    ]


def _route(node: OverlayNode, peer: int, now: float) -> dict[str, Any] | None:
    if (route := node.route(peer, now)) is None:
        return None
    return {
        "via": None if route.hop == peer else node.view.members[route.hop].name,
        "basis": route.basis,
        "age_s": None if route.learned_at is None else round(now - route.learned_at, 3),
    }


class StatusServer:
    """Writes the status to each reader that connects, and never waits for one."""

    def __init__(
        self, name: str, selector: selectors.BaseSelector, status: Callable[[], dict[str, Any]]
    ) -> None:
        self._selector, self._status = selector, status
        self._unsent: dict[socket.socket, bytes] = {}
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        try:
            self._socket.bind(f"\0{_PREFIX}{name}")
        except OSError as error:
            raise BywayError(
                f'a node named "{name}" already runs here. Stop it, or use another name.'
            ) from error
        self._socket.listen()
        self._socket.setblocking(False)
        selector.register(self._socket, selectors.EVENT_READ, self._accept)

    def _accept(self) -> None:
        if len(self._unsent) >= _MOST_READERS:
            self._hang_up(next(iter(self._unsent)))
        with suppress(OSError):
            reader, _ = self._socket.accept()
            reader.setblocking(False)
            self._unsent[reader] = json.dumps({"version": STATUS_VERSION, **self._status()}).encode()
            self._selector.register(reader, selectors.EVENT_WRITE, lambda: self._write(reader))

    def _write(self, reader: socket.socket) -> None:
        if reader not in self._unsent:
            return
        with suppress(OSError):
            self._unsent[reader] = self._unsent[reader][reader.send(self._unsent[reader]) :]
            if self._unsent[reader]:
                return
        self._hang_up(reader)

    def _hang_up(self, reader: socket.socket) -> None:
        del self._unsent[reader]
        self._selector.unregister(reader)
        reader.close()


def running_nodes() -> list[str]:
    """The names of the nodes in this network namespace."""
    with suppress(OSError):
        lines = Path("/proc/thread-self/net/unix").read_text(encoding="utf-8", errors="replace").split("\n")
        return sorted({line.partition(f" @{_PREFIX}")[2] for line in lines} - {""})
    return []


def read_status(name: str | None) -> dict[str, Any]:
    """The status of the named node, or of the only one."""
    names = running_nodes()
    if not names:
        raise BywayError("no overlay node runs on this host. Start one with `byway overlay node`.")
    if name is None and len(names) > 1:
        raise BywayError(f"several nodes run on this host. {suggestion('', names)}")
    if name is not None and name not in names:
        raise BywayError(f'no node named "{name}" runs on this host. {suggestion(name, names)}')
    with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM) as reader:
        reader.settimeout(10)
        try:
            reader.connect(f"\0{_PREFIX}{name or names[0]}")
            return dict(json.loads(b"".join(iter(lambda: reader.recv(1 << 16), b""))))
        except (OSError, ValueError) as error:
            raise BywayError(f'the node "{name or names[0]}" does not answer. Check that it runs.') from error
