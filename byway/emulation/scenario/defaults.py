"""Failures, flows and a probe rate worth watching, for a scenario that names none."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

import networkx as nx

from byway.emulation.scenario.model import Flow
from byway.topology.network import Network
from byway.topology.structure import components

_MOST_FLOWS = 4
_HOPS_PER_MS = 9
_SWITCHES_PER_MS = 30  # The more daemons take turns on a core, the more each packet costs.


def busiest_links(network: Network, count: int = 2) -> list[int]:
    """The links that most shortest paths use, passing over those that would split the network."""
    use = Counter(link for path in _shortest_paths(network).values() for link in path)
    chosen: list[int] = []
    for link, _ in use.most_common():
        if len(chosen) < count and len(components(network, [*chosen, link])) == len(components(network)):
            chosen.append(link)
    return chosen or [link for link, _ in use.most_common(1)]


def telling_flows(network: Network, down: Collection[int]) -> list[Flow]:
    """A few flows over the links that go down, long ones first, and one that the failure does not touch."""
    paths = _shortest_paths(network)
    longest_first = sorted(paths, key=lambda pair: -len(paths[pair]))
    touched = [pair for pair in longest_first if not paths[pair].keys().isdisjoint(down)]
    detours = _shortest_paths(network, down, {source for source, _ in touched})

    # Where an equal path avoids the failure, a scheme might be on that one from the start.
    forced = [
        pair
        for pair in touched
        if pair not in detours or sum(detours[pair].values()) > sum(paths[pair].values())
    ]
    crossing = [[pair for pair in forced or touched if link in paths[pair]] for link in sorted(down)]
    untouched = [pair for pair in longest_first if paths[pair].keys().isdisjoint(down)]
    chosen: list[tuple[str, str]] = []
    turns = [pairs for pairs in crossing if pairs] or [untouched]
    for pairs in [*(turns * _MOST_FLOWS)[: _MOST_FLOWS - 1], untouched]:
        ends = Counter(end for pair in chosen for end in pair)
        if fresh := [pair for pair in pairs if pair not in chosen]:
            chosen.append(min(fresh, key=lambda pair: ends[pair[0]] + ends[pair[1]]))
    return [Flow(source=source, destination=destination) for source, destination in chosen]


def bearable_interval_ms(network: Network, flows: Sequence[Flow]) -> int:
    """The shortest probe interval at which two cores forward these flows and still have time to recover."""
    paths = _shortest_paths(network, sources={flow.source for flow in flows})
    hops = sum(len(paths.get((flow.source, flow.destination), ())) + 1 for flow in flows if not flow.interval)
    return min(1000, math.ceil(max(hops / _HOPS_PER_MS, len(network.nodes) / _SWITCHES_PER_MS)))


def _shortest_paths(
    network: Network, down: Collection[int] = (), sources: Collection[str] | None = None
) -> dict[tuple[str, str], dict[int, float]]:
    """For each pair, the links of its path in order, each with its weight in that direction."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    arcs = [
        (link.leaving(end).weight, number, end, link.other(end))
        for number, link in enumerate(network.links)
        if link.neighbour is None and number not in down
        for end in (link.a, link.b)
    ]
    for weight, number, tail, head in sorted(arcs, key=lambda arc: arc[:2], reverse=True):
        graph.add_edge(tail, head, weight=weight, number=number)
    hops = {(a, b): (arc["number"], arc["weight"]) for a, b, arc in graph.edges(data=True)}
    return {
        (source, destination): dict(map(hops.__getitem__, pairwise(path)))
        for source in graph
        if sources is None or source in sources
        for destination, path in nx.single_source_dijkstra_path(graph, source).items()
        if source != destination
    }
