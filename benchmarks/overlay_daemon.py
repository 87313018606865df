"""The daemon's throughput and the delay that it adds, against the bare underlay in the same lab.

Usage: sudo python -m benchmarks.overlay_daemon

Three hosts stand in a row, with a key, and with no link delay. All share the machine's cores.
"""

import re
import socket
import threading
import time
from contextlib import suppress
from statistics import median

from byway.emulation.experiment import Experiment
from byway.emulation.runtime.routers import host_address
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.scenario.model import Scenario
from byway.emulation.startup import require_machine, start_lab
from byway.overlay.options import OverlayOptions
from byway.tools.namespaces import entered, run_in
from byway.topology.network import Link, Network, Node

SECONDS = 3
EXPERIMENT = Experiment(
    Scenario(scheme="overlay-layers", overlay=OverlayOptions(links=["a:b", "b:c"], probe_interval=5000)),
    Network("row", tuple(map(Node, "abc")), (Link("a", "b"), Link("b", "c"))),
)


def round_trip_ms(source: str, address: str) -> float:
    printed = run_in(source, "ping", "-c", "300", "-i", "0.005", address)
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


def measure() -> dict[str, tuple[float, float]]:
    lab, _ = start_lab(EXPERIMENT)
    source, results = lab.map.host_namespace(0), {}
    for name, node, address in (
        ("underlay", 1, host_address(1)),
        ("overlay, direct", 1, lab.map.addresses[1]),
        ("overlay, one relay", 2, lab.map.addresses[2]),
    ):
        results[name] = (
            round_trip_ms(source, address),
            tcp_mbps(source, lab.map.host_namespace(node), address),
        )
    return results


if __name__ == "__main__":
    from benchmarks import overlay_daemon  # The sandbox finds its function by the module's name.

    require_machine(EXPERIMENT)
    found = run_sandboxed(overlay_daemon.measure)
    bare_ms, bare_mbps = found["underlay"]
    for name, (rtt_ms, mbps) in found.items():
        print(
            f"{name}: round trip {rtt_ms:.3f} ms (+{rtt_ms - bare_ms:.3f}), "
            f"TCP {mbps:.0f} Mbit/s ({mbps / bare_mbps:.1%})"
        )
