"""Static selection, against its definition in plain sets and NetworkX."""

from dataclasses import replace

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from byway.forwarding.layers.selection import Isolation, Selection
from tests.brute_force import failures, small_multigraphs
from tests.dataplane.samples import tree_plan


def wanted_tag(network, layers, down, *, most):
    graph = nx.MultiGraph((link.a, link.b, number) for number, link in enumerate(network.links))
    graph = nx.relabel_nodes(graph, network.index)
    broken = [edge for edge in graph.edges(keys=True) if edge[2] in down]
    graph.remove_edges_from(broken)
    dead = set(nx.isolates(graph))

    def avoided(links, nodes):
        return sum(link in links or a in nodes or b in nodes for a, b, link in broken)

    smallest_first = sorted(enumerate(layers), key=lambda each: len(each[1].nodes) + len(each[1].links))
    for tag, layer in smallest_first:
        if avoided(layer.links, layer.nodes & dead) == len(broken):
            return tag
    if not most:
        return 0
    only_nodes = not any(layer.links for layer in layers)
    if only_nodes:
        best = max(len(layer.nodes & dead) for layer in layers)
        smallest_first = [each for each in smallest_first if len(each[1].nodes & dead) == best]
    return max(smallest_first, key=lambda each: avoided(each[1].links, each[1].nodes))[0]


def wanted_links(plan, source, destination, tag, down):
    """The links of the one layer from source to destination, or None where it has no whole path."""
    tree = nx.empty_graph(plan.network.names, nx.DiGraph)
    for name, link in zip(plan.network.names, plan.routes[destination][tag].tolist(), strict=True):
        if link >= 0 and link not in down:
            tree.add_edge(name, plan.network.links[link].other(name), link=link)
    path = nx.single_source_shortest_path(tree, source).get(plan.network.names[destination])
    return path and [tree.edges[hop]["link"] for hop in nx.utils.pairwise(path)]


@st.composite
def static_plans(draw):
    network = draw(small_multigraphs())
    nodes = st.frozensets(st.integers(0, len(network.nodes) - 1))
    links = st.frozensets(st.integers(0, len(network.links) - 1), max_size=draw(st.sampled_from([0, 6])))
    layers = (Isolation(), *draw(st.lists(st.builds(Isolation, nodes, links), min_size=2, max_size=6)))
    selection = draw(st.sampled_from([Selection.STATIC_OR_MOST, Selection.STATIC_OR_PLAIN]))
    return replace(tree_plan(network, selection, draw(st.integers(0, 999)), len(layers)), isolation=layers)


@settings(max_examples=100)
@given(static_plans())
def test_the_ingress_takes_the_smallest_cover_or_else_its_fallback(plan):
    most = plan.selection is Selection.STATIC_OR_MOST
    for down in failures(plan.network, links=1, nodes=1) | failures(plan.network, nodes=2):
        assert plan.ingress_tag(down) == wanted_tag(plan.network, plan.isolation, down, most=most), down


@given(static_plans())
def test_a_packet_stays_on_that_layer_or_is_lost(plan):
    network, most = plan.network, plan.selection is Selection.STATIC_OR_MOST
    for down in failures(network, links=1) | failures(network, nodes=1):
        tag = wanted_tag(network, plan.isolation, down, most=most)
        for source in network.names[1:]:
            trace = plan.trace(source, network.names[0], down)
            assert {hop.tag for hop in trace.hops} <= {tag}
            links = [hop.link for hop in trace.hops] if trace.delivered else None
            assert links == wanted_links(plan, source, 0, tag, down)
