"""Failures for the simulator: those that a user scripts, and a random model of a day on PlanetLab."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from byway.errors import BywayError
from byway.failures.naming import links_down, split_pair
from byway.messages import quoted
from byway.overlay.simulation.latencies import Latencies
from byway.topology.network import Network, Node
from byway.topology.units import parse_milliseconds, parse_share

_MEAN_OUTAGE_S = 300.0
_SPREAD = 1.0  # Of the logarithm of how failure-prone a node is.


class Outage(NamedTuple):
    """Overlay links, as pairs of nodes, that are down between two times. Time 0 is the end of the warm-up."""

    start_s: float
    end_s: float
    pairs: tuple[tuple[int, int], ...]


def scripted_outages(latencies: Latencies, links: Sequence[str], nodes: Sequence[str]) -> list[Outage]:
    """The outages that texts such as `A:B`, `A:B@30s` and `A@30s-2min` name.

    On a network a link or node is the underlay's, and takes down each overlay link whose path uses it.
    """
    outages = []
    for text, is_node in [*((text, False) for text in links), *((text, True) for text in nodes)]:
        try:
            name, start_s, end_s = _timed(text, latencies)
            outages.append(Outage(start_s, end_s, tuple(_pairs(latencies, name, is_node))))
        except (BywayError, ValueError) as error:
            raise BywayError(f"--fail{'-node' * is_node} {quoted(text)}: {error}") from error
    return outages


def lossy_links(latencies: Latencies, texts: Sequence[str]) -> dict[tuple[int, int], float]:
    """The loss in each direction of the overlay links that texts such as `A:B=20%` stand for."""
    losses: dict[tuple[int, int], float] = {}
    for text in texts:
        name, sign, share = text.rpartition("=")
        try:
            if not sign or not 0 <= (loss := parse_share(share)) < 1:
                raise ValueError("it needs a link and a share from 0 to below 1. Write it like A:B=20%.")
            losses |= {way: loss for a, b in _pairs(latencies, name, False) for way in ((a, b), (b, a))}
        except (BywayError, ValueError) as error:
            raise BywayError(f"--link-loss {quoted(text)}: {error}") from error
    return losses


def _timed(text: str, latencies: Latencies) -> tuple[str, float, float]:
    name, sign, times = text.rpartition("@")
    if not sign or text in latencies.index:
        return text, 0.0, math.inf
    start, _, end = times.partition("-")
    start_s = parse_milliseconds(start, "s") / 1000
    end_s = parse_milliseconds(end, "s") / 1000 if end else math.inf
    if end_s <= start_s:
        raise ValueError("the repair does not come after the failure. Write it like A:B@30s-90s.")
    return name, start_s, end_s


def _pairs(latencies: Latencies, name: str, is_node: bool) -> Iterator[tuple[int, int]]:
    if underlay := latencies.underlay:
        network = underlay.network
        down = links_down(network, nodes=[name]) if is_node else links_down(network, [name])
        members = [network.index[each] for each in latencies.names]
        crossed = underlay.round_trips([arc // 2 in down for arc in range(2 * len(network.links))])
        yield from ((a, b) for a, b in np.argwhere(np.triu(crossed[np.ix_(members, members)] > 0)).tolist())
    elif is_node:
        node = latencies.number_of(name)
        yield from ((node, other) for other in range(len(latencies.names)) if other != node)
    else:
        a, b = split_pair(Network("the matrix", tuple(map(Node, latencies.names)), ()), name)
        if a == b:
            raise ValueError("a link has two different ends. Name two nodes.")
        yield latencies.index[a], latencies.index[b]


def random_outages(size: int, share: float, duration_s: float, seed: int) -> list[Outage]:
    """Outages that keep about `share` of the links down, for five minutes on average.

    How prone each node's links are to fail is log-normal, so that most nodes are well connected and a few
    badly, as in the paper's figure 8.
    """
    if not share:
        return []
    random = np.random.default_rng(seed)
    proneness = random.lognormal(0, _SPREAD, size)
    a, b = np.triu_indices(size, 1)
    down_share = proneness[a] + proneness[b]
    down_share = np.minimum(down_share * share / down_share.mean(), 0.9)
    load = -np.log1p(-down_share)  # The mean number of overlapping outages that gives this share.
    running = np.repeat(np.arange(len(a)), random.poisson(load))
    coming = np.repeat(np.arange(len(a)), random.poisson(load * duration_s / _MEAN_OUTAGE_S))
    links = np.concatenate([running, coming])
    starts_s = np.concatenate([np.zeros(len(running)), random.uniform(0, duration_s, len(coming))])
    ends_s = starts_s + random.exponential(_MEAN_OUTAGE_S, len(links))
    starts_s[: len(running)] = -math.inf
    columns = starts_s.tolist(), ends_s.tolist(), a[links].tolist(), b[links].tolist()
    return [Outage(start, end, ((one, other),)) for start, end, one, other in zip(*columns, strict=True)]
