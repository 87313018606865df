"""byway's own YAML."""

from typing import Annotated, Any

from pydantic import AliasChoices, BaseModel, BeforeValidator, Field

from byway.formats.readers.edge_list import srlgs_in
from byway.formats.yaml_file import YamlFile
from byway.topology.draft import Draft, clean_name
from byway.topology.network import Link
from byway.topology.units import Mbps, Milliseconds, Number

VERSION = 2


class _Place(BaseModel):
    latitude: Number | None = Field(None, ge=-90, le=90, validation_alias=AliasChoices("latitude", "lat"))
    longitude: Number | None = Field(None, ge=-180, le=180, validation_alias=AliasChoices("longitude", "lon"))
    attributes: dict[str, str] = {}


class _Node(_Place):
    name: str


def _names(value: Any) -> Any:
    return srlgs_in(value) if isinstance(value, str) else value


class _Link(BaseModel):
    a: str = Field(validation_alias=AliasChoices("a", "source", "from"))
    b: str = Field(validation_alias=AliasChoices("b", "target", "to"))
    weight: Number = 1.0
    capacity: Mbps | None = Field(None, validation_alias=AliasChoices("capacity", "capacity_mbps"))
    delay: Milliseconds | None = Field(None, validation_alias=AliasChoices("delay", "delay_ms"))
    srlgs: Annotated[list[str], BeforeValidator(_names)] = Field(
        [], validation_alias=AliasChoices("srlgs", "srlg")
    )
    cost: Number | None = None
    neighbour: str | None = Field(None, validation_alias=AliasChoices("neighbour", "neighbor"))
    reverse_weight: Number | None = None
    reverse_capacity: Mbps | None = Field(
        None, validation_alias=AliasChoices("reverse_capacity", "reverse_capacity_mbps")
    )
    reverse_delay: Milliseconds | None = Field(
        None, validation_alias=AliasChoices("reverse_delay", "reverse_delay_ms")
    )


def _node_from_name(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


def _link_from_pair(value: Any) -> Any:
    if isinstance(value, str) and value.count(":") == 1:
        value = value.split(":")
    return {"a": value[0], "b": value[1]} if isinstance(value, list) and len(value) == 2 else value


class _Links(BaseModel):
    name: str = ""
    notes: list[str] = []
    links: list[Annotated[_Link, BeforeValidator(_link_from_pair)]] = Field(
        validation_alias=AliasChoices("links", "edges")
    )


class _WithNodeList(_Links):
    nodes: list[Annotated[_Node, BeforeValidator(_node_from_name)]] = []


class _WithNodeMapping(_Links):
    nodes: dict[
        str, Annotated[_Place, BeforeValidator(lambda value: {} if value in ("", "null", "~") else value)]
    ]


def read(file: YamlFile, draft: Draft) -> None:
    document: _Links
    nodes: list[tuple[str | int, str, _Place]]
    if isinstance(file.root.get("nodes").value, dict):
        document = by_name = file.validate(_WithNodeMapping, VERSION)
        nodes = [(name, name, node) for name, node in by_name.nodes.items()]
    else:
        document = listed = file.validate(_WithNodeList, VERSION)
        nodes = [(number, node.name, node) for number, node in enumerate(listed.nodes)]
    draft.name = document.name or draft.name
    draft.notes += document.notes
    for step, name, node in nodes:
        position = node.latitude, node.longitude
        draft.add_node(clean_name(name), file.place("nodes", step), "", position, node.attributes)
    key = "links" if file.root.get("links").value else "edges"
    entries, draft.takes_zero_weights = file.root.get(key).elements, False
    if all(entry.get("source").text or entry.get("from").text for entry in entries):
        draft.ends = "directions"
    for number, link in enumerate(document.links):
        place, a, b = file.place(key, number), clean_name(link.a), clean_name(link.b)
        if not nodes:
            draft.ensure_nodes(place, a, b)
        srlgs = tuple(dict.fromkeys(filter(None, map(clean_name, link.srlgs))))
        there = link.weight, link.capacity, link.delay
        back = link.reverse_weight, link.reverse_capacity, link.reverse_delay
        draft.add_link(Link(a, b, *there, srlgs, link.cost, link.neighbour, *back), place)
