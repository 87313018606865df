"""What `byway info` tells of a network."""

from typing import Any

from byway.topology.network import Network
from byway.topology.structure import bridges, components, cut_nodes, low_connectivity_links


def summary(network: Network) -> dict[str, Any]:
    """Counts, and the names or link numbers behind them, as JSON values."""
    parts, single, weak = components(network), bridges(network), low_connectivity_links(network)
    cutting = [network.names[node] for node in cut_nodes(network)]
    return {
        "name": network.name,
        "nodes": len(network.nodes),
        "links": len(network.links),
        "components": len(parts),
        "parallel_links": len(network.links) - len({frozenset((link.a, link.b)) for link in network.links}),
        "asymmetric_links": sum(link.leaving(link.a) != link.leaving(link.b) for link in network.links),
        "bridges": len(single),
        "cut_nodes": len(cutting),
        "low_connectivity_links": len(weak),
        "node_names": list(network.names),
        "component_sizes": [len(part) for part in parts],
        "bridge_numbers": single,
        "cut_node_names": cutting,
        "low_connectivity_link_numbers": weak,
        "srlgs": {name: list(links) for name, links in network.srlgs.items()},
        "link_list": [vars(link) for link in network.links],
        "notes": list(network.notes),
    }
