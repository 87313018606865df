"""One end of a BGP session: an ExaBGP process, steered through its API."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

from byway.signalling.messages import ATTRIBUTE_FLAGS, ATTRIBUTE_TYPE, BgpRoute
from byway.signalling.sessions import Peering
from byway.tools.namespaces import entered

_CONFIGURATION = """\
process byway {{
    run {socat} STDIO UNIX-CONNECT:{socket};
    encoder json;
}}
neighbor {peering.peer_address} {{
    router-id {peering.address};
    local-address {peering.address};
    local-as {peering.asn};
    peer-as {peering.peer_asn};
    hold-time 30;
    {role}
    group-updates false;
    family {{ ipv4 unicast; }}
    api {{
        processes [ byway ];
        neighbor-changes;
        receive {{ parsed; update; }}
    }}
}}
"""
_SETTINGS = {
    "exabgp_daemon_user": "root",  # The lab has no other user, and the session stays inside it.
    "exabgp_daemon_drop": "false",
    "exabgp_api_cli": "false",
    "exabgp_api_ack": "false",
    "exabgp_api_respawn": "false",
    "exabgp_api_terminate": "true",
    "exabgp_log_level": "WARNING",
    "exabgp_reactor_speed": "3",  # It polls a hundred times in this many seconds.
}
_ATTRIBUTE_KEY = f"attribute-0x{ATTRIBUTE_TYPE:02X}-"


class SpeakerEvent(NamedTuple):
    """News of a session. `ended` says that ExaBGP itself is gone."""

    kind: Literal["up", "down", "announced", "withdrawn", "ended"]
    route: BgpRoute = BgpRoute("", (), None)


class Speaker:
    """Runs ExaBGP in a namespace. `hear` is called on a thread of the speaker's own.

    `files` is the stem of its configuration, socket and log. Announce nothing before the event `up`.
    """

    def __init__(
        self,
        peering: Peering,
        namespace: str,
        files: Path,
        passive: bool,
        hear: Callable[[SpeakerEvent], object],
    ) -> None:
        self._hear = hear
        self._api: socket.socket | None = None
        configuration, api, self.log = (files.with_suffix(end) for end in (".conf", ".sock", ".log"))
        api.unlink(missing_ok=True)
        server = socket.create_server(str(api), family=socket.AF_UNIX)
        role = "passive true;\n    listen 179;" if passive else "connect 179;"
        configuration.write_text(
            _CONFIGURATION.format(socat=shutil.which("socat"), socket=api, peering=peering, role=role)
        )
        inherited = {name: value for name, value in os.environ.items() if "exabgp" not in name.lower()}
        with entered(namespace), self.log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "exabgp", "server", str(configuration)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=inherited | _SETTINGS,
            )
        threading.Thread(target=self._read, args=(server,), daemon=True).start()

    def announce(self, route: BgpRoute, as_path: tuple[int, ...]) -> None:
        communities = " ".join(f"{asn}:{value}" for asn, value in route.communities)
        words = [f"announce route {route.prefix} next-hop self", f"community [ {communities} ]"]
        if as_path:
            words.append(f"as-path [ {' '.join(map(str, as_path))} ]")
        if route.attribute:
            words.append(f"attribute [ {ATTRIBUTE_TYPE:#x} {ATTRIBUTE_FLAGS:#x} 0x{route.attribute.hex()} ]")
        self._command(" ".join(words))

    def withdraw(self, prefix: str) -> None:
        self._command(f"withdraw route {prefix} next-hop self")

    def kill(self) -> None:
        """End ExaBGP as a crash would."""
        self._process.kill()

    def _command(self, line: str) -> None:
        if self._api:
            with suppress(OSError):  # The event `ended` follows.
                self._api.sendall(f"{line}\n".encode())

    def _read(self, server: socket.socket) -> None:
        server.settimeout(0.5)
        with server:
            while self._api is None and self._process.poll() is None:
                with suppress(TimeoutError):
                    self._api = server.accept()[0]
        if self._api:
            with suppress(OSError), self._api, self._api.makefile("rb") as lines:
                for line in lines:
                    for event in events_in(line):
                        self._hear(event)
        self._process.kill()
        self._process.wait()
        self._hear(SpeakerEvent("ended"))


def events_in(line: bytes) -> Iterator[SpeakerEvent]:
    """The events in one line of ExaBGP's JSON."""
    try:
        neighbour = json.loads(line).get("neighbor", {})
    except ValueError:
        return
    if neighbour.get("state") in ("up", "down"):
        yield SpeakerEvent(neighbour["state"])
    update = neighbour.get("message", {}).get("update", {})
    for entry in update.get("withdraw", {}).get("ipv4 unicast", ()):
        yield SpeakerEvent("withdrawn", BgpRoute(entry["nlri"], (), None))
    for entries in update.get("announce", {}).get("ipv4 unicast", {}).values():
        for entry in entries:
            yield SpeakerEvent("announced", _route(entry["nlri"], update.get("attribute", {})))


def _route(prefix: str, attributes: dict[str, Any]) -> BgpRoute:
    # The key ends with the flags, which a router on the way may have changed.
    values = [bytes.fromhex(text[2:]) for key, text in attributes.items() if key.startswith(_ATTRIBUTE_KEY)]
    communities = tuple((asn, value) for asn, value in attributes.get("community", ()))
    return BgpRoute(prefix, communities, values[0] if values else None)
