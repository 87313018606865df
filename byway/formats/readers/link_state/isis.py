"""FRR's `show isis database detail`, best with `show isis hostname` before or after it."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from byway.errors import BywayError
from byway.formats.readers.lines import check_count, malformed, records
from byway.formats.readers.link_state.adjacencies import Adjacency, add_adjacencies
from byway.topology.draft import Draft, some

DUMP = "vtysh -c 'show isis hostname' -c 'show isis database detail'"
_SYSTEM = r"[0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}"
_HEAD = re.compile(r"(\S+)\.([0-9a-f]{2})-[0-9a-f]{2} .*0x\w+ (\(?\d+\)?) \d/\d/(\d)", re.I | re.ASCII)
_NEIGHBOUR = re.compile(
    r"(Extended|IS) Reachability: (\S+)\.([0-9a-f]{2}) \(Metric: (\d{1,8})\)", re.I | re.ASCII
)
_HOSTNAME = re.compile(rf"(?:[\d*] )+({_SYSTEM}) (\S+)", re.I)
_UNUSABLE_METRIC = 2**24 - 1


@dataclass
class _Lsp:
    """All fragments of one router or segment at one level."""

    level: str
    system: str
    pseudonode: str
    hostname: str = ""
    neighbours: dict[str, list[tuple[str, str, int]]] = field(default_factory=lambda: defaultdict(list))
    """System, pseudonode and metric, under `extended` and under `is`, the narrow style."""


def read(text: str, draft: Draft) -> None:
    lsps, hostnames = _parse(text, draft)
    if not any(lsp.neighbours or lsp.hostname for lsp in lsps):
        raise BywayError(f"{draft.place}: this IS-IS database lists no neighbours. Save its text: {DUMP}")
    systems = _systems(lsps, hostnames, draft)
    for lsp in (lsp for lsp in lsps if lsp.pseudonode == "00"):
        if (key := systems[lsp.hostname or lsp.system]) not in draft.nodes:
            draft.add_node(key, draft.place, lsp.hostname or lsp.system)
    members, levels = dict[str, set[str]](), defaultdict[str, list[Adjacency]](list)
    for lsp in lsps:
        own = systems.get(lsp.hostname or lsp.system, lsp.system)
        for name, pseudonode, metric in lsp.neighbours["extended"] or lsp.neighbours["is"]:
            other = systems.get(name, name)
            if lsp.pseudonode != "00":
                members.setdefault(f"{own}.{lsp.pseudonode} L{lsp.level}", set()).add(other)
            elif metric == _UNUSABLE_METRIC:
                draft.remark("Adjacencies with the metric that means unusable, left out", lsp.hostname or own)
            else:
                to_segment = pseudonode != "00"
                target = f"{other}.{pseudonode} L{lsp.level}" if to_segment else other
                levels[lsp.level].append(Adjacency(own, target, float(metric), to_segment))
    adjacencies = _both_levels(levels["1"], levels["2"], members)
    members = {each.neighbour: set() for each in adjacencies if each.to_segment} | members
    add_adjacencies(adjacencies, members, draft)
    if levels["1"] and levels["2"]:
        draft.tell(
            "Levels 1 and 2 are joined into one network. A link that is in both has level 2's metrics."
        )


def _both_levels(
    lower: list[Adjacency], upper: list[Adjacency], members: dict[str, set[str]]
) -> list[Adjacency]:
    """Level 2, and what level 1 has beyond it. Each level has its own name for a segment."""

    def reach(each: Adjacency) -> tuple[str, object]:
        return each.router, frozenset(members.get(each.neighbour, ())) if each.to_segment else each.neighbour

    known, adjacencies = Counter(map(reach, upper)), list(upper)
    for each in lower:
        known[reach(each)] -= 1
        adjacencies += [each] * (known[reach(each)] < 0)
    return adjacencies


def _parse(text: str, draft: Draft) -> tuple[list[_Lsp], dict[str, str]]:
    lsps, hostnames = list[_Lsp](), dict[str, str]()
    level, heads, lsp = "2", 0, _Lsp("", "", "")
    for place, line in ((place, " ".join(line.split())) for place, line in records(text, draft.place)):
        if heading := re.match(r"(?i)IS-IS Level-([12]) link-state", line):
            level, heads = heading[1], 0
        elif head := _HEAD.fullmatch(line[:300]):
            heads += 1
            key = level, head[1], head[2].lower()
            if key != (lsp.level, lsp.system, lsp.pseudonode) or line.split()[0].endswith("-00"):
                lsp = _Lsp(*key)
                lsps += [lsp] * bool(not head[3].startswith("(") and head[3].strip("0"))  # Or it is purged.
            if head[4] == "1":
                what = "Routers that refuse transit by the overload bit, kept as ordinary ones"
                draft.remark(what, head[1], "Dump the database again once it is cleared.")
        elif neighbour := _NEIGHBOUR.match(line):
            lsp.neighbours[neighbour[1].lower()].append(
                (neighbour[2], neighbour[3].lower(), int(neighbour[4]))
            )
        elif re.match(r"(?i)(Extended|IS) Reachability", line):
            raise malformed(place, line, "Extended Reachability: 0000.0000.0002.00 (Metric: 10)")
        elif line.lower().startswith("mt reachability"):
            draft.remark(
                "Adjacencies of other topologies, such as IPv6's, left out", lsp.hostname or lsp.system
            )
        elif line.lower().startswith("hostname: ") and lsp.pseudonode == "00":
            lsp.hostname = line.partition(" ")[2]
        elif row := _HOSTNAME.fullmatch(line):
            hostnames[row[2]] = row[1]
        elif count := re.fullmatch(r"(\d+) LSPs", line):
            check_count(place, "LSPs", count[1], heads)
    for before, each in pairwise(lsps):  # A segment follows the router that speaks for it.
        if each.pseudonode != "00" and each.system == before.system:
            each.hostname = before.hostname
    return lsps, hostnames


def _systems(lsps: list[_Lsp], hostnames: dict[str, str], draft: Draft) -> dict[str, str]:
    """Each router's system ID. FRR heads an LSP with the hostname, but names its neighbours by ID."""
    routers = [lsp for lsp in lsps if lsp.pseudonode == "00"]
    if len({lsp.hostname or lsp.system for lsp in routers if lsp.level == "2"}) < sum(
        lsp.level == "2" for lsp in routers
    ):
        raise BywayError(
            f"{draft.place}: lists a router twice. Save one router's dump, and give each its own hostname."
        )
    systems = {
        lsp.hostname or lsp.system: lsp.system for lsp in routers if re.fullmatch(_SYSTEM, lsp.system, re.I)
    }
    systems |= hostnames
    for level in "21":
        names = [lsp.hostname or lsp.system for lsp in routers if lsp.level == level]
        if not (unknown := [name for name in names if name not in systems]):
            continue
        named = {
            name
            for lsp in lsps
            if lsp.level == level
            for each in lsp.neighbours.values()
            for name, _, _ in each
        }
        free = sorted(named - set(systems.values()), key=str.lower)
        if len(free) != len(unknown):
            raise BywayError(
                f"{draft.place}: does not say which system IDs {some(unknown)} have. Save: {DUMP}"
            )
        systems |= dict(zip(unknown, free, strict=True))
        draft.tell("Hostnames are matched to system IDs by FRR's order of LSPs.", f"To be sure, save: {DUMP}")
    return systems
