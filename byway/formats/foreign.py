"""Formats that byway knows and does not read. Each is refused by name, with a way in."""

import re

from byway.errors import BywayError

_LIST = "byway does not read it. List its links in a CSV file with the header a,b,weight,capacity"
_NETWORKX = (
    "byway does not read it. Use NetworkX's {}, and pass the graph to byway.load or write it as GraphML"
)
_DUMP = (
    "Save FRR's OSPF or IS-IS database instead. Or list the links in a CSV file with the header a,b,weight"
)
_JQ = "Make a table of it with `jq -r '\"a,b\", ({} | @csv)' FILE`"

# Each is sought in the file's first part, with ^ at the start of any line.
_FOREIGN = (
    (
        r"^[ \t]*(from|import) mininet\b",
        "a Mininet topology in Python",
        "Give --custom to run it, as `mn --custom` does, if you trust its code",
    ),
    (
        r'\A\s*\{\s*"format": ?"byway-',
        "a plan or result that byway stored",
        "Name its network's file, or open it with `byway view`",
    ),
    (r"^timeline:", "a lab scenario", "Run it with `byway lab run`, or name its network's file"),
    (
        r"^network:\s*\n[ \t]+(name|nodes|links|groups|version):",
        "a NetGraph scenario",
        f"{_LIST}, with each link's cost as its weight",
    ),
    (
        r"^dps:",
        "a Faucet configuration",
        f"{_LIST}, one for each stack link",
    ),
    (
        r'"node_id":(?s:.*)"type": ?"topology"|"topology": ?\{\s*"computes"',
        "a GNS3 project",
        _JQ.format(".topology | (.nodes | INDEX(.node_id)) as $n | .links[] | [$n[.nodes[].node_id].name]"),
    ),
    (
        r"^lab:\s*\n(?s:.*)^ *-? *n1:|^[ \t]*node_definition:",
        "a Cisco Modeling Labs topology",
        f"{_LIST}, from n1 and n2",
    ),
    (r"<lab\s[^>]*name=", "an EVE-NG lab", _LIST),
    (r"^\w+\[\d+\]=\"?\w", "a Kathará or Netkit lab.conf", f"{_LIST}, one for each collision domain"),
    (r"<gexf[\s>]", "GEXF", _NETWORKX.format("read_gexf")),
    (r"^\*vertices\s+\d", "a Pajek network", _NETWORKX.format("read_pajek")),
    (r"\A\s*LEDA\.GRAPH", "a LEDA graph", _NETWORKX.format("read_leda")),
    (r'"elements": ?\{\s*"(nodes|edges)"', "Cytoscape's JSON", _NETWORKX.format("cytoscape_graph")),
    (r'"adjacency": ?\[', "NetworkX's adjacency JSON", _NETWORKX.format("adjacency_graph")),
    (
        r"\A%%MatrixMarket",
        "a Matrix Market file",
        "Replace the lines above its entries with the header: source target weight",
    ),
    (r"^p (sp|edge|max|min) \d+ \d+$", "a DIMACS graph", _LIST),
    (r"<NUMBER OF (NODES|ZONES)>", "a TNTP network", _LIST),
    (r"<mx(file|GraphModel)[\s>]", "a draw.io drawing", f"{_LIST}, or draw it in yEd"),
    (
        r"\A\s*(<[?!][^>]*>\s*)*<(svg|html)[\s>]",
        "a picture or a web page",
        "If it is a download, fetch the raw file",
    ),
    (
        r"\A\s*((graph|flowchart) (TB|TD|BT|LR|RL);?\s*\n(?!\s*\{)|@startuml)",
        "a Mermaid or PlantUML diagram",
        _LIST,
    ),
    (r"\$ns_? +(duplex|simplex)-link", "an ns-2 script", f"{_LIST}, one for each duplex-link"),
    (r"^[ \t]*connections( allowunconnected)?:\s*\n.*<?-->", "an OMNeT++ NED file", _LIST),
    (
        r'"(ietf-network:networks|network-topology(:network-topology)?)":',
        "a YANG topology, as of RFC 8345 or OpenDaylight",
        "List each link's source-node and dest-node under the CSV header source,target",
    ),
    (
        r'"src": ?\{[^{}]*"device":',
        "ONOS's list of links",
        _JQ.format(".links[] | [.src.device, .dst.device]").replace("a,b", "src,dst"),
    ),
    (r'"src-switch":', "Floodlight's list of links", _JQ.format('.[] | [."src-switch", ."dst-switch"]')),
    (
        r'"node1": ?\{[^{}]*"hostname"',
        "Batfish's layer-1 topology",
        _JQ.format(".edges[] | [.node1.hostname, .node2.hostname]"),
    ),
    (
        r'"a_terminations":',
        "NetBox's API answer",
        "Export the list of cables as CSV, with Device A and Device B",
    ),
    (
        r"termination_a_type[,;\t]",
        "a NetBox export that names no devices",
        "Export the current view, with Device A and Device B",
    ),
    (
        r'"att-p-ol":|"attPOl":',
        "FRR's IS-IS database as JSON, which in FRR 8 loses links",
        "Save its text: vtysh -c 'show isis hostname' -c 'show isis database detail'",
    ),
    (r"^[ \t]*(Area Scoped Link State Database|OSPFv3 Router with ID)", "an OSPFv3 database", _DUMP),
    (
        r"^[ \t]*OSPF database, Area|^IS-IS level \d link-state database:"
        r"|^[ \t]*Metric: \d+ +IS(-Extended)? ",
        "a Juniper or Cisco link-state database",
        _DUMP,
    ),
    (
        r"^(router (ospf6?|isis|bgp)\b|set protocols (ospf|isis) |frr version )",
        "a router's configuration",
        _DUMP,
    ),
    (
        r"^(LLDP neighbors:|Device ID +Local Intr?f)",
        "one device's LLDP or CDP neighbours",
        f"{_LIST}, from all devices",
    ),
)


def refuse_foreign(text: str, place: str) -> None:
    """Raise the error that names the file's format, if it is one of these."""
    sample = text[:20_000] + "\n" + text[20_000:][-2000:]
    for sign, name, way_in in _FOREIGN:
        if re.search(sign, sample, re.MULTILINE | re.IGNORECASE):
            raise BywayError(f"{place}: this is {name}. {way_in}.")
