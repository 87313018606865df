"""Captures all wires of the lab into one pcapng file, from a process of its own."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

from byway.errors import system_errors
from byway.files import hand_over
from byway.tools.child import Child, Parent
from byway.tools.decrypting import KeyLog
from byway.tools.lab_map import MARK_INDEX
from byway.tools.packets import mark_text
from byway.tools.pcapng import Interface, header_blocks, packet_block
from byway.tools.sightings import capture_interfaces
from byway.tools.tap import Tap
from byway.topology.network import Network

_LAG_MS = 100


class Recorder:
    """A capture of the network's wires, in this process's namespace."""

    def __init__(self, path: Path, network: Network) -> None:
        listed = [(index, each.name, each.description) for index, each in capture_interfaces(network).items()]
        self._path, self._child = path, Child(_record, str(path), listed, name="the recorder")

    def start(self) -> None:
        """Return once frames are being captured."""
        self._child.send("start")
        self._child.receive()
        hand_over(self._path)

    def stop(self) -> int:
        """Finish the file, and return the number of frames that came too fast to be captured."""
        self._child.send("stop")
        try:
            return int(self._child.receive())
        finally:
            self._child.close()


def _record(parent: Parent, path: str, interfaces: list[tuple[int, str, str]]) -> int:
    parent.receive()
    tap, keys = Tap(_LAG_MS), KeyLog()
    positions = {index: position for position, (index, _, _) in enumerate(interfaces)}
    failing = system_errors(f"{path}: the capture cannot be written", "Choose a folder with free space.")
    with failing, open(path, "wb") as file:
        file.write(header_blocks([Interface(name, description) for _, name, description in interfaces]))
        file.flush()
        parent.send("ready")
        # The ring can wait, and switches cannot.
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
        for frames in _until_stopped(parent, tap):
            file.writelines(
                packet_block(
                    positions[index],
                    time_ns,
                    data,
                    length,
                    mark_text(data) if index == MARK_INDEX else keys.comment(data),
                )
                for index, time_ns, data, length in frames
                if index in positions
            )
            file.flush()
    return tap.missed()


def _until_stopped(parent: Parent, tap: Tap) -> Iterator[list[tuple[int, int, bytes, int]]]:
    """The tap's frames, up to the last that was sent before the parent said stop."""
    while not parent.has_message():
        yield tap.read(_LAG_MS / 1000)
    stopped_ns = time.time_ns()
    while frames := tap.read(2.5 * _LAG_MS / 1000):
        yield frames
        if frames[-1][1] > stopped_ns:
            return
