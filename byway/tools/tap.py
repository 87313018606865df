"""Every frame that leaves a wire of the lab, as the kernel hands it over.

One packet socket serves all wires. Unlike a capture program on each, it outlives a link that goes down, and
its ring buffer is read in large blocks, which keeps it out of the way of what is being measured.
"""

import ctypes
import mmap
import select
import socket
import struct
from collections.abc import Iterator

from byway.tools.lab_map import MARK_INDEX

# From linux/if_packet.h.
_SOL_PACKET, _PACKET_RX_RING, _PACKET_STATISTICS, _PACKET_VERSION, _TPACKET_V3 = 263, 5, 6, 10, 2
_STATUS_USER, _STATUS_VLAN_VALID = 1, 16
_BLOCK_HEAD = struct.Struct("@8xIII")
_FRAME_HEAD = struct.Struct("@IIIIIIH6xI16xi")
_SO_ATTACH_FILTER, _ETH_P_ALL = 26, 3

_BLOCK_BYTES, _BLOCKS = 1 << 18, 256
_OUTGOING_ON_A_WIRE = (
    (0x20, 0, 0, 0xFFFFF004),  # Load the packet type.
    (0x15, 0, 3, 4),  # Is it PACKET_OUTGOING?
    (0x20, 0, 0, 0xFFFFF008),  # Load the interface index.
    (0x35, 0, 1, MARK_INDEX),
    (0x06, 0, 0, 0xFFFF),
    (0x06, 0, 0, 0),
)


class Tap:
    """A tap on this namespace's wires. A frame can be read at most `lag_ms` after it was sent."""

    def __init__(self, lag_ms: int) -> None:
        self._socket = tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(_ETH_P_ALL))
        code = ctypes.create_string_buffer(
            b"".join(struct.pack("HBBI", *step) for step in _OUTGOING_ON_A_WIRE)
        )
        program = struct.pack("HP", len(_OUTGOING_ON_A_WIRE), ctypes.addressof(code))
        tap.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)
        tap.setsockopt(_SOL_PACKET, _PACKET_VERSION, _TPACKET_V3)
        size = _BLOCK_BYTES * _BLOCKS
        request = struct.pack("7I", _BLOCK_BYTES, _BLOCKS, 2048, size // 2048, lag_ms, 0, 0)
        tap.setsockopt(_SOL_PACKET, _PACKET_RX_RING, request)
        self._ring, self._at = mmap.mmap(tap.fileno(), size), 0
        self.missed()  # What came while the ring was being made is from before the capture.

    def read(self, timeout_s: float) -> list[tuple[int, int, bytes, int]]:
        """The next frames, each as (interface index, time in ns, data, length), or none after that long."""
        if not self._is_ready():
            waiting = select.poll()  # A large lab has more descriptors than select() takes.
            waiting.register(self._socket, select.POLLIN)
            waiting.poll(1000 * timeout_s)
        if not self._is_ready():
            return []
        block = self._ring[self._at : self._at + _BLOCK_BYTES]
        struct.pack_into("I", self._ring, self._at + 8, 0)
        self._at = (self._at + _BLOCK_BYTES) % len(self._ring)
        return list(_frames(block))

    def missed(self) -> int:
        """The number of frames that found the ring full since the last call."""
        return int(struct.unpack("III", self._socket.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 12))[1])

    def _is_ready(self) -> bool:
        return bool(_BLOCK_HEAD.unpack_from(self._ring, self._at)[0] & _STATUS_USER)


def _frames(block: bytes) -> Iterator[tuple[int, int, bytes, int]]:
    _, count, at = _BLOCK_HEAD.unpack_from(block)
    for _ in range(count):
        step, seconds, nanoseconds, kept, length, status, start, vlan, index = _FRAME_HEAD.unpack_from(
            block, at
        )
        data = block[at + start : at + start + kept]
        at += step
        if status & _STATUS_VLAN_VALID:  # The kernel carries the tag beside the frame.
            data = data[:12] + struct.pack("!HH", 0x8100, vlan) + data[12:]
            length += 4
        yield index, seconds * 1_000_000_000 + nanoseconds, data, length
