"""FRR's `show ip ospf database router`, and after it `... network`, as text or as JSON."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Network
from typing import Any

from byway.errors import BywayError
from byway.formats.readers.lines import number
from byway.formats.readers.link_state.adjacencies import Adjacency, add_adjacencies
from byway.formats.text import line_at
from byway.topology.draft import Draft, some

DUMP = "vtysh -c 'show ip ospf database router json' -c 'show ip ospf database network json'"
_MAX_AGE_S = 3600
_JSON_KEYS = {
    "ls age": "lsaAge",
    "link state id": "linkStateId",
    "advertising router": "advertisingRouter",
    "link connected to": "linkType",
    "(link id) neighboring router id": "neighborRouterId",
    "(link id) designated router address": "designatedRouterAddress",
    "(link id) net": "networkAddress",
    "(link data) network mask": "networkMask",
    "(link data) router interface address": "routerInterfaceAddress",
    "tos 0 metric": "tos0Metric",
}

_Lsa = dict[str, Any]


def read(text: str, draft: Draft) -> None:
    lsas = _from_json(text, draft.place) if re.search(r'(?m)^\s*\{\s*"', text) else _from_text(text)
    routers, members = dict[tuple[str, str], _Lsa](), dict[str, set[str]]()
    for area, lsa in lsas:
        router = str(lsa.get("advertisingRouter"))
        attached = lsa.get("attchedRouters", lsa.get("attachedRouters"))  # FRR has spelled it both ways.
        if number(str(lsa.get("lsaAge", 0)), draft.place) >= _MAX_AGE_S:
            draft.remark("Announcements that are being withdrawn, left out", router)
        elif "routerLinks" in lsa:
            routers[area, router] = lsa
        elif isinstance(attached, dict):
            members[str(lsa.get("linkStateId"))] = set(attached)
    if not routers:
        raise BywayError(f"{draft.place}: this OSPF database lists no router's links. Save: {DUMP}")
    draft.ensure_nodes(draft.place, *(router for _, router in routers))
    adjacencies = [each for (_, router), lsa in routers.items() for each in _adjacencies(router, lsa, draft)]
    for segment in dict.fromkeys(each.neighbour for each in adjacencies if each.to_segment):
        if members:
            members.setdefault(segment, set())
        else:
            draft.remark(
                "Segments that may still list a dead router", segment, f"To check them, save: {DUMP}"
            )
    add_adjacencies(adjacencies, members, draft)
    if len(areas := dict.fromkeys(area for area, _ in routers)) > 1:
        draft.tell(
            f"The areas {some(areas)} are joined into one. Routes do not follow OSPF's rules for areas."
        )
    draft.notes.append(
        "Routers are named by their IDs. Only the areas of the router that was asked are known."
    )


def _adjacencies(router: str, lsa: _Lsa, draft: Draft) -> Iterator[Adjacency]:
    links, subnets = _objects(lsa["routerLinks"]), set()
    for link in links:
        with suppress(KeyError, ValueError):
            subnets.add(IPv4Network(f"{link['networkAddress']}/{link['networkMask']}"))
    lengths = sorted({subnet.prefixlen for subnet in subnets} - {32}, reverse=True)
    for link in links:
        kind, circuit = str(link.get("linkType")).lower(), None
        if "stub" in kind:
            continue
        if "virtual" in kind:
            draft.remark("Virtual links, left out", f"{router} to {link.get('neighborRouterId')}")
            continue
        with suppress(KeyError, ValueError):  # The two ends of a numbered link share its subnet.
            address = IPv4Address(str(link["routerInterfaceAddress"]))
            around = (IPv4Network((address, length), strict=False) for length in lengths)
            circuit = next((subnet for subnet in around if subnet in subnets), None)
        neighbour = link.get("designatedRouterAddress", link.get("neighborRouterId"))
        if neighbour is None or "tos0Metric" not in link:
            raise BywayError(
                f"{draft.place}: a link of {router} lacks its neighbour or metric. Save it again."
            )
        cost = number(str(link["tos0Metric"]), f"{draft.place}, router {router}")
        yield Adjacency(router, str(neighbour), cost, "designatedRouterAddress" in link, circuit)


def _objects(value: object) -> list[dict[str, Any]]:
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return [part for part in parts if isinstance(part, dict)]


def _from_json(text: str, place: str) -> Iterator[tuple[str, _Lsa]]:
    """Each area's LSAs, from the documents that follow each other in the text."""
    at, decoder = 0, json.JSONDecoder(parse_int=str, parse_float=str)
    while (at := text.find("{", at)) >= 0:
        try:
            document, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            line = line_at(text, getattr(error, "pos", at))
            raise BywayError(f"{place}, line {line}: not valid JSON. Save it again: {DUMP}") from error
        for kind in ("routerLinkStates", "networkLinkStates"):
            match document.get(kind):
                case {"areas": dict(areas)}:
                    yield from ((area, lsa) for area, lsas in areas.items() for lsa in _objects(lsas))


def _from_text(text: str) -> list[tuple[str, _Lsa]]:
    """The same, with the keys of the JSON."""
    lsas, area, lsa, link = [], "", _Lsa(), _Lsa()
    for line in (" ".join(line.split()) for line in text.split("\n")):
        label, _, value = line.partition(": ")
        key, first = _JSON_KEYS.get(label.lower()), value.partition(" ")[0]
        if heading := re.search(r"(?i)Link States \(Area (\S+?)[ )]", line):
            area = heading[1]
        elif key == "lsaAge":
            lsas.append((area, lsa := {key: str(_MAX_AGE_S) if "MAXAGE" in first else first}))
        elif label.lower() == "number of links":
            lsa["routerLinks"] = []
        elif label.lower() == "attached router":
            lsa.setdefault("attachedRouters", {})[first] = None
        elif key == "linkType":
            lsa.setdefault("routerLinks", []).append(link := {key: value})
        elif key:
            (lsa if key in ("linkStateId", "advertisingRouter") else link)[key] = first
    return lsas
