"""The formats of network files, and how a file's content shows which one it is in."""

import re
from pathlib import PurePath
from pkgutil import resolve_name

from byway.errors import BywayError, suggestion
from byway.formats.foreign import refuse_foreign
from byway.formats.readers import adjacency, edge_list, netlab
from byway.formats.yaml_file import YamlFile
from byway.messages import quoted
from byway.topology.draft import Draft

READERS = {
    "csv": "edge_list:read",
    "edges": "plain_edges:read",
    "yaml": "byway_yaml:read",
    "gml": "gml:read",
    "graphml": "graphml:read",
    "json": "node_link:read",
    "sndlib": "sndlib:read",
    "repetita": "repetita:read",
    "brite": "brite:read",
    "abilene": "abilene:read",
    "caida": "caida:read",
    "containerlab": "containerlab:read",
    "netlab": "netlab:read",
    "rocketfuel-cch": "rocketfuel:read_routers",
    "rocketfuel-weights": "rocketfuel:read_weights",
    "rocketfuel-latencies": "rocketfuel:read_latencies",
    "rocketfuel-pops": "rocketfuel:read_pops",
    "matrix": "adjacency:read",
    "dot": "dot:read",
    "pyntm": "pyntm:read",
    "netbox": "netbox:read",
    "miniedit": "sdn_tools:read_miniedit",
    "ryu": "sdn_tools:read_ryu",
    "frr-ospf": "link_state.ospf:read",
    "frr-isis": "link_state.isis:read",
}
"""Each fills a draft from a file's text or YAML, and is imported only for such a file."""
_YAML_FORMATS = ("yaml", "containerlab", "netlab")

# Each is matched at the start of the file, once its comment lines and indentation are gone.
_SIGNATURES = {
    "sndlib": r"\?SNDlib|(?:NODES|META|DEMANDS) ?\(\n|(?=<)(?s:.*?)<(?:\w+:)?network[\s>]",
    "graphml": r"<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graphml)",
    "frr-ospf": r'(?:.*\n){0,8}?(?:OSPF Router with ID|.*"(?:router|network)LinkStates" ?:)',
    "frr-isis": r"(?:.*\n){0,8}?(?:IS-IS Level-[12] link-state database|Level System ID Dynamic Hostname)",
    "pyntm": r'(?:.*\n){0,3}?"?(?:INTERFACES|NODES|DEMANDS)_TABLE\b',
    "netbox": r"(?:.*\n){0,5}?(?=.*(?:termination.?a|side.a.name)\b)"
    r"(?=.*(?:\bid|status|label|side.a.type)\b)",
    "dot": r"(?://.*\n|/\*(?s:.*?)\*/\s?)*+"
    r'(?:strict\s)?(?:di)?graph\s?(?:[\w.]+|"[^"]*")?\s?\{',
    "ryu": r'\[\s*\{\s*"(?:src|dst)" ?:\s*\{[^{}]*"dpid"',
    "json": r'\{\s*["}]|\[\s*[\[{]',
    "gml": r"(?:\w+\s(?:\"[^\"]*\"|[\d.]+)\s)*graph\s?\[",
    "repetita": r"(?:NODES|DEMANDS) \d+\nlabel ",
    "brite": r"Topology: ?\( ?\d+ Nodes",
    "abilene": r"router\n\S+ \S+ \S+ \S+\n",
    "caida": r"\d+\|\d+\|(?:-1|0)(?:\|.*)?\n",
    "rocketfuel-cch": r"-?\d+ (?:@\S* .*->|=\S+ r\d)",
    "rocketfuel-pops": r"\d+:.+ -> \d+:.+ \d+\n",
    "rocketfuel-weights": r"\d+:.+ -> \d+:.+ [\d.e-]+\n|(?:\S+ \S+ [\d.]+\n)*?\S+,\+\S+ \S+ [\d.]+\n",
    "yaml": r"---\s|%YAML|\{\s*\w+:",
}
_YAML_SECTION = re.compile(
    r"""(?im)^ {0,8}["']?(?:links|edges|nodes|topology)["']? ?:\s+"""
    r"""(?:[\[{#&*-]|[^\s,;][^\n,;]{0,200}:(?:\s|$))"""
)
_SUFFIXES = {
    ".yaml": "yaml",
    ".yml": "yaml",
    ".gml": "gml",
    ".graphml": "graphml",
    ".json": "json",
    ".dot": "dot",
    ".gv": "dot",
    ".mn": "miniedit",
}
"""For a file so damaged that its content shows no format, these pick the reader that explains it."""

_ROCKETFUEL_NAMES = {
    r"latenc|\.lat\b": "rocketfuel-latencies",
    r"weight|\.wt\b": "rocketfuel-weights",
}


def detect(text: str, file_name: str = "") -> str | None:
    """The format that the content shows, or None for a table. All YAML is `yaml`.

    Rocketfuel's weights and latencies look alike, so there the file's name decides.
    """
    lines = re.finditer(r"(?m)^[^\S\n]*([^\s#].*)", text)
    head = "".join(" ".join(line[1][:400].split()) + "\n" for line, _ in zip(lines, range(60), strict=False))
    found = next((name for name, sign in _SIGNATURES.items() if re.match(sign, head, re.I | re.M)), None)
    if found == "json" and all(f'"{key}"' in text for key in ("switches", "controllers", "opts")):
        return "miniedit"
    if found is None and _YAML_SECTION.search(text):
        return "yaml"
    if found in ("rocketfuel-pops", "rocketfuel-weights") or (found is None and ".intra" in file_name):
        named = (name for sign, name in _ROCKETFUEL_NAMES.items() if re.search(sign, file_name, re.I))
        return next(named, found)
    return found


def read_network(text: str, draft: Draft, format: str | None) -> None:
    """Fill the draft from a file's text, in the given format or else the detected one."""
    if not text.strip():
        raise BywayError(f"{draft.place}: the file is empty. Check that it is the right one.")
    if format is not None:
        if format.lower() not in READERS:
            raise BywayError(f"{quoted(format)} is not a network format. {suggestion(format, READERS)}")
        format = format.lower()
        _read(format, YamlFile.parse(text, draft.place) if format in _YAML_FORMATS else text, draft)
        return
    path = PurePath(draft.place)
    found = detect(text, path.name)
    if found in (None, "json", "yaml", "frr-isis") or (found == "graphml" and "<graphml" not in text):
        refuse_foreign(text, draft.place)
    found = found or ("matrix" if adjacency.is_matrix(text, draft.place) else None)
    table = None if found else edge_list.link_table(text, draft.place)
    found = found or (None if table else _SUFFIXES.get(path.suffix.lower()))
    if found == "yaml":
        file = YamlFile.parse(text, draft.place)
        other = "netlab" if netlab.is_netlab(file.root) else "yaml"
        _read("containerlab" if file.root.get("topology").entries else other, file, draft)
    elif found:
        _read(found, text, draft)
    elif table:
        edge_list.add_rows(table, draft)
    else:
        _read("edges", text, draft, doubt_first_row=True)


def _read(format: str, content: str | YamlFile, draft: Draft, **options: bool) -> None:
    resolve_name(f"{__package__}.readers.{READERS[format]}")(content, draft, **options)
