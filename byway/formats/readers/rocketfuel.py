"""Rocketfuel's router maps (`.cch`), inferred weights and latencies, and PoP maps."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from byway.errors import BywayError
from byway.formats.readers.lines import malformed, number, records
from byway.formats.text import read_text
from byway.topology.draft import Draft
from byway.topology.network import Link

_UNKNOWN_LATENCY = 100_000
_FOLDERS = (("weights.intra", "latencies.intra"), ("edges.wt", "edges.lat"))


def read_routers(text: str, draft: Draft) -> None:
    """A `.cch` file. Routers are named by their numbers, since their DNS names repeat."""
    arcs = []
    for place, line in records(text, draft.place):
        if line.startswith("-"):
            draft.remark("Routers outside the ISP, left out", line.split()[0])
            continue
        before, arrow, after = line.partition("->")
        words = before.split()
        if not arrow or len(words) < 2 or not words[0].isdecimal() or not words[1].startswith("@"):
            raise malformed(place, line, "uid @place ... -> <neighbour> ... =name")
        attributes = {"place": words[1][1:].replace("+", " "), "backbone": str("bb" in words).lower()}
        if dns_name := re.search(r"=([^\s!]+)", after):
            attributes["dns_name"] = dns_name[1]
        draft.add_node(words[0], place, attributes=attributes)
        arcs += [(words[0], neighbour, place) for neighbour in re.findall(r"<(\d+)>", after)]
        for outside in re.findall(r"\{(-?\d+)\}", after):
            draft.remark("Links to routers outside the ISP, left out", f"{words[0]} to {outside}")
    for a, b, place in arcs:
        if b not in draft.nodes:
            draft.remark("Routers that are only named as neighbours, added", b)
            draft.add_node(b, place)
        draft.add_link(Link(a, b), place, one_way=True)
    draft.note_no_weights()


def read_weights(text: str, draft: Draft) -> None:
    for place, a, b, weight in _arcs(text, draft):
        draft.add_link(Link(a, b, weight), place, one_way=True)
        if weight == _UNKNOWN_LATENCY:
            draft.remark("Weights of 100000, which may stand for unknown, kept", f"{a}–{b}")
    draft.tell("The numbers are read as weights. For delays, give --format rocketfuel-latencies.")


def read_latencies(text: str, draft: Draft) -> None:
    for place, a, b, latency in _arcs(text, draft):
        draft.add_link(_delayed(Link(a, b), latency, draft), place, one_way=True)
    draft.notes.append("The numbers are read as delays in ms. Name the file's folder to get the weights too.")
    draft.note_no_weights()


def read_pops(text: str, draft: Draft) -> None:
    for place, a, b, _ in _arcs(text, draft):
        draft.add_link(Link(a, b), place, one_way=True)
    draft.tell("The numbers count observations, and are not read.")
    draft.note_no_weights()


def read_folder(folder: Path, draft: Draft) -> None:
    """The weights and the latencies of one ISP, together."""
    names = next((pair for pair in _FOLDERS if all((folder / name).is_file() for name in pair)), None)
    if names is None:
        raise BywayError(f"{folder}: this is a folder. Name a network file in it.")
    weights, latencies = (folder / name for name in names)
    delays = {(a, b): ms for _, a, b, ms in _arcs(read_text(latencies), Draft("", str(latencies)))}
    draft.place = str(weights)
    for place, a, b, weight in _arcs(read_text(weights), draft):
        latency = delays.pop((a, b), _UNKNOWN_LATENCY)
        draft.add_link(_delayed(Link(a, b, weight), latency, draft), place, one_way=True)
    for a, b in delays:
        draft.remark("Latencies of links that have no weight, left out", f"{a}–{b}")
    draft.notes.append(f"Weights come from {names[0]}, and delays in ms from {names[1]}.")


def _delayed(link: Link, latency: float, draft: Draft) -> Link:
    if latency != _UNKNOWN_LATENCY:
        return replace(link, delay_ms=latency)
    draft.remark("Latencies that are missing or 100000, taken as unknown", str(link))
    return link


def _arcs(text: str, draft: Draft) -> Iterator[tuple[str, str, str, float]]:
    """Each line's place, ends and number. Where all PoPs are of one AS, their names lose its number."""
    is_one_as = len(set(re.findall(r"(?m)(?:^|-> )(\d+):", text))) == 1
    for place, line in records(text, draft.place):
        *ends, value = line.rsplit(None, 1)
        ends = "".join(ends).split("->" if "->" in line else None)
        if len(ends) != 2:
            raise malformed(place, line, "A B number, or A -> B number")
        a, b = (re.sub(r"^\d+:", "", end.strip()) if is_one_as else end.strip() for end in ends)
        draft.ensure_nodes(place, a, b)
        yield place, a, b, number(value, place)
