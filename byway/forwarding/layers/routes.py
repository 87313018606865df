"""A plan's next links, kept compressed and unpacked for one destination at a time."""

import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError
from byway.failures.limits import MAX_LAYERS, MAX_NODES
from byway.topology.network import Network

NO_LINK = -1
MAX_ENTRIES_PER_DESTINATION = 1 << 25

NextLinks = NDArray[np.int32]
"""For one destination, `[layer, switch]` is the number of the next link, or `NO_LINK`."""
T = TypeVar("T")


def check_nodes(network: Network, most: int = MAX_NODES, planner: str = "a plan") -> None:
    """Refuse a network that is empty, or too large for a plan."""
    if not network.nodes:
        raise BywayError(f"{network.name} has 0 nodes. Name a network with some.")
    if len(network.nodes) > most:
        raise BywayError(
            f"{network.name} has {len(network.nodes):,} nodes, and {planner} takes up to {most:,}. "
            "Plan its backbone, or one region at a time."
        )


@contextmanager
def each_destination(network: Network, work: Callable[[int], T]) -> Iterator[Iterator[T]]:
    """The results of `work` in order, from all cores. Leaving the block cancels what has not started."""
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
    try:
        yield pool.map(work, range(len(network.nodes)))
    finally:
        pool.shutdown(cancel_futures=True)


class Routes:
    """The `NextLinks` of every destination, by node number.

    A link is stored as its place among the links of its switch, counted from 1, which mostly fits a byte.
    """

    def __init__(self, network: Network, destinations: Iterable[NextLinks] = ()) -> None:
        self.packed: list[bytes] = []
        self.layer_counts: list[int] = []
        self._ends = network.ends
        self._degrees = np.array([len(links) for links in network.incident], dtype=np.int64)
        self._type = np.min_scalar_type(int(self._degrees.max(initial=0))).newbyteorder("<")
        self._first = np.cumsum(self._degrees + 1) - self._degrees - 1
        self._links = np.array([e for links in network.incident for e in (NO_LINK, *links)], dtype=np.int32)
        self._places = np.zeros((len(network.links), 2), dtype=self._type)
        for switch, links in enumerate(network.incident):
            for place, link in enumerate(links, 1):
                self._places[link, int(self._ends[link, 1] == switch)] = place
        for next_links in destinations:
            self.append(next_links)

    def __len__(self) -> int:
        return len(self.packed)

    def __getitem__(self, destination: int) -> NextLinks:
        places = np.frombuffer(zlib.decompress(self.packed[destination]), dtype=self._type)
        next_links: NextLinks = self._links[places.reshape(-1, len(self._degrees)) + self._first]
        return next_links

    def append(self, next_links: NextLinks) -> None:
        """Add the next destination."""
        layers, switches = np.nonzero(next_links != NO_LINK)
        links = next_links[layers, switches]
        sides = (self._ends[links, 1] == switches).astype(np.intp)
        if next_links.shape[1:] != self._degrees.shape or (self._ends[links, sides] != switches).any():
            raise ValueError("a next link does not start at its switch")
        places = np.zeros(next_links.shape, dtype=self._type)
        places[layers, switches] = self._places[links, sides]
        self.packed.append(zlib.compress(places.tobytes(), 3))
        self.layer_counts.append(len(next_links))

    def append_packed(self, packed: bytes) -> None:
        """Add the next destination as it was stored. Raises `ValueError` where it is damaged."""
        stream = zlib.decompressobj()
        most = min(MAX_ENTRIES_PER_DESTINATION, (MAX_LAYERS + 1) * len(self._degrees))
        try:
            content = stream.decompress(packed, most * self._type.itemsize + 1)
        except zlib.error as error:
            raise ValueError("not a zlib stream") from error
        places = np.frombuffer(content, dtype=self._type).reshape(-1, len(self._degrees))
        if (
            not stream.eof
            or stream.unused_data
            or not 0 < places.size <= most
            or (places > self._degrees).any()
        ):
            raise ValueError("not the next links of this network")
        self.packed.append(packed)
        self.layer_counts.append(len(places))
