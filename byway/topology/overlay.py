"""An overlay: some nodes of an underlay network, joined by links that each follow an underlay path."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from byway.arrays import Ints
from byway.topology.network import Network
from byway.topology.stored import network_to_data


@dataclass(frozen=True)
class Overlay:
    """Each underlay link is an SRLG of `network`, which holds the overlay links that it carries."""

    underlay: Network
    network: Network
    paths: tuple[tuple[int, ...], ...]
    """For each overlay link, its underlay links from `a` to `b`."""
    return_paths: tuple[tuple[int, ...], ...]
    """Those from `b` to `a`. They are other links only where unequal weights make another way shorter."""

    @cached_property
    def hops(self) -> Ints:
        """For each overlay link, how many underlay links it crosses from `a` to `b`."""
        return np.array([len(path) for path in self.paths], dtype=np.int32)

    def links_down(self, underlay_links: Iterable[int]) -> frozenset[int]:
        """The overlay links that go down with those of the underlay, which does not reroute."""
        return frozenset(link for failed in underlay_links for link in self._carried.get(int(failed), ()))

    def to_data(self) -> dict[str, Any]:
        """What a plan for `network` keeps in its details, under "overlay"."""
        data = {"underlay": network_to_data(self.underlay), "paths": [list(path) for path in self.paths]}
        return data | ({"return_paths": [list(path) for path in self.return_paths]} if self.two_ways else {})

    @property
    def two_ways(self) -> int:
        """How many overlay links return over other underlay links."""
        return sum(there != back[::-1] for there, back in zip(self.paths, self.return_paths, strict=True))

    @cached_property
    def _carried(self) -> dict[int, list[int]]:
        carried: dict[int, list[int]] = {}
        for link, path in enumerate(self.paths):
            for below in {*path, *self.return_paths[link]}:
                carried.setdefault(below, []).append(link)
        return carried
