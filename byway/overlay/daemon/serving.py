"""The loops that drive a node and a coordinator with real sockets and the real clock."""

import os
import secrets
import select
import selectors
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from random import Random
from typing import Any

from byway.errors import BywayError
from byway.messages import note
from byway.overlay.daemon.config import Config
from byway.overlay.daemon.port import BATCH, Port
from byway.overlay.daemon.status import StatusServer, peer_rows
from byway.overlay.members import COORDINATOR, Endpoint, Member
from byway.overlay.membership import Coordinator, Membership
from byway.overlay.messages import Answer, Message, Unusable
from byway.overlay.node import OverlayNode
from byway.overlay.settings import MAX_MEMBERS
from byway.overlay.wire import tunnel_mtu

_LONGEST_WAIT_S = 60.0


class Daemon:
    """A node on a UDP socket and, unless `device` is None, a TUN device."""

    def __init__(
        self,
        config: Config,
        me: Member,
        listen: Endpoint,
        device: str | None,
        allow_old: bool,
        key_log: Path | None,
    ) -> None:
        if sys.platform != "linux":
            raise BywayError("an overlay node needs Linux. Elsewhere, use `byway overlay simulate`.")
        from byway.overlay.daemon.tun import Tun

        config.check_listening(listen)
        self._config, self._listen, self._selector = config, listen, selectors.DefaultSelector()
        StatusServer(me.name, self._selector, self._status)
        self._port = Port(listen, me.address, config.key, allow_old, key_log)
        self._allow_old = allow_old
        self._selector.register(self._port.socket, selectors.EVENT_READ, self._read_port)
        self._tun = (
            Tun(device, me.address, config.subnet, tunnel_mtu(config.settings.mtu)) if device else None
        )
        if self._tun:
            self._selector.register(self._tun.descriptor, selectors.EVENT_READ, self._read_tun)
        now = time.monotonic()
        self._membership = (
            Membership(me, config.coordinator, config.settings, now) if config.coordinator else None
        )
        view = self._membership.view if self._membership else config.view
        self._node = OverlayNode(me, view, config.settings, Random(), now, config.plan)

    def run(self) -> None:
        """Serve until interrupted or terminated, and then leave the overlay."""
        node, membership = self._node, self._membership
        with _until_stopped():
            where = f" on {self._tun.name}" if self._tun else ""
            note(f"{node.me.name} is {node.me.ip}{where}, and listens on {self._listen}")
            while True:
                wake_at = min(node.wake_at, membership.wake_at) if membership else node.wake_at
                for ready, _ in self._selector.select(wake_at - time.monotonic()):
                    ready.data()
                node.wake(now := time.monotonic())
                self._port.send(node.outbox)
                if membership:
                    membership.wake(now)
                    self._port.send(membership.outbox)
        if membership:
            membership.leave()
            self._port.send(membership.outbox)

    def _read_port(self) -> None:
        self._port.receive(self._handle)
        for address in self._port.take_connected():
            if (peer := self._node.view.position.get(address)) is not None:
                self._node.monitor.probe_again(peer, time.monotonic())

    def _handle(self, message: Message, sender: int, digest: int, source: Endpoint, waited_s: float) -> None:
        node, now = self._node, time.monotonic()
        if sender == COORDINATOR and self._membership:
            self._membership.receive(message, now)
            self._follow(self._membership, now)
            return
        node.receive(message, sender, digest, now, waited_s)
        self._port.send(node.outbox)
        if node.delivered:
            self._deliver(node.delivered.pop())

    def _deliver(self, packet: bytes) -> None:
        if self._tun:
            with suppress(OSError):
                os.write(self._tun.descriptor, packet)
                return
        raise Unusable("no_device")

    def _follow(self, membership: Membership, now: float) -> None:
        me = self._node.me
        if membership.refusal == Answer.TAKEN:
            raise BywayError(
                f'another member has the name "{me.name}" or the address {me.ip}. Choose another.'
            )
        if membership.refusal == Answer.FULL:
            raise BywayError(f"the overlay has its limit of {MAX_MEMBERS:,} members. Stop one of them first.")
        if membership.view is not self._node.view:
            self._node.set_view(membership.view, now)
            note(f"View {membership.view.version}, members: {len(membership.view)}")

    def _read_tun(self) -> None:
        assert self._tun
        for _ in range(BATCH):
            try:
                self._node.send(os.read(self._tun.descriptor, 1 << 16), time.monotonic())
            except BlockingIOError:
                return
            except OSError as error:
                raise BywayError(
                    f"{self._tun.name} is gone ({error.strerror}). Start the node again."
                ) from error
            except Unusable as drop:
                self._port.dropped[drop.reason] += 1
            self._port.send(self._node.outbox)

    def _status(self) -> dict[str, Any]:
        node, now, coordinator = self._node, time.monotonic(), None
        if self._membership:
            heard_at = self._membership.heard_at
            age_s = None if heard_at is None else round(now - heard_at, 3)
            coordinator = {
                "endpoint": str(self._config.coordinator),
                "age_s": age_s,
                "channel": self._port.channel_state(COORDINATOR),
            }
        return {
            "name": node.me.name,
            "address": node.me.ip,
            "endpoint": str(self._listen),
            "device": self._tun.name if self._tun else None,
            "mtu": self._tun.mtu if self._tun else None,
            "protocol": node.settings.protocol,
            "authenticated": self._config.key is not None,
            "allow_old_peers": self._allow_old,
            "view": node.view.version,
            "coordinator": coordinator,
            "peers": peer_rows(node, now, self._port.channel_state),
            "packets": {kind: node.traffic[kind] for kind in ("sent", "relayed", "delivered")},
            "dropped": dict(sorted(self._port.dropped.items())),
        }


def run_coordinator(config: Config, listen: Endpoint | None, allow_old: bool, key_log: Path | None) -> None:
    """Serve views until interrupted or terminated."""
    if config.coordinator is None:
        raise BywayError(f"{config.path} lists its members, so it needs no coordinator. Start the nodes.")
    listen = listen or config.coordinator
    config.check_listening(listen)
    port = Port(listen, COORDINATOR, config.key, allow_old, key_log)
    coordinator = Coordinator(1 + secrets.randbits(31), config.member_timeout_s)

    def handle(message: Message, sender: int, digest: int, source: Endpoint, waited_s: float) -> None:
        coordinator.receive(message, sender, source, time.monotonic())

    with _until_stopped():
        note(f"The coordinator listens on {listen}")
        while True:
            view, reasons = coordinator.view, set(port.dropped)
            select.select(
                [port.socket], [], [], min(max(0, coordinator.wake_at - time.monotonic()), _LONGEST_WAIT_S)
            )
            port.receive(handle)
            port.take_connected()
            coordinator.wake(time.monotonic())
            port.send(coordinator.outbox)
            if coordinator.view is not view:
                note(f"View {coordinator.view.version}, members: {len(coordinator.view)}")
            for reason in set(port.dropped) - reasons:
                note(f"Dropped a packet: {reason}. Further ones are only counted.")
    if port.dropped:
        note("Dropped: " + ", ".join(f"{count:,} {reason}" for reason, count in port.dropped.items()))


@contextmanager
def _until_stopped() -> Iterator[None]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield
