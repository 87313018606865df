"""Independent answers: dense LPs over whole paths, and brute force. Nothing here uses byway's solvers."""

from dataclasses import replace
from itertools import combinations, permutations

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from byway.topology.network import Link, Network, Node


def network_of(*links):
    """Links written as `Link`s or as (a, b, capacity)."""
    links = [link if isinstance(link, Link) else Link(*link[:2], capacity_mbps=link[2]) for link in links]
    names = dict.fromkeys(end for link in links for end in (link.a, link.b))
    return Network("test", tuple(map(Node, names)), tuple(links))


def random_network(seed, nodes=5, extra=3):
    """A ring with chords, some of them parallel links, and uneven capacities, weights and delays."""
    random = np.random.default_rng(seed)
    pairs = [(at, (at + 1) % nodes) for at in range(nodes)]
    pairs += [random.choice(nodes, 2, replace=False) for _ in range(extra)]
    numbers = random.integers(1, 4, (len(pairs), 3)).tolist()
    return network_of(
        *(
            Link(f"n{a}", f"n{b}", w, 100.0 * c, float(d))
            for (a, b), (w, c, d) in zip(pairs, numbers, strict=True)
        )
    )


def unequal(network, seed):
    """The network with a weight, capacity and delay of its own for the way back of each link."""
    numbers = np.random.default_rng(seed).integers(1, 6, (len(network.links), 3)).tolist()
    links = (
        replace(link, reverse_weight=w, reverse_capacity_mbps=60.0 * c, reverse_delay_ms=float(d))
        for link, (w, c, d) in zip(network.links, numbers, strict=True)
    )
    return replace(network, links=tuple(links))


def capacity(network, link, tail):
    link = network.links[link]
    return (tail == link.b and link.reverse_capacity_mbps) or link.capacity_mbps


def link_loads(plan, mbps, failed):
    """What the plan itself predicts: for each link, the Mbit/s from `a` to `b` and back."""
    down = np.isin(np.arange(len(plan.network.links)), list(failed))
    return plan.arc_loads(mbps[None], down[None]).mbps.reshape(-1, 2)


def graph_of(network, failed=()):
    graph = nx.MultiGraph()
    graph.add_nodes_from(network.names)
    graph.add_edges_from((link.a, link.b, at) for at, link in enumerate(network.links) if at not in failed)
    return graph


def shares_of(paths):
    """From rows as `byway te --json` prints them: {(link, from): {(source, destination): share}}."""
    shares = {}
    for path in paths:
        for hop in zip(path["links"], path["nodes"], strict=False):
            on_hop = shares.setdefault(hop, {})
            pair = path["nodes"][0], path["nodes"][-1]
            on_hop[pair] = on_hop.get(pair, 0) + path["share"]
    return shares


def rows_of(network, paths):
    return [{"links": path.links, "nodes": path.nodes(network), "share": path.share} for path in paths]


def base_rows(network, routing):
    return rows_of(network, [path for paths in routing.values() for path in paths])


def plan_rows(plan, failed, vpn=False):
    pairs = permutations(plan.network.names, 2)
    return rows_of(plan.network, [path for pair in pairs for path in plan.routes(*pair, failed, vpn)])


def every_path(network, failed=()):
    """Each simple path's pair, and the matrix of its load on each direction of each link at 1 Mbit/s."""
    graph, pairs, columns = graph_of(network, failed), [], []
    for pair in permutations(network.names, 2):
        for edges in nx.all_simple_edge_paths(graph, *pair):
            column = np.zeros((len(network.links), 2))
            for tail, _, at in edges:
                column[at, int(tail != network.links[at].a)] = 1 / capacity(network, at, tail)
            pairs.append(pair)
            columns.append(column.ravel())
    return pairs, np.array(columns).T


def oblivious_ratio(network, paths, failed=()):
    pairs, loads = every_path(network, failed)
    return max(
        -linprog([-share.get(pair, 0) for pair in pairs], loads, np.ones(len(loads))).fun
        / capacity(network, *hop)
        for hop, share in shares_of(paths).items()
    )


def hose_load(network, paths, hose):
    pairs = list(permutations(network.names, 2))
    sums = [[pair[end] == name for pair in pairs] for end in (0, 1) for name in network.names]
    return max(
        -linprog([-share.get(pair, 0) for pair in pairs], sums, [*hose.ecr_mbps, *hose.icr_mbps]).fun
        / capacity(network, *hop)
        for hop, share in shares_of(paths).items()
    )


def load(network, paths, mbps):
    return max(
        sum(part * mbps[network.index[a], network.index[b]] for (a, b), part in share.items())
        / capacity(network, *hop)
        for hop, share in shares_of(paths).items()
    )


def optimal_load(network, mbps, failed=()):
    pairs, loads = every_path(network, failed)
    joined = list(dict.fromkeys(pairs))
    return linprog(
        [0] * len(pairs) + [1],
        np.hstack([loads, -np.ones((len(loads), 1))]),
        np.zeros(len(loads)),
        [[pair == wanted for pair in pairs] + [0] for wanted in joined],
        [mbps[network.index[a], network.index[b]] for a, b in joined],
    ).fun


def connectivity(network, link, most):
    """The fewest links and SRLGs whose failure parts the link's ends, or `most`."""
    risks = [{at} for at in range(len(network.links))] + [set(group) for group in network.srlgs.values()]
    ends = network.links[link].a, network.links[link].b
    for size in range(1, most):
        for chosen in combinations(risks, size):
            failed = set().union(*chosen)
            if link in failed and not nx.has_path(graph_of(network, failed), *ends):
                return size
    return most
