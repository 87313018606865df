"""Daemons with devices, on hosts of their own, through clock steps, restarts, replays and an upgrade."""

import os
import socket
import subprocess
import threading
import time
from collections import Counter
from contextlib import suppress
from itertools import count, permutations
from pathlib import Path

import pytest

from benchmarks.overlay_hosts import HOSTS, HostedOverlay, make_hosts, unpack_old_release
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.runtime.waiting import wait_until
from byway.report.overlay import print_status
from tests.programs import required_program

pytestmark = pytest.mark.lab
SECRET, PORT = b"for your eyes only ", 5000
INTERVALS = {"probe_interval": "500ms", "routing_interval": "250ms"}


class Traffic:
    """Numbered datagrams between programs on the hosts, and a capture of all that enters the bridge."""

    def __init__(self, overlay):
        self.overlay, self.frames, self.received, self._numbers = overlay, [], Counter(), count()
        self._sockets = {host: overlay.udp_socket(host) for host in HOSTS}
        for each in self._sockets.values():
            each.bind(("", PORT))
            threading.Thread(target=self._receive, args=[each], daemon=True).start()
        self._tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3))
        threading.Thread(target=self._capture, daemon=True).start()

    def _receive(self, listener):
        while True:
            self.received[listener.recv(2000)] += 1

    def _capture(self):
        while True:
            frame, (interface, _, direction, *_) = self._tap.recvfrom(2000)
            if interface.startswith("to") and direction != socket.PACKET_OUTGOING:
                self.frames.append(frame)

    def wait_for(self, *pairs):
        """Send until a datagram that fills the device's MTU has arrived between each pair, or all pairs."""
        for source, destination in pairs or permutations(HOSTS, 2):
            sent = []

            def arrived(source=source, destination=destination, sent=sent):
                if any(each in self.received for each in sent):
                    return True
                sent.append((SECRET + b"%d" % next(self._numbers)).ljust(1408 - 28))
                with suppress(OSError):  # The device is not there yet.
                    self._sockets[source].sendto(sent[-1], (self.overlay.address(destination), PORT))

            wait_until(arrived, f"traffic from {source} to {destination}")

    def play_back(self, frames):
        """Send the recorded datagrams to their receivers again, from the third host."""
        with self.overlay.udp_socket(3) as sender:
            for number, frame in enumerate(frames):
                if frame[42:46] == b"BYWO":
                    sender.sendto(frame[42:], (socket.inet_ntoa(frame[30:34]), int.from_bytes(frame[36:38])))
                    time.sleep(0.001 * (number % 8 == 0))  # Keeps the sockets' buffers from overflowing.

    def in_the_clear(self):
        return sum(SECRET in frame for frame in self.frames)


def _step_restart_and_replay(folder, library):
    make_hosts()
    overlay, clock = HostedOverlay(Path(folder), 77, **INTERVALS), Path(folder, "clock")
    clock.write_text("+0")
    faked = {"LD_PRELOAD": library, "FAKETIME_TIMESTAMP_FILE": str(clock), "FAKETIME_NO_CACHE": "1"}
    faked["FAKETIME_DONT_FAKE_MONOTONIC"] = "1"
    traffic = Traffic(overlay)
    for host in HOSTS:
        overlay.start(host, **faked if host == 1 else {})
    traffic.wait_for()

    def peers():
        return [peer for host in HOSTS for peer in overlay.status(host)["peers"]]

    def links_are_up():
        return all(peer["link"] == "up" for peer in peers())

    wait_until(links_are_up, "the links")
    steps = []
    for offset in ("+3600", "-3600"):
        clock.with_suffix(".new").write_text(offset)
        clock.with_suffix(".new").replace(clock)
        seen = subprocess.run(["date", "+%s"], env=os.environ | faked, capture_output=True, check=True)
        step_h, until, stayed_up = (
            round((int(seen.stdout) - time.time()) / 3600),
            time.monotonic() + 1.2,
            True,
        )
        while time.monotonic() < until:  # Longer than it takes to find a link down.
            traffic.wait_for((1, 2), (2, 1))
            stayed_up &= links_are_up()
        steps.append([step_h, stayed_up])
    recorded, refused = list(traffic.frames), []
    for restarted, counter in ((None, "replayed"), (2, "no_session"), (1, "no_session")):
        if restarted:
            overlay.start(restarted)
            traffic.wait_for()
            wait_until(links_are_up, "the links after a restart")
        before = overlay.status(restarted or 1)["dropped"].get(counter, 0)
        traffic.play_back(recorded)
        traffic.wait_for()
        refused.append(overlay.status(restarted or 1)["dropped"].get(counter, 0) - before)
    return {
        "steps": steps,
        "refused": min(refused) > 10,
        "most deliveries": max(traffic.received.values()),
        "in the clear": traffic.in_the_clear(),
        "longest frame": max(map(len, traffic.frames)),
    }


def test_links_last_through_clock_steps_and_restarts_and_nothing_is_read_or_delivered_twice(tmp_path):
    words = required_program("faketime"), "-f", "+0", "printenv", "LD_PRELOAD"
    library = subprocess.run(words, capture_output=True, text=True, check=True).stdout.strip()
    assert run_sandboxed(_step_restart_and_replay, str(tmp_path), library) == {
        "steps": [[1, True], [-1, True]],
        "refused": True,
        "most deliveries": 1,
        "in the clear": 0,
        "longest frame": 14 + 1500 - 20,  # The room for IPv6's longer header is left over.
    }


def _upgrade(folder):
    make_hosts()
    overlay = HostedOverlay(Path(folder), 77, coordinated=True, **INTERVALS)
    traffic, found = Traffic(overlay), {}
    for host in (0, *HOSTS):
        overlay.start(host, code=Path(folder))
    traffic.wait_for()

    def channels(host):
        status = overlay.status(host)
        return [each["channel"] for each in (status["coordinator"], *status["peers"])]

    old, new = "unencrypted", "encrypted"
    for host, wanted in ((1, [old, old, old]), (0, [new, old, old]), (2, [new, new, old])):
        overlay.start(host, "--allow-old-peers")
        wait_until(lambda wanted=wanted: channels(1) == wanted, f"the channels {wanted}")
        traffic.wait_for()
    found["mixed"], found["old"] = overlay.status(1), overlay.status(3)
    found["clear before"] = traffic.in_the_clear()

    overlay.start(2)
    wait_until(lambda: channels(2) == [new, new, "refused"], "the refusal")
    traffic.wait_for((2, 3), (3, 2))  # Through host 1, which still allows old peers.
    found["logs"] = [overlay.log(host).read_text() for host in (1, 2)]

    overlay.start(3)
    wait_until(lambda: all(channels(host) == [new] * 3 for host in HOSTS), "the end of the upgrade")
    traffic.wait_for()
    traffic.frames.clear()
    traffic.wait_for()
    return {**found, "clear after": traffic.in_the_clear(), "deliveries": max(traffic.received.values())}


def test_an_overlay_of_the_old_release_is_upgraded_host_by_host_while_it_carries_traffic(tmp_path, capsys):
    found = run_sandboxed(_upgrade, str(unpack_old_release(tmp_path)))
    assert found["clear before"] and not found["clear after"] and found["deliveries"] == 1
    allowing, refusing = found["logs"]
    assert "10.77.0.3 is an old daemon. Traffic with it is NOT encrypted" in allowing
    assert "10.77.0.2 has been upgraded" in allowing and "The coordinator has been upgraded" in allowing
    assert "10.77.0.3 is an old daemon, and is refused" in refusing
    for status, said in ((found["mixed"], "Not encrypted: 10.77.0.3."), (found["old"], "an old daemon")):
        print_status(status)
        assert said in capsys.readouterr().out
