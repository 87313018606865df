"""SNDlib's native and XML formats. Both hold a network, demands, or both."""

import re
from collections import Counter
from dataclasses import dataclass, field

from byway.errors import BywayError
from byway.formats.columns import given_unit, in_unit
from byway.formats.readers.lines import malformed, number, records
from byway.formats.readers.xml_tree import parse_xml
from byway.topology.draft import Draft, are_degrees, some
from byway.topology.network import Link

_UNIT_MBPS = {"BITPERSEC": 1e-6, "KBITPERSEC": 1e-3, "MBITPERSEC": 1.0, "GBITPERSEC": 1e3}
_SHAPES = {
    "NODES": "name ( longitude latitude )",
    "LINKS": "id ( source target ) capacity capacity_cost routing_cost setup_cost ( capacity cost ... )",
    "DEMANDS": "id ( source target ) routing_unit value max_path_length",
}


@dataclass(frozen=True)
class _SndlibLink:
    place: str
    a: str
    b: str
    installed: float
    routing_cost: float
    modules: list[float]


@dataclass
class Instance:
    """What a file holds. Each node and demand starts with its place in the file."""

    nodes: list[tuple[str, str, tuple[float, float] | None]] = field(default_factory=list)
    links: list[_SndlibLink] = field(default_factory=list)
    demands: list[tuple[str, str, str, float]] = field(default_factory=list)
    unit: str = ""
    is_drawing: bool = False
    unread: list[str] = field(default_factory=list)

    def unit_mbps(self, kind: str) -> float:
        """The Mbit/s in one unit of `capacity` or `demand`."""
        return 1 / in_unit(kind, "Mbps")[0] if given_unit(kind) else _UNIT_MBPS.get(self.unit.upper(), 1.0)


def parse_instance(text: str, place: str) -> Instance:
    """The instance in either format."""
    return _from_xml(text, place) if text.lstrip().startswith("<") else _from_native(text, place)


def read(text: str, draft: Draft) -> None:
    instance = parse_instance(text, draft.place)
    if not instance.links and instance.demands:
        raise BywayError(f"{draft.place}: holds demands but no links. Name the network's own file.")
    _add_nodes(instance, draft)
    arcs = Counter((link.a, link.b) for link in instance.links)
    both_ways = all(arcs[b, a] == count for (a, b), count in arcs.items())
    weighted = all(link.routing_cost > 0 for link in instance.links)
    unit_mbps = instance.unit_mbps("capacity")
    for entry in instance.links:
        capacity = (entry.installed or min(entry.modules, default=0)) * unit_mbps
        link = Link(entry.a, entry.b, entry.routing_cost if weighted else 1.0, capacity or None)
        draft.add_link(link, entry.place, one_way=both_ways)
        if capacity and not entry.installed:
            draft.remark("Links with nothing installed, given their smallest module's capacity", str(link))
    source = (
        "Weights are the routing costs." if weighted else "Routing costs of 0 occur, so every weight is 1."
    )
    draft.notes.append(f"{source} Prices are not read.")
    if instance.unit.upper() not in _UNIT_MBPS and not given_unit("capacity"):
        text = "The file gives no known unit. Capacities and demands are read as Mbit/s."
        draft.tell(text, "Name it with --unit capacity=UNIT and --unit demand=UNIT.")
    if instance.unread:
        draft.tell(f"Sections that were not read: {some(instance.unread)}.")


def _add_nodes(instance: Instance, draft: Draft) -> None:
    points = [point for _, _, point in instance.nodes if point]
    is_drawing = instance.is_drawing or not are_degrees(points)
    for place, name, point in instance.nodes:
        if point and is_drawing:
            draft.add_node(name, place, attributes={"x": f"{point[0]:g}", "y": f"{point[1]:g}"})
        else:
            draft.add_node(name, place, position=(point[1], point[0]) if point else (None, None))
    if is_drawing:
        draft.notes.append("The positions are those of a drawing, so links have no delay.")


def _from_native(text: str, name: str) -> Instance:
    instance, section, depth, opened_at = Instance(), "", 0, name
    for place, line in records(text, name):
        words = re.findall(r"[()]|[^\s()]+", line.partition(" #")[0])
        if line.startswith("?"):
            continue
        if depth == 0:
            if words[1:] not in (["("], ["(", ")"]):
                raise malformed(place, line, "NODES ( or LINKS ( or DEMANDS (, alone on a line")
            section, opened_at = words[0].upper(), place
        elif section == "META" and words[0] == "unit":
            instance.unit = words[-1]
        elif section in _SHAPES and words != [")"] and not _add_record(instance, section, words, place):
            raise malformed(place, line, _SHAPES[section])
        elif section not in (*_SHAPES, "META") and words != [")"]:
            instance.unread.append(section)
        depth += words.count("(") - words.count(")")
    if depth:
        raise BywayError(f"{opened_at}: this ( is never closed. Add ), or copy the whole file again.")
    return instance


def _add_record(instance: Instance, section: str, words: list[str], place: str) -> bool:
    match section, words:
        case "NODES", [name]:
            instance.nodes.append((place, name, None))
        case "NODES", [name, "(", x, y, ")", *options] if set(options) <= {"(", ")"}:
            instance.nodes.append((place, name, (number(x, place), number(y, place))))
        case "LINKS", [_, "(", a, b, ")", installed, _, routing_cost, _, "(", *modules, ")"]:
            sizes = [number(size, place) for size in modules[::2]]
            instance.links.append(
                _SndlibLink(place, a, b, number(installed, place), number(routing_cost, place), sizes)
            )
        case "DEMANDS", [_, "(", a, b, ")", routing_unit, value, _]:
            instance.demands.append((place, a, b, number(routing_unit, place) * number(value, place)))
        case _:
            return False
    return True


def _from_xml(text: str, name: str) -> Instance:
    root = parse_xml(text, name)
    instance = Instance(unit=root.text_of("meta", "unit"))
    instance.unread += ["admissiblePaths"] * bool(root.all("demands", "demand", "admissiblePaths"))
    kinds = [nodes.attributes.get("coordinatesType") for nodes in root.all("networkStructure", "nodes")]
    instance.is_drawing = "pixel" in kinds
    for node in root.all("networkStructure", "nodes", "node"):
        place, x, y = f"{name}, line {node.line}", *(node.text_of("coordinates", axis) for axis in "xy")
        point = (number(x, place), number(y, place)) if x and y else None
        instance.nodes.append((place, node.attributes.get("id", ""), point))
    for link in root.all("networkStructure", "links", "link"):
        place, a, b = f"{name}, line {link.line}", link.text_of("source"), link.text_of("target")
        installed = number(link.text_of("preInstalledModule", "capacity") or "0", place)
        sizes = [number(size.text, place) for size in link.all("additionalModules", "addModule", "capacity")]
        instance.links.append(
            _SndlibLink(place, a, b, installed, number(link.text_of("routingCost") or "0", place), sizes)
        )
    for demand in root.all("demands", "demand"):
        place, a, b = f"{name}, line {demand.line}", demand.text_of("source"), demand.text_of("target")
        routing_unit = number(demand.text_of("routingUnit") or "1", place)
        instance.demands.append((place, a, b, routing_unit * number(demand.text_of("demandValue"), place)))
    return instance
