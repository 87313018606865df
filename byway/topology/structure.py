"""Where a network is weak, whatever the routing: islands, bridges, cut nodes and two-link cuts."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING

from byway.topology.cuts import cycle_labels, spanning_forest
from byway.topology.draft import START_KEY
from byway.topology.network import Network

if TYPE_CHECKING:
    import networkx as nx


def components(network: Network, down: Collection[int] = ()) -> list[list[int]]:
    """The node numbers of each connected part once the links `down` are gone, largest part first."""
    parts = [sorted(node for node, _ in tree) for tree in spanning_forest(network, frozenset(down))]
    return sorted(parts, key=len, reverse=True)


def largest_component(network: Network) -> Network:
    """The largest connected part. Nodes and links keep their order, and are numbered anew."""
    parts = components(network)
    if len(parts) < 2:
        return network
    left_out = len(network.nodes) - len(parts[0])
    note = f"Only the largest of {len(parts)} components is kept. Nodes left out: {left_out}."
    return subnetwork(network, (network.names[node] for node in parts[0]), note)


def subnetwork(network: Network, names: Iterable[str], note: str) -> Network:
    """The named nodes and the links among them."""
    kept = set(names)
    return Network(
        network.name,
        tuple(node for node in network.nodes if node.name in kept),
        tuple(link for link in network.links if link.a in kept and link.b in kept),
        (*network.notes, note),
    )


def bridges(network: Network) -> list[int]:
    """The links whose failure alone splits the network."""
    return [link for link, label in enumerate(cycle_labels(network)) if not label]


def low_connectivity_links(network: Network) -> list[int]:
    """The links whose ends two link failures or fewer separate. Bridges are among them."""
    labels = cycle_labels(network)
    counts = Counter(labels)
    return [link for link, label in enumerate(labels) if not label or counts[label] > 1]


def cut_nodes(network: Network) -> list[int]:
    """The nodes whose failure alone separates other nodes."""
    import networkx as nx

    return sorted(nx.articulation_points(nx.Graph(network.ends.tolist())))


def to_networkx(network: Network, *, directed: bool = False) -> "nx.MultiGraph[str]":
    """A multigraph of node names. Each edge's key is its link number, and its data the link's set fields.

    A `directed` one has an edge for each direction, with that direction's weight, capacity and delay.
    """
    import networkx as nx

    graph: nx.MultiGraph[str] = (nx.MultiDiGraph if directed else nx.MultiGraph)(name=network.name)
    for node in network.nodes:
        position = (
            {"latitude": node.latitude, "longitude": node.longitude} if node.latitude is not None else {}
        )
        graph.add_nodes_from([(node.name, {**node.attributes, **position})])
    for number, link in enumerate(network.links):
        there, back = link.directions
        fields = asdict(link)
        if directed:
            shared = {key: value for key, value in fields.items() if not key.startswith("reverse_")}
            edges = [shared, shared | back._asdict() | {"a": link.b, "b": link.a}]
        else:
            edges = [fields | ({} if there == back else {START_KEY: link.a})]
        for edge in edges:
            data = {key: value for key, value in edge.items() if value not in (None, ())}
            graph.add_edge(data.pop("a"), data.pop("b"), number, **data)
    return graph
