"""netlab topologies."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce

from byway.errors import BywayError
from byway.formats.yaml_file import YamlFile
from byway.formats.yaml_tree import Item
from byway.topology.draft import Draft, some
from byway.topology.network import Link
from byway.topology.units import parse_milliseconds, parse_number, parsed

_OWN_KEYS = frozenset(
    {"addressing", "components", "defaults", "groups", "module", "plugin", "provider", "vlans", "vrfs"}
)
_BUILDING_PLUGINS = ("fabric", "node.clone")
_ISIS_DEFAULT_METRIC = "10"
_MAX_DOTS = 8
_COST_KEYS = ("ospf.cost", "isis.metric", "isis.cost")
_READ_KEYS = frozenset(
    {
        "bandwidth",
        "disable",
        "group",
        "interfaces",
        "isis",
        "lag",
        "members",
        "ospf",
        "shutdown",
        "tc",
        "type",
    }
)

_Scopes = Sequence[Item]
"""An interface or a link, and then what it inherits from, innermost first."""
_Figures = tuple[float, float | None, float | None]
"""An interface's cost, Mbit/s and delay in ms."""


def is_netlab(root: Item) -> bool:
    """Whether the file has something that byway's own YAML cannot have."""
    nodes, links = _listed_nodes(root), root.get("links")
    return (
        any(key.partition(".")[0] in _OWN_KEYS for key in root.entries)
        or any(node.get("device").text for node in nodes.values())
        or any(group.elements for group in links.entries.values())
        or any(_is_netlab_link(link, nodes) for link in links.elements)
    )


def _is_netlab_link(link: Item, nodes: dict[str, Item]) -> bool:
    if link.text:
        return ("-" in link.text or link.text in nodes) and ":" not in link.text
    ends = [key for key, value in link.entries.items() if key in nodes and not value.text]
    return len(ends) > 1 or "interfaces" in link.entries or "members" in link.entries


def read(file: YamlFile, draft: Draft) -> None:
    root = _nested(file.root)
    draft.name = root.get("name").text or draft.name
    plugins = _words(root.get("plugin"))
    for plugin in (plugin for plugin in plugins if plugin in _BUILDING_PLUGINS):
        raise BywayError(
            f"{file.place('plugin')}: netlab's plugin {plugin} adds nodes and links, and is not run. "
            "Run `netlab create -p clab`, and name the clab.yml that it writes."
        )
    _add_nodes(root, draft)
    owners = [root, *root.get("vlans").entries.values(), *root.get("vrfs").entries.values()]
    links = [scopes for owner in owners for scopes in _links(owner.get("links"), [])]
    keys = (key for scopes in links for scope in scopes for key in scope.entries)
    if unread := [key for key in keys if key not in _READ_KEYS and key not in draft.nodes]:
        draft.tell(f"Keys of links that name no node and were not read: {some(unread, 12)}.")
    modules = _words(root.get("module")) or _words(_at(root, "defaults.module"))
    cost = _ISIS_DEFAULT_METRIC if "isis" in modules and "ospf" not in modules else "1"
    usual = Item({"ospf": Item({"cost": Item(_inherited([root], *_COST_KEYS).text or cost, 0)}, 0)}, 0)
    for scopes in links:
        _add_link([*scopes, usual], draft)
    if plugins:
        text = "Plugins are not run, so any nodes and links that they add are missing."
        draft.tell(text, "Name the clab.yml that `netlab create -p clab` writes.")
    draft.notes.append(
        f"A weight is the link's OSPF or IS-IS cost, or else {cost}. Bandwidths are read as kbit/s."
    )


def _words(item: Item) -> list[str]:
    return [each.text for each in item.elements or [item] if each.text]


def _nested(item: Item) -> Item:
    """The item with each `a.b: 1` as `a: {b: 1}`, which is how netlab reads it."""
    if item.elements:
        return Item(list(map(_nested, item.elements)), item.line)
    entries: dict[str, Item] = {}
    for key, value in item.entries.items():
        *outer, last = key.split(".", _MAX_DOTS)
        within = entries
        for step in outer:
            if step not in within or not isinstance(within[step].value, dict):
                within[step] = Item({}, value.line)
            within = within[step].entries
        value = _nested(value)
        if last in within and within[last].entries:
            within[last].entries.update(value.entries)
        else:
            within[last] = value
    return Item(entries, item.line) if isinstance(item.value, dict) else item


def _at(item: Item, path: str) -> Item:
    """The value at a path such as `ospf.cost`."""
    return reduce(Item.get, path.split("."), item)


def _listed_nodes(root: Item) -> dict[str, Item]:
    nodes = root.get("nodes")
    return nodes.entries or {node.text or node.get("name").text: node for node in nodes.elements}


def _created_nodes(root: Item) -> Iterator[Item]:
    """The members of the groups that have `_auto_create`, which need not be listed as nodes."""
    groups = _at(root, "defaults.groups").entries | root.get("groups").entries
    for_all = any(_is_true(_at(root, f"{path}._auto_create")) for path in ("groups", "defaults.groups"))
    for group in groups.values():
        if (for_all or _is_true(group.get("_auto_create"))) and group.get("type").text in ("", "node"):
            members = group if group.elements else group.get("members")
            yield from (
                each for each in members.elements or [members] if each.text and each.text not in groups
            )


def _add_nodes(root: Item, draft: Draft) -> None:
    for name, node in _listed_nodes(root).items():
        place = f"{draft.place}, line {node.line}"
        if node.get("include").text:
            raise BywayError(f"{place}: components are not expanded. List their nodes and links instead.")
        attributes = {key: node.get(key).text for key in ("device", "role") if node.get(key).text}
        draft.add_node(name, place, attributes=attributes)
    for member in _created_nodes(root):
        draft.ensure_nodes(f"{draft.place}, line {member.line}", member.text)


def _links(links: Item, outer: _Scopes) -> Iterator[_Scopes]:
    """Each link, with the groups and bundles that it is a member of."""
    for section in links.entries.values():
        yield from _links(section, outer)
    for link in [links] if links.text else links.elements:
        members = link.get("members") if "members" in link.entries else _at(link, "lag.members")
        if members.value:
            yield from _links(members, [link, *outer])
        else:
            yield [link, *outer]


def _add_link(scopes: _Scopes, draft: Draft) -> None:
    place = f"{draft.place}, line {scopes[0].line}"
    interfaces = _interfaces(scopes[0], draft)
    ends = [name for name, _ in interfaces]
    if not ends:
        raise BywayError(f"{place}: this link names no known node. Write it like r1-r2.")
    for end in ends:
        draft.check_node(end, place)
    if len(ends) == 1:
        draft.remark("Links with one node, left out", ends[0])
    elif _is_true(_inherited(scopes, "disable")) or _is_true(_inherited(scopes, "shutdown")):
        draft.remark("Links that are disabled or shut down, left out", "–".join(ends))
    elif _inherited(scopes, "type").text == "tunnel":
        draft.remark("Tunnels, left out", "–".join(ends))
    else:
        figures = [_figures([interface, *scopes], place) for _, interface in interfaces]
        if len(ends) > 2:
            _add_lan(ends, figures, place, draft)
        else:
            there, back = Link(ends[0], ends[1], *figures[0]), Link(ends[1], ends[0], *figures[1])
            draft.add_link(draft.joined(there, back), place)


def _add_lan(ends: list[str], figures: list[_Figures], place: str, draft: Draft) -> None:
    lan = f"{len(draft.nodes)}:lan"
    draft.add_node(lan, place, "lan", attributes={"role": "lan"})
    draft.remark("Shared LANs, each made a node", " ".join(ends))
    for end, (cost, mbps, ms) in zip(ends, figures, strict=True):
        # Crossing the LAN takes two links, and should count as much as leaving by one interface.
        draft.add_link(Link(end, lan, cost / 2, mbps, ms and ms / 2), place)


def _interfaces(link: Item, draft: Draft) -> list[tuple[str, Item]]:
    if link.text:
        return [(name, link) for name in _split(link.text, draft)]
    listed = link.elements or link.get("interfaces").elements
    named = [(end.text or end.get("node").text, end) for end in listed]
    return named or [(key, value) for key, value in link.entries.items() if key in draft.nodes]


def _split(text: str, draft: Draft) -> list[str]:
    """The names in `r1-r2`. A name may itself hold a hyphen."""
    if text in draft.nodes:
        return [text]
    splits = (
        [text[:at].strip(), text[at + 1 :].strip()] for at, sign in enumerate(text[:500]) if sign == "-"
    )
    known = (pair for pair in splits if all(name in draft.nodes for name in pair))
    return next(known, [name.strip() for name in text.split("-")])


def _figures(scopes: _Scopes, place: str) -> _Figures:
    def value(parse: Callable[[str], float], *paths: str) -> float | None:
        text = _inherited(scopes, *paths).text
        return parsed(place, text, parse) if text else None

    cost, kbps = value(parse_number, *_COST_KEYS), value(parse_number, "bandwidth", "tc.rate")
    return 1.0 if cost is None else cost, kbps and kbps / 1000, value(parse_milliseconds, "tc.delay")


def _inherited(scopes: _Scopes, *paths: str) -> Item:
    """The value at one of these paths, from the innermost scope that has any."""
    found = (_at(scope, path) for scope in scopes for path in paths)
    return next((item for item in found if item.text), Item("", 0))


def _is_true(item: Item) -> bool:
    return item.text.lower() in ("true", "yes", "on")
