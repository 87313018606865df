"""Which demands a command works with: the user's, the network's own, or a gravity model's.

The options that shape them, the capacities and the load limit are read here too.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from byway.errors import BywayError
from byway.formats.demand_files import MAX_MBPS, node_number, read_demands
from byway.formats.embedded_demands import embedded_demands
from byway.messages import counted, quoted
from byway.topology.arcs import Arcs
from byway.topology.capacities import capacity_notes, plannable, with_capacities
from byway.topology.demands import Demands, gravity
from byway.topology.network import Network
from byway.topology.units import parse_mbps, parse_number, parse_share

GRAVITY = "gravity"
GRAVITY_LOAD = 0.4


def demands_for(network: Network, source: str, named: Any, *, or_gravity: bool = True) -> Demands:
    """The `named` demands. With none named, those in the network's `source`, or else the gravity model.

    They may also be given as `Demands`, as a matrix or a series of them, or as a mapping of name pairs.
    """
    if not isinstance(named, str | os.PathLike | None):
        return _given(network, named)
    if named is not None and named != GRAVITY:
        return read_demands(os.fspath(named), network)
    if named is None and (matrix := embedded_demands(source, network)) is not None and matrix.any():
        return Demands(matrix[None], ("0",), (f"The demands are those that {source} holds, in Mbit/s.",))
    if named is None and not or_gravity:
        raise BywayError(
            f"{source or network.name} holds no demands. Give --demands FILE, or --demands gravity."
        )
    from byway.analysis.load.optimal import Optimum

    network = plannable(network)[0]
    matrix = gravity(network)
    matrix *= GRAVITY_LOAD / Optimum(Arcs(network).own()).load(matrix)
    note = f"The demands are a gravity model's, scaled to load the fullest link {GRAVITY_LOAD:.0%} at best."
    return Demands(matrix[None], ("0",), (note,))


def earlier_and_later(demands: Demands) -> tuple[Demands, Demands]:
    """Demands to train on and demands to judge by: the two halves of a series."""
    half = len(demands) // 2
    if not half:
        note = "There is one matrix, so robust is judged on the demand that it was trained on."
    else:
        note = f"robust is trained on the first {half} intervals. All schemes are judged on the rest."
    return demands[: half or 1], replace(demands[half:], notes=(*demands.notes, note))


def load_limit(max_load: float | str) -> float:
    """A fraction or a percentage, as a fraction."""
    return _positive("--max-load", max_load, parse_share, "80% or 0.8")


def adjusted(demands: Demands, scale: float, both_directions: bool) -> Demands:
    """The demands as the options of these names change them, with a note for each change."""
    factor = _positive("--scale", scale, parse_number, "1.3")
    mbps = factor * (demands.mbps + demands.mbps.transpose(0, 2, 1) if both_directions else demands.mbps)
    notes = {
        "Each demand also flows back, at the same rate.": both_directions,
        f"The demands are multiplied by {factor:g}.": factor != 1,
        "Every demand is 0.": not mbps.any(),
    }
    return Demands(mbps, demands.labels, (*demands.notes, *(text for text in notes if notes[text])))


def given_capacities(network: Network, capacity: float | str | None) -> tuple[Network, int, list[str]]:
    """The network with a capacity on every link, how many of them are assumed, and notes on that."""
    if not network.links:
        raise BywayError(f"{network.name} has no links to load. Name another network.")
    unknown, notes = sum(link.capacity_mbps is None for link in network.links), []
    if capacity is not None:
        mbps = _positive("--capacity", capacity, parse_mbps, "10G")
        links = (replace(e, capacity_mbps=mbps) if e.capacity_mbps is None else e for e in network.links)
        if kept := len(network.links) - unknown:
            notes.append(f"--capacity leaves the {counted(kept, 'link')} with a capacity as they are.")
        network, unknown = replace(network, links=tuple(links)), 0
    for link in network.links:
        if 0 in (link.capacity_mbps, link.reverse_capacity_mbps):
            raise BywayError(f"{network.name}: link {link} has the capacity 0. Give it one, or remove it.")
    notes += [f"{text} Set it with --capacity." for text in capacity_notes(network)]
    return with_capacities(network) if unknown else network, unknown, notes


def _positive(flag: str, value: object, parse: Callable[[str], float], example: str) -> float:
    try:
        number = parse(str(value))
    except ValueError:
        number = 0
    if not 1e-9 <= number <= 1e15:
        raise BywayError(f"{flag} is {quoted(value)}. Give a number above 0, like {example}.")
    return number


def _given(network: Network, given: Any) -> Demands:
    nodes = len(network.nodes)
    try:
        if isinstance(given, Mapping):
            mbps = np.zeros((nodes, nodes))
            for pair, rate in given.items():
                a, b = [pair] if isinstance(pair, str) else pair
                mbps[node_number(network, str(a), "demands"), node_number(network, str(b), "demands")] += rate
        else:
            mbps = np.asarray(given.mbps if isinstance(given, Demands) else given, np.float64)
    except (TypeError, ValueError) as error:
        raise BywayError(
            "The demands cannot be read. Give a file, a matrix of Mbit/s, or a mapping like {('A', 'B'): 40}."
        ) from error
    if mbps.shape[-2:] != (nodes, nodes) or mbps.ndim > 3 or not mbps.size:
        raise BywayError(
            f"The demands have the shape {mbps.shape}, and are not for the {nodes} nodes of {network.name}. "
            f"Give a matrix of {nodes} × {nodes} in the order of its `names`, or a series of them."
        )
    if not 0 <= mbps.min() <= mbps.max() <= MAX_MBPS:
        raise BywayError(f"A demand is negative or not a number. Give rates from 0 to {MAX_MBPS:g} Mbit/s.")
    mbps = mbps.reshape(-1, nodes, nodes) * (1 - np.eye(nodes))
    if isinstance(given, Demands):
        return replace(given, mbps=mbps)
    return Demands(mbps, tuple(map(str, range(len(mbps)))))
