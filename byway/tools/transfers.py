"""TCP transfers by iperf3 between the lab's hosts, and what a capture shows to have arrived of them."""

import struct
import subprocess
from collections.abc import Iterable, Mapping

from byway.errors import BywayError
from byway.tools.namespaces import entered
from byway.tools.pcapng import Frame

MOST_MBPS = 100
"""A transfer sends no faster, since all of it is captured."""
MOST_TRANSFERS = 32
_FIRST_PORT = 5201


class Transfer:
    """A server that listens, and from `start` on a client that sends. `number` tells it from the others."""

    def __init__(self, number: int, source_namespace: str, namespace: str, address: str, dscp: int) -> None:
        self._source, port = source_namespace, ("--port", str(_FIRST_PORT + number))
        self._sending = ("--client", address, *port, "--time", "86400", "--tos", str(dscp << 2))
        self._processes = [_iperf3(namespace, "--server", "--bind", address, "--forceflush", *port)]
        output = self._processes[0].stdout
        assert output
        if not any("listening" in line for line in output):
            raise BywayError(f"iperf3 could not listen on {address}. Check it with `iperf3 --version`.")

    def start(self) -> None:
        # Small writes, or the cap on the rate would send in bursts.
        self._processes += [_iperf3(self._source, *self._sending, f"--bitrate={MOST_MBPS}M", "--length=16K")]

    def stop(self) -> str | None:
        """End it. Return what iperf3 said last, if it had given up by itself."""
        gave_up, said = self._processes[-1].poll() is not None, ""
        for process in self._processes:
            process.kill()
        for process in self._processes:
            said = process.communicate()[0].strip().rpartition("\n")[2]
        return said if gave_up else None


def deliveries(frames: Iterable[Frame], receivers: Mapping[int, str]) -> dict[int, list[tuple[int, int]]]:
    """For each transfer, the time and payload bytes of each segment that first reached its host.

    `receivers` gives each transfer's interface, by its description.
    """
    found: dict[int, dict[bytes, tuple[int, int]]] = {number: {} for number in receivers}
    for interface, time_ns, data, _ in frames:
        if data[12:15] == b"\x08\x00\x45" and data[23:24] == b"\x06":
            length, port, offset = struct.unpack_from("!H18xH8xB", data, 16)
            payload = length - 20 - 4 * (offset >> 4)
            if payload and receivers.get(port - _FIRST_PORT) == interface.description:
                found[port - _FIRST_PORT].setdefault(data[34:42], (time_ns, payload))  # Ports and sequence.
    return {number: list(segments.values()) for number, segments in found.items()}


def _iperf3(namespace: str, *options: str) -> subprocess.Popen[str]:
    with entered(namespace):
        return subprocess.Popen(
            ["iperf3", "--interval", "0", *options],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            process_group=0,
        )
