"""The os-ken app. It runs in a child process, and `ControllerProcess` is the other end."""

import gc
import json
import logging
import os
import socket
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from typing import Any

from os_ken.base.app_manager import AppManager, OSKenApp
from os_ken.controller import ofp_event
from os_ken.controller.controller import Datapath
from os_ken.controller.event import EventBase
from os_ken.controller.handler import CONFIG_DISPATCHER, DEAD_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from os_ken.controller.ofp_handler import OFPHandler
from os_ken.ofproto import ofproto_v1_3

from byway.controller.session import Order, Report, Session
from byway.dataplane.openflow.program import EMPTY
from byway.dataplane.openflow.program_json import program_from_json
from byway.errors import BywayError
from byway.tools.child import Parent

_REPLIES = [
    ofp_event.EventOFPBarrierReply,
    ofp_event.EventOFPErrorMsg,
    ofp_event.EventOFPFlowStatsReply,
    ofp_event.EventOFPGroupDescStatsReply,
    ofp_event.EventOFPMeterConfigStatsReply,
    ofp_event.EventOFPPortDescStatsReply,
    ofp_event.EventOFPPortStatus,
]


def _report(parent: Parent, event: str, **fields: object) -> None:
    """Tell the parent of an event, and write it to the log, which is standard error."""
    message = {"event": event, **fields}
    with suppress(OSError):
        parent.send(message)
        if event != "counters":
            sys.stderr.write(f"{time.time():.6f} {json.dumps(message)}\n")


class Command(EventBase):  # type: ignore[misc]
    """A message from the parent, queued with the switches' events so that one thread handles them all."""

    def __init__(self, fields: dict[str, Any]) -> None:
        super().__init__()
        self.fields = fields


class Byway(OSKenApp):  # type: ignore[misc]
    """Keeps every switch at the program that was last ordered for it."""

    OFP_VERSIONS = (ofproto_v1_3.OFP_VERSION,)

    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report = report
        self._orders: dict[int, Order] = {}
        self._connections: dict[int, Any] = {}
        self._sessions: dict[int, Session] = {}

    @set_ev_cls(Command)  # type: ignore[untyped-decorator]
    def _obey(self, command: Command) -> None:
        fields = command.fields
        dpid, session = fields["dpid"], self._sessions.get(fields["dpid"])
        if fields["command"] == "install":
            last = self._orders[dpid].program if dpid in self._orders else EMPTY
            self._orders[dpid] = Order(fields["order"], program_from_json(fields["program"], last))
            if session:
                session.install(self._orders[dpid])
        elif session:
            session.count(fields["request"])

    @set_ev_cls(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)  # type: ignore[untyped-decorator]
    def _meet(self, event: Any) -> None:
        event.msg.datapath.auxiliary = event.msg.auxiliary_id != 0

    @set_ev_cls(ofp_event.EventOFPStateChange, [MAIN_DISPATCHER, DEAD_DISPATCHER])  # type: ignore[untyped-decorator]
    def _come_or_go(self, event: Any) -> None:
        connection, dpid = event.datapath, event.datapath.id
        if event.state == MAIN_DISPATCHER and not connection.auxiliary:
            if earlier := self._connections.get(dpid):
                earlier.hang_up()
            again = " a second time. If this goes on, two switches share the ID" if earlier else ""
            self._report("connected", dpid=dpid, text=f"connected{again}", address=connection.own_address)
            self._connections[dpid] = connection
            self._sessions[dpid] = Session(connection.send, partial(self._report, dpid=dpid))
            if dpid in self._orders:
                self._sessions[dpid].install(self._orders[dpid])
        elif self._is_current(connection):
            del self._connections[dpid], self._sessions[dpid]
            why = ": it answered no echo request" if connection.fell_silent else ""
            self._report("disconnected", dpid=dpid, text=f"disconnected{why}")

    @set_ev_cls(_REPLIES, MAIN_DISPATCHER)  # type: ignore[untyped-decorator]
    def _receive(self, event: Any) -> None:
        connection, dpid = event.msg.datapath, event.msg.datapath.id
        if self._is_current(connection):
            connection.unreplied_echo_requests.clear()  # They may wait behind a large program.
            self._sessions[dpid].receive(event.msg)

    def _is_current(self, connection: Any) -> bool:
        return self._connections.get(connection.id) is connection


class Connection(Datapath):  # type: ignore[misc]
    """A switch's connection that says when it has ended.

    os-ken's own waits for its sending thread, which it cannot cancel, and so never does.
    """

    auxiliary = False
    """An auxiliary connection stands beside the main one, and is left unused."""
    fell_silent = False

    def __init__(self, channel: socket.socket, peer: object, echo_s: float) -> None:
        super().__init__(channel, peer)
        self.own_address = channel.getsockname()[0]
        self.echo_request_interval, self.max_unreplied_echo_requests = echo_s, 2 if echo_s else 0

    def close(self) -> None:
        """os-ken's own waits for the switch to hang up, which a dead one never does."""
        self.fell_silent = len(self.unreplied_echo_requests) > self.max_unreplied_echo_requests
        self.hang_up()

    def _recv_loop(self) -> None:
        # A slow switch may take longer than os-ken's 5 s to read a large program.
        self.socket.settimeout(None)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        try:
            super()._recv_loop()
        finally:
            self.set_state(DEAD_DISPATCHER)
            self.send(b"", close_socket=True)

    def hang_up(self) -> None:
        """End the connection."""
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)


class _Complaints(logging.Handler):
    """Passes on what os-ken only logs, such as a switch that does not speak OpenFlow 1.3."""

    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report = report

    def emit(self, record: logging.LogRecord) -> None:
        cause = f" ({record.exc_info[1]!r})" if record.exc_info else ""
        self._report("error", dpid=None, text=record.getMessage().splitlines()[0] + cause)


def _accept(server: socket.socket, echo_s: float) -> None:
    while True:
        with suppress(ConnectionError):
            threading.Thread(target=Connection(*server.accept(), echo_s).serve).start()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise BywayError(
            f"The controller cannot listen on {host}:{port} ({reason}). "
            "Name a free port and an address of this machine."
        ) from error


def serve(parent: Parent, host: str, port: int, echo_s: float) -> None:
    """Listen for switches, and obey the parent. The first event says which port was taken."""
    server, report = _listen(host, port), partial(_report, parent)
    apps = AppManager.get_instance()
    # The handshake's handlers run in each connection's thread. Starting that app would open a second socket.
    apps.instantiate(OFPHandler)
    app = apps.instantiate(Byway, report)
    app.start()
    gc.freeze()  # A full collection of os-ken's many classes would stall a reaction.
    gc.set_threshold(100_000)  # So would many small ones, while a program's entries are made.
    report("listening", port=server.getsockname()[1])
    logging.basicConfig(level=logging.ERROR, handlers=[logging.StreamHandler(), _Complaints(report)])
    threading.Thread(target=_accept, args=(server, echo_s)).start()
    while True:
        app.send_event(app.name, Command(parent.receive()))
