"""One judge for the layers of every builder. It leaves all graph work to NetworkX."""

from itertools import permutations

import networkx as nx
import pytest

NODE_BUILDERS = (
    "hub",
    "hub-overlap",
    "attribute",
    "attribute-overlap",
    "first-fit",
    "uniform",
    "degree-descending",
    "degree-ascending",
    "random-overlap",
)


def graph_of(network, without=()):
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(len(network.nodes)))
    for number, link in enumerate(network.links):
        if number not in without:
            graph.add_edge(
                network.names.index(link.a), network.names.index(link.b), number, weight=link.weight
            )
    return graph


def is_sound(network, layer):
    """Whether each component keeps connected normal nodes, and each isolated node a link to one of them."""
    usable = graph_of(network, layer.links)
    for part in nx.connected_components(graph_of(network)):
        normal = part - layer.nodes
        if not normal or not nx.is_connected(usable.subgraph(normal)):
            return False
        if any(normal.isdisjoint(usable[node]) for node in part & layer.nodes):
            return False
    return True


def route(plan, layer, source, destination):
    """The nodes and the links that a packet follows in one layer."""
    next_links, nodes, links = plan.routes[destination][layer], [source], []
    while nodes[-1] != destination:
        links.append(int(next_links[nodes[-1]]))
        assert links[-1] >= 0 and len(links) < len(next_links)
        nodes.append(plan.network.index[plan.network.links[links[-1]].other(plan.network.names[nodes[-1]])])
    return nodes, links


def check_layers(plan):
    """Every layer is sound, and gives each connected pair a shortest path round what it isolates."""
    network = plan.network
    sizes = [len(layer.nodes) + len(layer.links) for layer in plan.isolation]
    assert sizes == sorted(sizes) and sizes.count(0) == 1
    assert len(set(plan.isolation)) == plan.layers
    pairs = [pair for part in nx.connected_components(graph_of(network)) for pair in permutations(part, 2)]
    for number, layer in enumerate(plan.isolation):
        assert is_sound(network, layer)
        usable = graph_of(network, layer.links)
        for source, destination in pairs:
            nodes, links = route(plan, number, source, destination)
            assert layer.nodes.isdisjoint(nodes[1:-1]) and layer.links.isdisjoint(links)
            allowed = usable.subgraph(set(usable) - layer.nodes | {source, destination})
            shortest = nx.dijkstra_path_length(allowed, source, destination)
            assert sum(network.links[link].weight for link in links) == pytest.approx(shortest)
