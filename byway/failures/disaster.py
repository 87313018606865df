"""What lies within a radius of a point on the globe. A link follows the great circle between its ends."""

from random import Random

import numpy as np

from byway.arrays import Floats
from byway.errors import BywayError
from byway.topology.draft import EARTH_RADIUS_KM
from byway.topology.network import Network


class Geography:
    """A network's nodes as unit vectors. Nodes without coordinates, and their links, are never in range."""

    def __init__(self, network: Network) -> None:
        self.network = network
        degrees = np.array([(node.latitude, node.longitude) for node in network.nodes], dtype=np.float64)
        north, east = np.radians(degrees).T
        self._places = np.stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], 1
        )
        located = np.isfinite(self._places).all(axis=1)
        self.unlocated = int((~located).sum())
        self._located_links = np.flatnonzero(located[network.ends].all(axis=1))
        if not len(self._located_links):
            raise BywayError(
                f"{network.name}: a disaster needs a link whose ends both have a latitude and a longitude. "
                "Add coordinates, or fail `adjacent-nodes`."
            )
        a, b = self._places[network.ends.T]
        normals = np.cross(a, b)
        sines = np.linalg.norm(normals, axis=1, keepdims=True)
        self._normals = normals / np.where(sines > 1e-12, sines, np.nan)
        self._past_a, self._before_b = np.cross(self._normals, a), np.cross(b, self._normals)

    def centre(self, random: Random) -> Floats:
        """A random point along a random link."""
        link = self._located_links[int(random.random() * len(self._located_links))]
        a, b = self._places[self.network.ends[link]]
        if np.isnan(self._normals[link, 0]):
            return np.array(a)
        angle = np.arccos(np.clip(a @ b, -1, 1)) * random.random()
        return np.array(a * np.cos(angle) + self._past_a[link] * np.sin(angle))

    def within(self, centre: Floats, radius_km: float) -> tuple[list[int], list[int]]:
        """The nodes within the radius, and the links that pass through it or end in it."""
        angle = min(radius_km / EARTH_RADIUS_KM, np.pi)
        nodes = self._places @ centre >= np.cos(angle)
        abreast = (self._past_a @ centre >= 0) & (self._before_b @ centre >= 0)
        crossing = abreast & (np.abs(self._normals @ centre) <= np.sin(min(angle, np.pi / 2)))
        links = crossing | nodes[self.network.ends].any(axis=1)
        return np.flatnonzero(nodes).tolist(), np.flatnonzero(links).tolist()
