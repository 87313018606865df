"""The daemon's throughput and added delay, against the bare underlay and the old, unencrypted daemon.

Usage: sudo python -m benchmarks.overlay_daemon

Both overlays run on the same three hosts, with keys and no link delay, and are measured in turns. Hosts 1
and 3 reach each other only through a relay. All share the machine's cores.
"""

import re
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.overlay_hosts import HOSTS, ROOT, HostedOverlay, make_hosts, namespace, unpack_old_release
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.runtime.waiting import wait_until
from byway.tools.namespaces import entered, run_in

SECONDS, REPEATS = 1, 5


def round_trip_ms(source: str, address: str) -> float:
    printed = run_in(source, "ping", "-c", "50", "-i", "0.005", address)
    return median(map(float, re.findall(r"time=([\d.]+)", printed)))


def tcp_mbps(source: str, destination: str, address: str) -> float:
    with entered(destination):
        server = socket.create_server((address, 0))
    with entered(source):
        sender = socket.create_connection(server.getsockname())

    def flood() -> None:
        with suppress(OSError):
            while True:
                sender.sendall(bytes(1 << 16))

    threading.Thread(target=flood, daemon=True).start()
    with server, server.accept()[0] as receiver:
        received, started_s = 0, time.monotonic()
        while (elapsed_s := time.monotonic() - started_s) < SECONDS:
            received += len(receiver.recv(1 << 20))
    return 8 * received / elapsed_s / 1e6


def is_routed(overlay: HostedOverlay) -> bool:
    routes = [peer["route"] for host in HOSTS for peer in overlay.status(host)["peers"]]
    return all(route and route["basis"] == "recommended" for route in routes)


def measure(folder: str) -> dict[str, list[tuple[float, float]]]:
    make_hosts()
    run_in(namespace(1), "ip", "route", "add", "blackhole", "192.0.2.3")
    paths, overlays = {"underlay": (2, "192.0.2.2")}, []
    for number, (name, code) in enumerate({"old": Path(folder), "new": ROOT}.items(), 77):
        overlays.append(HostedOverlay(Path(folder), number, probe_interval="2s", routing_interval="500ms"))
        for host in HOSTS:
            overlays[-1].start(host, code=code)
        paths[f"{name}, direct"] = 2, overlays[-1].address(2)
        paths[f"{name}, one relay"] = 3, overlays[-1].address(3)
    wait_until(lambda: all(map(is_routed, overlays)), "the routes")
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in paths}
    for _ in range(REPEATS):
        for name, (host, address) in paths.items():
            rtt_ms = round_trip_ms(namespace(1), address)
            results[name].append((rtt_ms, tcp_mbps(namespace(1), namespace(host), address)))
    return results


if __name__ == "__main__":
    from benchmarks import overlay_daemon  # The sandbox finds its function by the module's name.

    with TemporaryDirectory() as temporary:
        found = run_sandboxed(overlay_daemon.measure, str(unpack_old_release(Path(temporary))))
    mbps = {name: sorted(each for _, each in runs) for name, runs in found.items()}
    for name, runs in found.items():
        print(
            f"{name}: round trip {median(rtt_ms for rtt_ms, _ in runs):.3f} ms, "
            f"TCP {median(mbps[name]):.0f} Mbit/s ({mbps[name][0]:.0f} to {mbps[name][-1]:.0f})"
        )
    for path in ("direct", "one relay"):
        print(f"{path}: new / old = {median(mbps[f'new, {path}']) / median(mbps[f'old, {path}']):.2f}")
