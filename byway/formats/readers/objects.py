"""NetworkX graphs and Mininet topologies."""

import json
import re
from ipaddress import IPv4Address
from typing import Any

from byway.errors import BywayError
from byway.formats.readers.attributed import AttributedGraph, as_texts
from byway.topology.draft import NO_WEIGHTS, Draft
from byway.topology.network import Network

WIRING_ATTRIBUTE = "mininet"
"""On each switch of a Mininet topology, as JSON: its datapath ID, its hosts, and its ports by neighbour."""


def read_object(source: Any) -> Network:
    """The network in a NetworkX graph of any class, in a Mininet `Topo`, or in a `Mininet` that is built."""
    if hasattr(source, "is_multigraph"):
        return _from_networkx(source)
    if hasattr(source, "isSwitch") and not isinstance(source, type):
        return _from_mininet(source, type(source).__name__)
    if hasattr(source, "nameToNode"):
        return _from_mininet(_as_topo(source), type(source.topo or source).__name__)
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


def _as_topo(net: Any) -> Any:
    """A `Mininet` as it stands, with whatever was added since it was built."""
    from mininet.topo import Topo

    topo = Topo()
    for switch in net.switches:
        topo.addSwitch(switch.name, dpid=switch.dpid)
    for host in net.hosts:
        topo.addHost(host.name, ip=host.intfs and (host.IP() or host.params.get("ip")))
    for a, b in ((link.intf1, link.intf2) for link in net.links):
        options = {key: a.params[key] for key in ("bw", "delay", "weight", "srlg") if key in a.params}
        topo.addLink(a.node.name, b.node.name, a.node.ports[a], b.node.ports[b], **options)
    return topo


def _wirings(topo: Any) -> dict[str, dict[str, Any]]:
    """Each switch as Mininet would build it: hosts count up from 10.0.0.1, and `s7` is datapath 7."""
    switches: dict[str, dict[str, Any]] = {}
    for name in topo.switches():
        given, number = str(topo.nodeInfo(name).get("dpid") or "").replace(":", ""), re.search(r"\d+", name)
        if given or number:
            switches[name] = {
                "dpid": f"0x{given}" if given else number and int(number[0]),
                "hosts": [],
                "ports": {},
            }
    addresses = {
        name: topo.nodeInfo(name).get("ip", IPv4Address("10.0.0.1") + at)
        for at, name in enumerate(topo.hosts())
    }
    for a, b, link in topo.links(sort=True, withInfo=True):
        for near, far, port in ((a, b, link["port1"]), (b, a, link["port2"])):
            if near in switches and far not in addresses:
                switches[near]["ports"].setdefault(far, []).append(port)
            elif near in switches and addresses[far]:
                switches[near]["hosts"].append({"ip": str(addresses[far]).partition("/")[0], "port": port})
    return switches


def _from_mininet(topo: Any, title: str) -> Network:
    draft = Draft(title, "The Mininet topology")
    graph, wirings = AttributedGraph(draft), _wirings(topo)
    for name in topo.nodes():
        if topo.isSwitch(name) or len(topo.ports.get(name, ())) > 1:
            graph.add_node(
                name, {WIRING_ATTRIBUTE: json.dumps(wirings[name])} if name in wirings else {}, draft.place
            )
        else:
            draft.remark("Hosts that are no nodes, kept in the wiring of their switches", name)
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
