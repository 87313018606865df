"""GraphML, as the Topology Zoo, NetworkX, yEd and Gephi write it."""

from collections.abc import Iterator

from byway.errors import BywayError
from byway.formats.readers.attributed import AttributedGraph
from byway.formats.readers.xml_tree import Element, parse_xml
from byway.topology.draft import Draft

MAX_DEFAULTS = 100
_LABEL_PATHS = (("*", "NodeLabel"), ("*", "EdgeLabel"), ("*", "Realizers", "*", "NodeLabel"))
"""Where yEd puts the label of a node, an edge and a group."""


def read(text: str, draft: Draft) -> None:
    root = parse_xml(text, draft.place)
    if root.tag != "graphml":
        raise BywayError(f"{draft.place}: this XML holds <{root.tag[:40]}>. Give a GraphML or SNDlib file.")
    if len(graphs := root.all("graph")) != 1:
        raise BywayError(f"{draft.place}: holds {len(graphs)} <graph> elements. Give exactly one.")
    keys = _Keys(root, draft.place)
    graph = AttributedGraph(draft, fields := keys.fields(graphs[0]))
    draft.ends = "links" if "edgedefault" in graphs[0].attributes else "directions"
    draft.name = fields.get("label") or fields.get("name") or draft.name
    members = list(_members(graphs[0]))
    linked = {edge.attributes.get(end) for edge in members for end in ("source", "target")}
    for node in (member for member in members if member.tag == "node"):
        place, fields = f"{draft.place}, line {node.line}", keys.fields(node)
        key = _required(node, "id", place)
        if node.all("graph"):
            graph.add_group(key, fields, place, is_linked=key in linked)
        else:
            graph.add_node(key, fields, place)
    directed = "true" if graphs[0].attributes.get("edgedefault") == "directed" else "false"
    for edge in members:
        place = f"{draft.place}, line {edge.line}"
        if edge.tag == "hyperedge":
            raise BywayError(f"{place}: a hyperedge is no link. Replace it with a node and edges.")
        if edge.tag == "edge":
            a, b = _required(edge, "source", place), _required(edge, "target", place)
            one_way = edge.attributes.get("directed", directed) in ("true", "1")
            graph.add_edge(a, b, keys.fields(edge), place, one_way=one_way)
    graph.close()


def _members(graph: Element) -> Iterator[Element]:
    """The graph's nodes and edges, and those of the groups in it."""
    for member in graph.children:
        yield member
        for inner in member.all("graph"):
            yield from _members(inner)


def _required(element: Element, attribute: str, place: str) -> str:
    if attribute not in element.attributes:
        raise BywayError(f"{place}: this <{element.tag}> has no {attribute}. Add it.")
    return element.attributes[attribute]


class _Keys:
    """The declared attributes, with their defaults."""

    def __init__(self, root: Element, place: str) -> None:
        self.names: dict[str, str] = {}
        self.defaults: list[tuple[str, str, str]] = []
        for key in root.all("key"):
            name = key.attributes.get("attr.name") or key.attributes.get("id", "")
            self.names[key.attributes.get("id", "")] = name
            if default := key.text_of("default"):
                self.defaults.append((key.attributes.get("for", "all"), name, default))
        if len(self.defaults) > MAX_DEFAULTS:
            raise BywayError(f"{place}: over the limit of {MAX_DEFAULTS} keys with a default. Remove some.")

    def fields(self, element: Element) -> dict[str, str]:
        fields = {name: value for kind, name, value in self.defaults if kind in (element.tag, "all")}
        for data in element.all("data"):
            key = data.attributes.get("key", "")
            if data.children:
                fields = _drawn(data) | fields
            elif data.text:
                fields[self.names.get(key, key)] = data.text
        return fields


def _drawn(data: Element) -> dict[str, str]:
    """The label and position in yEd's shape."""
    label = next(filter(None, (data.text_of(*path) for path in _LABEL_PATHS)), "")
    fields = {"label": label} if label else {}
    for geometry in data.all("*", "Geometry"):
        fields |= {axis: value for axis, value in geometry.attributes.items() if axis in ("x", "y")}
    return fields
