"""Nodes with no alternative route, merged into the nodes that they hang from (Horie 2008, section 4.1)."""

from collections.abc import Mapping, Sequence

from byway.topology.network import Network


def anchors_of(network: Network) -> list[int]:
    """For each node, the node that stands for its group.

    A leaf, chain or tree that hangs off the network joins its root. A node with two ways out stands alone.
    """
    nodes = range(len(network.nodes))
    around = neighbours_of(network, nodes)
    anchors = list(nodes)
    leaves = [node for node in nodes if len(around[node]) == 1]
    for leaf in leaves:
        if around[leaf]:
            anchors[leaf] = parent = around[leaf].pop()
            around[parent].remove(leaf)
            if len(around[parent]) == 1:
                leaves.append(parent)
    for leaf in reversed(leaves):
        anchors[leaf] = anchors[anchors[leaf]]
    return anchors


def neighbours_of(network: Network, anchors: Sequence[int]) -> list[set[int]]:
    """For each anchor, the anchors of the groups next to its own."""
    around: list[set[int]] = [set() for _ in anchors]
    for a, b in network.ends.tolist():
        if anchors[a] != anchors[b]:
            around[anchors[a]].add(anchors[b])
            around[anchors[b]].add(anchors[a])
    return around


def stored_anchors(network: Network, names: Mapping[str, str]) -> list[int]:
    """The anchors that a plan stores by name. A node that links no longer join to its anchor stands alone."""
    anchors = list(range(len(network.nodes)))
    around = neighbours_of(network, anchors) if names else []
    for name in set(names.values()) & network.index.keys():
        members = [anchor := network.index[name]]
        for member in members:
            for node in around[member]:
                if names.get(network.names[node]) == name and anchors[node] == node != anchor:
                    anchors[node] = anchor
                    members.append(node)
    return anchors
