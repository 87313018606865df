"""The switch's end of an OpenFlow 1.3 connection on loopback, packed by hand from the specification."""

import socket
import struct
import threading
from contextlib import suppress

HELLO, ERROR, FEATURES, PORT_STATUS, FLOW_MOD, GROUP_MOD, MULTIPART, BARRIER = 0, 1, 5, 12, 14, 15, 18, 20
ECHO = 2
PORT_DESCRIPTIONS = 13
LINK_DOWN, LIVE = 1, 4


class ScriptedSwitch:
    """Says that its tables are empty, and notes the type of each change and barrier that it is sent."""

    def __init__(self, port, dpid, ports=None, refuses=(), version=4, auxiliary=0):
        self.dpid, self.ports, self.refuses, self.version = dpid, ports or {}, refuses, version
        self.received, self.auxiliary, self.silent = [], auxiliary, False
        self.echoed = threading.Event()
        self.answers_barriers = True
        self.got_barrier = threading.Event()
        self._socket = socket.create_connection(("127.0.0.1", port))
        self.send(HELLO, 0)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self):
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._socket.close()

    def send(self, kind, xid, body=b""):
        self._socket.sendall(struct.pack("!BBHI", self.version, kind, 8 + len(body), xid) + body)

    def set_port(self, number, state):
        self.ports[number] = state
        self.send(PORT_STATUS, 0, struct.pack("!B7x", 2) + self._port(number))

    def _port(self, number):
        return struct.pack("!I28xII24x", number, 0, self.ports[number])

    def _serve(self):
        with suppress(OSError), self._socket.makefile("rb") as stream:
            while header := stream.read(8):
                _, kind, length, xid = struct.unpack("!BBHI", header)
                self._answer(kind, xid, header, stream.read(length - 8))

    def _answer(self, kind, xid, header, body):
        if self.silent:
            return
        if kind in (FLOW_MOD, GROUP_MOD, BARRIER):
            self.received.append(kind)
        if kind in self.refuses:
            self.send(ERROR, xid, struct.pack("!HH", 5, 1) + (header + body)[:64])
        elif kind == FEATURES:
            self.send(kind + 1, xid, struct.pack("!QIBB10x", self.dpid, 0, 254, self.auxiliary))
        elif kind == ECHO:
            self.send(kind + 1, xid, body)
            self.echoed.set()
        elif kind == MULTIPART:
            (what,) = struct.unpack_from("!H", body)
            for number in self.ports if what == PORT_DESCRIPTIONS else ():
                self.send(kind + 1, xid, struct.pack("!HH4x", what, 1) + self._port(number))
            self.send(kind + 1, xid, struct.pack("!HH4x", what, 0))
        elif kind == BARRIER:
            self.got_barrier.set()
            if self.answers_barriers:
                self.send(kind + 1, xid)
