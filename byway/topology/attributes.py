"""Which nodes belong together: by an attribute in the network file, or by partitioning the network."""

from random import Random
from typing import TYPE_CHECKING

from byway.errors import BywayError, suggestion
from byway.topology.network import Network

if TYPE_CHECKING:
    import networkx as nx

DEFAULT_PARTS = 4


def node_attributes(
    network: Network, attribute: str | None = None, parts: int = DEFAULT_PARTS, seed: int = 0
) -> list[str]:
    """Each node's value of `attribute`, empty where it has none; or else which of `parts` it is in."""
    if attribute is None:
        return [str(part) for part in _partition(network, parts, Random(seed))]
    known = sorted({name for node in network.nodes for name in node.attributes})
    if attribute not in known:
        raise BywayError(
            f'No node of {network.name} has the attribute "{attribute}". {suggestion(str(attribute), known)} '
            "Without --attribute, the network is partitioned."
        )
    return [node.attributes.get(attribute, "") for node in network.nodes]


def _partition(network: Network, parts: int, random: Random) -> list[int]:
    """Parts of nearly equal size with few links between: graph growing, then Kernighan–Lin, recursively."""
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph(network.ends.tolist())
    graph.add_nodes_from(range(len(network.nodes)))
    labels = [0] * len(network.nodes)
    waiting = [(sorted(graph), 0, min(parts, len(graph)))]
    for nodes, label, count in waiting:
        if count <= 1:
            for node in nodes:
                labels[node] = label
            continue
        piece, half = graph.subgraph(nodes).copy(), count // 2
        grown = _grown(piece, len(nodes) * half // count, random)
        sides = nx.community.kernighan_lin_bisection(
            piece, (grown, set(nodes) - grown), seed=random.getrandbits(32)
        )
        smaller, larger = sorted(map(sorted, sides), key=lambda side: (len(side), side))
        waiting += [(smaller, label, half), (larger, label + half, count - half)]
    return labels


def _grown(graph: "nx.Graph[int]", size: int, random: Random) -> set[int]:
    """The first `size` nodes of a breadth-first search from a random node."""
    import networkx as nx

    order: dict[int, None] = {}
    for start in random.sample(sorted(graph), len(graph)):
        if start not in order:
            order |= dict.fromkeys(nx.bfs_tree(graph, start, sort_neighbors=sorted))
    return set(list(order)[:size])
