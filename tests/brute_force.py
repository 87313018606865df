"""Judges a plan by trying every failure. It reads only `Plan.table`, and leaves paths to NetworkX."""

from itertools import combinations, product

import networkx as nx
from hypothesis import strategies as st

from byway import Link, Network, Node


def network_of(*links, nodes=None):
    """A network of `Link`s, or of two-letter strings that name a link's ends."""
    links = tuple(Link(*link) if isinstance(link, str) else link for link in links)
    names = nodes or sorted({end for link in links for end in (link.a, link.b)})
    return Network("test", tuple(map(Node, names)), links)


@st.composite
def small_multigraphs(draw, *, bypasses=False):
    """Weighted networks with bridges, parallel links, islands and overlapping SRLGs."""
    names = "abcdefg"[: draw(st.integers(3, 7))]
    link = st.builds(
        lambda ends, weight, srlgs, neighbour: Link(
            *ends, weight, srlgs=tuple(sorted(srlgs)), neighbour=neighbour
        ),
        st.sampled_from(list(combinations(names, 2))),
        st.sampled_from([1.0, 1.0, 2.0, 7.5]),
        st.sets(st.sampled_from("xyz"), max_size=2),
        st.sampled_from([None, None, "AS1" if bypasses else None]),
    )
    links = draw(st.lists(link, min_size=len(names) - 1, max_size=11))
    return network_of(Link("a", "b", srlgs=("x",)), *links, nodes=names)


def failures(network, links=0, nodes=0, srlgs=0):
    """Every set of links that up to so many links, nodes and SRLGs take down."""
    numbered = list(enumerate(network.links))
    by_kind = (
        [{number} for number, _ in numbered],
        [{number for number, link in numbered if name in (link.a, link.b)} for name in network.names],
        [{number for number, link in numbered if name in link.srlgs} for name in network.srlgs],
    )
    picks = [
        [pick for size in range(most + 1) for pick in combinations(sets, size)]
        for sets, most in zip(by_kind, (links, nodes, srlgs), strict=True)
    ]
    return {frozenset().union(*a, *b, *c) for a, b, c in product(*picks)}


def graph_left(network, down=(), *, bypasses=True):
    graph = nx.MultiGraph()
    graph.add_nodes_from(network.names)
    for number, link in enumerate(network.links):
        if number not in down and (bypasses or link.neighbour is None):
            graph.add_edge(link.a, link.b, weight=link.weight)
    return graph


def connected_pairs(network, down, *, bypasses=True):
    parts = nx.connected_components(graph_left(network, down, bypasses=bypasses))
    return {(a, b) for part in parts for a in part for b in part if a != b}


class Walker:
    """Forwards packets by the plan's tables."""

    def __init__(self, plan):
        self.plan, self.network = plan, plan.network
        self.tables = {name: plan.table(number) for number, name in enumerate(plan.network.names)}

    def walk(self, source, destination, down, entry=0):
        """ "delivered", "dropped" or "looped", and the links crossed."""
        index, crossed, seen = self.network.index, [], set()
        node, tag = source, entry or self.plan.ingress_tag(down)
        while node != destination:
            if (node, tag) in seen:
                return "looped", crossed
            seen.add((node, tag))
            usable = [c for c in self.tables[destination].get((index[node], tag), ()) if c.link not in down]
            if not usable:
                return "dropped", crossed
            crossed.append(usable[0].link)
            node, tag = self.network.links[usable[0].link].other(node), usable[0].tag
        return "delivered", crossed

    def wronged(self, down):
        """The pairs whose packet loops, or is dropped although a path is left."""
        connected = connected_pairs(self.network, down)
        fates = {
            (pair, self.walk(*pair, down, tag)[0])
            for pair in product(self.network.names, repeat=2)
            for tag, _ in self.plan.entry_tags(*map(self.network.index.get, pair))
        }
        return {pair for pair, fate in fates if fate == "looped" or (fate == "dropped" and pair in connected)}

    def survives(self, **sizes):
        return not any(self.wronged(down) for down in failures(self.network, **sizes))
