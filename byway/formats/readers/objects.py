"""NetworkX graphs and Mininet topologies."""

from typing import Any

from byway.errors import BywayError
from byway.formats.readers.attributed import AttributedGraph, as_texts
from byway.topology.draft import NO_WEIGHTS, Draft
from byway.topology.network import Network


def read_object(source: Any) -> Network:
    """The network in a NetworkX graph of any class, or in a Mininet `Topo`."""
    if hasattr(source, "is_multigraph"):
        return _from_networkx(source)
    if hasattr(source, "isSwitch") and not isinstance(source, type):
        return _from_mininet(source)
    raise BywayError(
        f"A {type(source).__name__} is no network. Give a file, a name, a NetworkX graph or a Mininet Topo."
    )


def _from_networkx(source: Any) -> Network:
    draft = Draft(str(source.name), "The NetworkX graph")
    graph = AttributedGraph(draft, as_texts(source.graph))
    keys = {}
    for at, (node, fields) in enumerate(source.nodes(data=True)):
        # 1 and "1" are two nodes with one name, so the key is the position.
        keys[node] = f"{at}:{node}"
        graph.add_node(keys[node], as_texts(fields), f"{draft.place}, node {node}", name=str(node))
    edges = list(source.edges(keys=True, data=True) if source.is_multigraph() else source.edges(data=True))
    if source.is_multigraph() and {edge[2] for edge in edges} == set(range(len(edges))):
        edges.sort(key=lambda edge: edge[2])
    for a, b, *_, fields in edges:
        place = f"{draft.place}, edge {a}–{b}"
        graph.add_edge(keys[a], keys[b], as_texts(fields), place, one_way=source.is_directed())
    graph.close()
    draft.told.pop(NO_WEIGHTS, None)  # NetworkX has the same rule.
    return draft.finish()


def _from_mininet(topo: Any) -> Network:
    draft = Draft(type(topo).__name__, "The Mininet topology")
    graph = AttributedGraph(draft)
    for name in topo.nodes():
        if topo.isSwitch(name) or len(topo.ports.get(name, ())) > 1:
            graph.add_node(name, {}, draft.place)
        else:
            draft.remark("Hosts left out, since the lab gives each node its own", name)
    for a, b, options in topo.links(sort=True, withInfo=True):
        if a in draft.nodes and b in draft.nodes:
            fields = as_texts(
                {k: v for k, v in options.items() if k not in ("node1", "node2", "port1", "port2")}
            )
            if fields.get("delay", "").replace(".", "").isdecimal():
                fields["delay"] += "us"  # What tc takes a bare time for.
            graph.add_edge(a, b, fields, f"{draft.place}, link {a}–{b}", one_way=False)
    graph.close()
    return draft.finish()
