"""The demands that come in the networks' own formats: SNDlib, REPETITA, pyNTM and TopoHub."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError, suggestion
from byway.formats.columns import in_unit
from byway.formats.detection import detect
from byway.formats.positions import repetita_nodes
from byway.formats.readers import pyntm, repetita, sndlib
from byway.formats.readers.lines import number
from byway.formats.readers.node_link import parse_json
from byway.formats.readers.topohub import topohub_text
from byway.formats.text import read_text
from byway.messages import quoted
from byway.topology.network import Network

MAX_DEMAND_NODES = 10_000

_Demand = tuple[str, str, str, float]
"""The place in the file, the source, the destination, and Mbit/s."""


def embedded_demands(source: str | Path, network: Network) -> NDArray[np.float64] | None:
    """Mbit/s from each node (row) to each node (column), or None where `source` holds no demands.

    `source` names a network, or a file of demands in SNDlib's or REPETITA's format. A demand runs only in
    the direction that is listed, repeated ones add up, and those from a node to itself are left out.
    """
    name = str(source)
    if os.path.isfile(name):
        return demands_in_text(read_text(name, holds="network"), name, network)
    kind, _, key = name.partition(":")
    return demands_in_text(topohub_text(key), name, network) if kind.lower() == "topohub" else None


def demands_in_text(text: str, place: str, network: Network) -> NDArray[np.float64] | None:
    """As `embedded_demands`, for a file that has been read. `place` names it in errors."""
    match detect(text):
        case "sndlib":
            instance = sndlib.parse_instance(text, place)
            unit_mbps = instance.unit_mbps("demand")
            demands = [(at, a, b, value * unit_mbps) for at, a, b, value in instance.demands]
            return _matrix(demands, network.index, network)
        case "repetita":
            demands = repetita.demands_in(text, place)
            named = {end for _, a, b, _ in demands for end in (a, b)}
            return _matrix(demands, repetita_nodes(named, network, place), network) if demands else None
        case "pyntm":
            return _matrix(pyntm.demands_in(text, place), network.index, network)
        case "json":
            return _matrix(_topohub_demands(text, place), network.index, network)
    return None


def _topohub_demands(text: str, place: str) -> list[_Demand]:
    match parse_json(text, place):
        case {"graph": {"demands": dict(rows)}, "nodes": list(nodes)}:
            entries = [node for node in nodes if isinstance(node, dict)]
            names = {str(node.get("id")): str(node.get("name") or node.get("id")) for node in entries}
            per_mbps = in_unit("demand", "Mbps")[0]
            return [
                (place, names.get(a) or str(a), names.get(b) or str(b), number(str(value), place) / per_mbps)
                for a, row in rows.items()
                if isinstance(row, dict)
                for b, value in row.items()
            ]
    return []


def _matrix(demands: list[_Demand], index: Mapping[str, int], network: Network) -> NDArray[np.float64] | None:
    if not demands:
        return None
    if len(network.nodes) > MAX_DEMAND_NODES:
        raise BywayError(
            f"{network.name}: demands are limited to {MAX_DEMAND_NODES:,} nodes. Use a part of it."
        )
    matrix = np.zeros((len(network.nodes), len(network.nodes)))
    for place, a, b, mbps in demands:
        for end in (a, b):
            if end not in index:
                raise BywayError(
                    f"{place}: {network.name} has no node {quoted(end)}. {suggestion(end[:200], index)}"
                )
        if not 0 <= mbps < 1e18:
            raise BywayError(f"{place}: the demand is {mbps:g} Mbit/s. Give a number from 0 to 1e18.")
        if a != b:
            matrix[index[a], index[b]] += mbps
    return matrix
