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

    @cached_property
    def hops(self) -> Ints:
        """For each overlay link, how many underlay links it crosses."""
        return np.array([len(path) for path in self.paths], dtype=np.int32)

    def links_down(self, underlay_links: Iterable[int]) -> frozenset[int]:
        """The overlay links that go down with those of the underlay, which does not reroute."""
        return frozenset(link for failed in underlay_links for link in self._carried.get(int(failed), ()))

    def to_data(self) -> dict[str, Any]:
        """What a plan for `network` keeps in its details, under "overlay"."""
        return {"underlay": network_to_data(self.underlay), "paths": [list(path) for path in self.paths]}

    @cached_property
    def _carried(self) -> dict[int, list[int]]:
        carried: dict[int, list[int]] = {}
        for link, path in enumerate(self.paths):
            for below in path:
                carried.setdefault(below, []).append(link)
        return carried
