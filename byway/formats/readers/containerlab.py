"""containerlab topologies."""

from byway.errors import BywayError
from byway.formats.yaml_file import YamlFile
from byway.formats.yaml_tree import Item
from byway.topology.draft import Draft
from byway.topology.network import Link

_OUTSIDE = ("host", "mgmt-net", "macvlan")


def read(file: YamlFile, draft: Draft) -> None:
    draft.name = file.root.get("name").text or draft.name
    topology = file.root.get("topology")
    for name, node in topology.get("nodes").entries.items():
        attributes = {key: node.get(key).text for key in ("kind", "type", "group") if node.get(key).text}
        draft.add_node(name, f"{draft.place}, line {node.line}", attributes=attributes)
    if topology.get("links").text or topology.get("links").entries:
        raise BywayError(f"{file.place('topology', 'links')}: links is no list. Start each link with -.")
    for link in topology.get("links").elements:
        place = f"{draft.place}, line {link.line}"
        ends = [_node(end) for end in link.get("endpoints").elements]
        if link.get("endpoint").value:
            draft.remark("Links that leave the lab, left out", _node(link.get("endpoint")))
        elif len(ends) != 2:
            raise BywayError(
                f'{place}: a link needs two ends. Write it like endpoints: ["r1:eth1", "r2:eth1"].'
            )
        elif any(end in _OUTSIDE and end not in draft.nodes for end in ends):
            draft.remark("Links that leave the lab, left out", "–".join(ends))
        else:
            draft.add_link(Link(ends[0], ends[1]), place)
    draft.note_no_weights()


def _node(endpoint: Item) -> str:
    return endpoint.get("node").text or endpoint.text.partition(":")[0]
