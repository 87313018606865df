"""A network as the text of a YAML, CSV or GraphML file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from byway.errors import BywayError
from byway.formats.readers.attributed import ATTRIBUTE_PREFIX, NODE_KEYS
from byway.formats.readers.edge_list import srlgs_in
from byway.formats.table import csv_text
from byway.formats.yaml_tree import MAX_VALUES
from byway.topology.draft import START_KEY, clean_name
from byway.topology.network import Direction, Link, Network, Node
from byway.topology.stored import stored_version
from byway.topology.units import number_text, rate_text

_NUMBERS = ("weight", "capacity_mbps", "delay_ms", "cost", *(f"reverse_{name}" for name in Direction._fields))
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def yaml_text(network: Network) -> str:
    """byway's own format, which loses nothing."""
    nodes = {node.name: _yaml_node(node) for node in network.nodes}
    links = [_yaml_link(link) for link in network.links]
    attributes = sum(len(node.attributes) for node in network.nodes)
    if sum(2 * len(entry) + 2 for entry in (*nodes.values(), *links)) + 2 * attributes > MAX_VALUES - 1000:
        raise BywayError(f"{network.name}: too large for YAML's limit of {MAX_VALUES:,} values. Write CSV.")
    head = {"version": stored_version(network), "name": network.name} | (
        {"notes": list(network.notes)} if network.notes else {}
    )
    return _dump(head, flow=False) + _dump({"nodes": nodes, "links": links}, flow=None)


def edge_list_text(network: Network) -> str:
    """A CSV edge list, with the columns that some link fills."""
    rows = [{"a": link.a, "b": link.b, **_link_fields(link)} for link in network.links]
    filled = {"a", "b"}.union(*rows)
    columns = [name for name in ("a", "b", *_NUMBERS, "srlg", "neighbour") if name in filled]
    return csv_text(columns, ([row.get(name) for name in columns] for row in rows))


def graphml_text(network: Network) -> str:
    """GraphML in which a node's id and label are its name, and edges stand in the links' order."""
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = ElementTree.Element("graph", edgedefault="undirected")
    keys: dict[tuple[str, str], str] = {}

    def describe(element: ElementTree.Element, fields: Mapping[str, str]) -> None:
        for name, value in fields.items():
            if (element.tag, name) not in keys:
                keys[element.tag, name] = f"d{len(keys)}"
                is_number = name in (_NUMBERS if element.tag == "edge" else ("latitude", "longitude"))
                declared = {"attr.name": clean_name(name), "attr.type": "double" if is_number else "string"}
                ElementTree.SubElement(
                    root, "key", {"id": keys[element.tag, name], "for": element.tag, **declared}
                )
            ElementTree.SubElement(element, "data", key=keys[element.tag, name]).text = clean_name(value)

    describe(graph, {"name": network.name})
    for node in network.nodes:
        describe(ElementTree.SubElement(graph, "node", id=node.name), _node_fields(node))
    for number, link in enumerate(network.links):
        edge = ElementTree.SubElement(graph, "edge", id=f"e{number}", source=link.a, target=link.b)
        there, back = link.directions
        describe(edge, _link_fields(link) | ({} if there == back else {START_KEY: link.a}))
    root.append(graph)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


WRITERS: Mapping[str, Callable[[Network], str]] = {
    "yaml": yaml_text,
    "csv": edge_list_text,
    "graphml": graphml_text,
}


def format_for(output: Path | None, to: str | None = None) -> str:
    """The format that `to` names, or else the ending of `output`, or else YAML."""
    kind = (to or (output and output.suffix[1:]) or "yaml").lower().replace("yml", "yaml")
    if kind not in WRITERS:
        cure = "Give --to yaml, csv or graphml" if to else f"End {output} in .yaml, .csv or .graphml instead"
        raise BywayError(f'byway does not write "{kind}". {cure}.')
    return kind


def losses(network: Network, format: str) -> list[str]:
    """What of this network the format cannot hold."""
    lost = {
        "coordinates": format == "csv" and any(node.latitude is not None for node in network.nodes),
        "node attributes": format == "csv" and any(node.attributes for node in network.nodes),
        "nodes without links": format == "csv" and not all(network.incident),
        "SRLG names with , ; or |": format != "yaml"
        and any(srlgs_in(name) != (name,) for name in network.srlgs),
    }
    return [what for what, is_lost in lost.items() if is_lost]


def _dump(document: Mapping[str, Any], flow: bool | None) -> str:
    return yaml.dump(
        document, Dumper=_DUMPER, sort_keys=False, allow_unicode=True, default_flow_style=flow, width=10_000
    )


def _yaml_node(node: Node) -> dict[str, Any]:
    fields = {
        "latitude": node.latitude,
        "longitude": node.longitude,
        "attributes": dict(node.attributes) or None,
    }
    return {key: value for key, value in fields.items() if value is not None}


def _yaml_link(link: Link) -> dict[str, Any]:
    def short(number: float | None) -> float | None:
        return int(number) if number is not None and number < 1e15 and number == int(number) else number

    def written(direction: Direction) -> dict[str, Any]:
        weight, mbps, ms = direction
        return {
            "weight": short(weight),
            "capacity": None if mbps is None else rate_text(mbps),
            "delay": None if ms is None else f"{number_text(ms)}ms",
        }

    there, back = map(written, link.directions)
    fields = {
        "a": link.a,
        "b": link.b,
        **there,
        **{f"reverse_{key}": value for key, value in back.items() if value != there[key]},
        "srlgs": list(link.srlgs) or None,
        "cost": short(link.cost),
        "neighbour": link.neighbour,
    }
    return {key: value for key, value in fields.items() if value is not None}


def _node_fields(node: Node) -> dict[str, str]:
    fields = {"label": node.name}
    if node.latitude is not None and node.longitude is not None:
        fields |= {"latitude": number_text(node.latitude), "longitude": number_text(node.longitude)}
    for name, value in node.attributes.items():
        is_reserved = name.lower() in NODE_KEYS or name.startswith(ATTRIBUTE_PREFIX)
        fields[ATTRIBUTE_PREFIX * is_reserved + name] = value
    return fields


def _link_fields(link: Link) -> dict[str, str]:
    numbers = {name: number_text(value) for name in _NUMBERS if (value := getattr(link, name)) is not None}
    texts = {"srlg": ";".join(link.srlgs), "neighbour": link.neighbour}
    return numbers | {name: text for name, text in texts.items() if text}
