"""The demands that come in the networks' own formats: SNDlib, REPETITA, pyNTM and TopoHub."""

import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayError, suggestion
from byway.formats.columns import in_unit
from byway.formats.detection import detect
from byway.formats.readers import pyntm, repetita, sndlib
from byway.formats.readers.lines import number
from byway.formats.readers.node_link import parse_json
from byway.formats.readers.topohub import topohub_text
from byway.formats.text import read_text
from byway.inputs import guess
from byway.messages import quoted
from byway.topology.draft import some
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


def by_number(network: Network) -> list[int] | None:
    """The nodes in the order of their numbers, where they are named like 0, 1, 2 or s1, s2, s3."""
    parts = [re.fullmatch(r"(\D*)([0-9]{1,9})", name) for name in network.names]
    numbers = [int(part[2]) for part in parts if part]
    if len(set(numbers)) < len(parts) or len({part[1] for part in parts if part}) != 1:
        return None
    return sorted(range(len(numbers)), key=numbers.__getitem__)


def repetita_nodes(named: Collection[str], network: Network, place: str) -> dict[str, int]:
    """The node that each number of a REPETITA demand file stands for. `named` are those that it uses."""
    own, count = repetita.is_from_graph(network), len(network.nodes)
    order = None if own else by_number(network)
    nodes = {str(at): node for at, node in enumerate(order or range(count))}
    is_whole = set(named) == nodes.keys()
    from_0 = order is not None and not re.search("[1-9]", network.names[order[0]][-9:].lstrip("0"))
    # REPETITA's own files have demands at every node, so three or more that stop short are another network's.
    stops_short = 2 < len(named) < count and set(named) == set(map(str, range(len(named))))
    if not set(named) <= nodes.keys() or stops_short or not (own or from_0 or is_whole):
        raise BywayError(
            f"{place}: its {len(named):,} node numbers are positions in another network than "
            f"{network.name}, which has {count:,} nodes. Name the .graph file that it belongs to, "
            "or give source,destination,mbps by name."
        )
    if not (own or from_0):
        first = some(network.names[node] for node in nodes.values())
        guess(
            place, f"Its node numbers are taken to stand for {first}", "To be sure, name its own .graph file."
        )
    return nodes
