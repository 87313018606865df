"""The layers that `proven` needs, and what a budget delivers with a quarter of the links down.

The failures come from a generator that planning does not use. Packets are walked through `Plan.table` in
plain Python, and NetworkX says which paths are left.

    python benchmarks/proven_large_failures.py [NETWORK ...]
"""

import sys
from collections.abc import Mapping, Sequence
from random import Random
from statistics import fmean, stdev

import networkx as nx

import byway
from byway.forwarding.layers.plan import Choice
from byway.report.terminal import print_table

NETWORKS = ("topohub:sndlib/geant", "topohub:sndlib/germany50", "ba:100,3")
FAILURES = 200
BUDGETS = (32, 64)

Table = Mapping[tuple[int, int], tuple[Choice, ...]]
Failure = tuple[set[int], list[tuple[int, int, float]]]
"""The links that are down, and the (source, destination, distance) of each pair still connected."""


def draw_failure(network: byway.Network, random: Random) -> Failure:
    down = set(random.sample(range(len(network.links)), round(len(network.links) / 4)))
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for number, (a, b) in enumerate(network.ends.tolist()):
        if number not in down:
            graph.add_edge(a, b, weight=network.links[number].weight)
    distances = nx.all_pairs_dijkstra_path_length(graph)
    return down, [(a, b, distance) for a, row in distances for b, distance in row.items() if a != b]


def walked(links: Sequence[tuple[int, float]], table: Table, down: set[int], node: int, end: int) -> float:
    """The weight that a packet walks, or 0 if it is dropped. `links` holds each sum of ends, and weight."""
    tag, weight = 0, 0.0
    while node != end:
        for link, next_tag in table.get((node, tag), ()):
            if link not in down:
                node, tag, weight = links[link][0] - node, next_tag, weight + links[link][1]
                break
        else:
            return 0.0
    return weight


def judge(plan: byway.Plan, failures: Sequence[Failure]) -> tuple[str, str]:
    """The share of connected pairs delivered, with its 95% interval, and their mean stretch."""
    network = plan.network
    links = [(network.index[link.a] + network.index[link.b], link.weight) for link in network.links]
    tables = [plan.table(destination) for destination in range(len(network.nodes))]
    shares, stretches = [], []
    for down, pairs in failures:
        ratios = [walked(links, tables[b], down, a, b) / distance for a, b, distance in pairs]
        arrived = [ratio for ratio in ratios if ratio]
        shares.append(len(arrived) / len(pairs))
        stretches.append(fmean(arrived))
    return f"{fmean(shares):.2%} ± {1.96 * stdev(shares) / len(shares) ** 0.5:.2%}", f"{fmean(stretches):.3f}"


def main() -> None:
    rows = []
    for name in sys.argv[1:] or NETWORKS:
        network, random = byway.load(name), Random(2011)
        failures = [draw_failure(network, random) for _ in range(FAILURES)]
        layers = " / ".join(str(byway.plan(network, survive_links=links).layers) for links in (1, 2, 3))
        bare = judge(byway.plan(network, survive_links=0), failures)[0]
        spent = [cell for budget in BUDGETS for cell in judge(byway.plan(network, layers=budget), failures)]
        rows.append((name, layers, bare, *spent))
    headers = [header for budget in BUDGETS for header in (f"{budget} layers", "Stretch")]
    print_table(("Network", "Layers for 1 / 2 / 3", "No recovery", *headers), rows)


if __name__ == "__main__":
    main()
