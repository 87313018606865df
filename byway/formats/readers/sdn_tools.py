"""MiniEdit's saved files, and the links that Ryu and os-ken list at `/v1.0/topology/links`."""

import re
from collections import Counter
from typing import Any

from byway.errors import BywayError
from byway.formats.readers.attributed import AttributedGraph, as_texts
from byway.formats.readers.node_link import parse_json
from byway.topology.draft import Draft
from byway.topology.network import Link


def read_miniedit(text: str, draft: Draft) -> None:
    document, graph = parse_json(text, draft.place), AttributedGraph(draft)
    links = _entries(document, "links", draft.place)
    degrees, hosts = Counter(str(link.get(end)) for link in links for end in ("src", "dest")), set()
    for kind in ("switches", "hosts"):
        for node in _entries(document, kind, draft.place):
            name = _options(node).get("hostname") or f"{kind[0]}{node.get('number')}"
            if kind == "switches" or degrees[name] > 1:
                graph.add_node(name, as_texts({axis: node.get(axis) for axis in "xy"}), draft.place)
            else:
                hosts.add(name)
                draft.remark("Hosts left out, since the lab gives each node its own", name)
    for at, link in enumerate(links):
        a, b, fields = str(link.get("src")), str(link.get("dest")), _options(link)
        if fields.get("delay", "").replace(".", "").isdecimal():
            fields["delay"] += "us"  # What tc takes a bare time for.
        if not hosts & {a, b}:
            graph.add_edge(a, b, fields, f"{draft.place}, link {at}", one_way=False)
    graph.close(may_hold_weights=False)


def read_ryu(text: str, draft: Draft) -> None:
    for at, link in enumerate(_entries(parse_json(text, draft.place), "links", draft.place)):
        place, ports = f"{draft.place}, link {at}", []
        for port in (link.get("src"), link.get("dst")):
            if not isinstance(port, dict) or not isinstance(dpid := port.get("dpid"), str):
                raise BywayError(
                    f"{place}: its src or dst has no dpid. Save Ryu's /v1.0/topology/links again."
                )
            if dpid not in draft.nodes:
                bridge = re.fullmatch(r"(.+)-eth\d+", str(port.get("name")).strip())
                draft.add_node(
                    dpid, place, bridge[1] if bridge else dpid.lstrip("0"), attributes={"dpid": dpid}
                )
            ports.append((dpid, str(port.get("port_no"))))
        draft.add_link(Link(ports[0][0], ports[1][0]), place, one_way=True, circuit=frozenset(ports))
    draft.note_no_weights()


def _entries(document: dict[str, Any], key: str, place: str) -> list[dict[str, Any]]:
    entries = document.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise BywayError(f'{place}: "{key}" is no list of objects. Save the file again.')
    return entries


def _options(entry: dict[str, Any]) -> dict[str, str]:
    return as_texts(entry["opts"]) if isinstance(entry.get("opts"), dict) else {}
