"""A scenario's timeline as steps, each with the state of the links after it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from byway.emulation.scenario.model import Elements, Event
from byway.errors import BywayError, errors_at
from byway.failures.naming import links_down, split_pair
from byway.topology.network import Network


@dataclass(frozen=True)
class Step:
    """Everything that happens at one instant. `cut` and `silent` are all the links that are down after it."""

    at_ms: float
    text: str
    cut: frozenset[int] = frozenset()
    silent: frozenset[int] = frozenset()
    kills: tuple[str, ...] = ()
    drops: Mapping[int, float] = field(default_factory=dict)
    """The share of frames that each arc loses, where it fails alone or in part."""
    reboots: tuple[str, ...] = ()

    @property
    def down(self) -> frozenset[int]:
        """BFD and hellos take a link out at both ends when one direction is dead."""
        return self.cut | self.silent | {arc // 2 for arc, share in self.drops.items() if share == 1}

    @property
    def silent_arcs(self) -> frozenset[int]:
        """The arcs that drop every frame, though they keep their carrier."""
        drops = {**self.drops, **{2 * link + side: 1.0 for link in self.silent for side in (0, 1)}}
        return frozenset(arc for arc, share in drops.items() if share == 1 and arc // 2 not in self.cut)


class _Fault(NamedTuple):
    links: frozenset[int]
    event: Event


class _Move(NamedTuple):
    at_ms: float
    position: int
    verb: str
    event: Event


def steps(
    network: Network, events: Sequence[Event], place: Callable[[int], str] = lambda n: f"event {n + 1}"
) -> list[Step]:
    """The steps in order of time. `place(position)` names an event in errors.

    A link stays down until everything that took it down, be it a node or an SRLG, is repaired.
    """
    failed: dict[tuple[str, str], dict[tuple[int, ...], _Fault]] = {}  # By element, and by its directions.
    result = []
    for at_ms, moves in groupby(sorted(_moves(events), key=lambda move: move[:2]), lambda move: move.at_ms):
        texts, kills, reboots = [], [], []
        for _, position, verb, event in moves:
            if event.kill:
                kills.append(event.kill)
                texts.append(f"kill {event.kill}")
                continue
            with errors_at(place(position)):
                elements = event.fail or event.repair or event.flap or Elements(nodes=[event.reboot or ""])
                named = _resolve(network, elements, event.one_way)
                for (kind, name, sides), (label, links) in named.items():
                    if verb == "fail":
                        failed.setdefault((kind, name), {})[sides] = _Fault(links, event)
                    elif failed.pop((kind, name), None) is None and not event.one_way:
                        raise BywayError(f"{label} is repaired before it fails. Add an earlier fail event.")
            text = f"{verb} {', '.join(label for label, _ in named.values())}"
            if verb == "fail":
                text += f" with {100 * event.loss:g}% loss" if event.loss else " silently" * event.silent
            elif event.reboot:
                reboots.append(event.reboot)
                text += " with empty tables"
            texts.append(text)
        cut, silent, drops = set[int](), set[int](), dict[int, float]()
        for sides, (links, event) in (each for faults in failed.values() for each in faults.items()):
            if event.one_way or event.loss:
                for arc in (2 * link + side for link in links for side in sides):
                    drops[arc] = max(drops.get(arc, 0.0), event.loss or 1.0)
            else:
                (silent if event.silent else cut).update(links)
        state = frozenset(cut), frozenset(silent - cut)
        result.append(Step(at_ms, "; ".join(texts), *state, tuple(kills), drops, tuple(reboots)))
    return result


def _moves(events: Sequence[Event]) -> Iterator[_Move]:
    for position, event in enumerate(events):
        if event.flap:
            for half in range(2 * event.times):
                yield _Move(event.at + half * event.period / 2, position, ("fail", "repair")[half % 2], event)
        elif event.reboot:
            yield _Move(event.at, position, "fail", event)
            yield _Move(event.at + event.period, position, "repair", event)
        else:
            yield _Move(event.at, position, "repair" if event.repair else "fail", event)


def _resolve(
    network: Network, elements: Elements, one_way: bool
) -> dict[tuple[str, str, tuple[int, ...]], tuple[str, frozenset[int]]]:
    """The label and the links of each element, by a key that does not depend on how it was spelled.

    The key ends in the directions that are meant: 0 from a link's `a`, and 1 back.
    """
    named: dict[tuple[str, str, tuple[int, ...]], tuple[str, frozenset[int]]] = {}
    for name in elements.links:
        for number in sorted(links_down(network, [name])):
            link, sender = network.links[number], network.links[number].a
            with suppress(BywayError):  # A link that goes by its number starts at `a`.
                sender = split_pair(network, name)[0]
            sides = (int(sender != link.a),) if one_way else (0, 1)
            label = f"{sender}→{link.other(sender)}" if one_way else str(link)
            named["link", str(number), sides] = label, frozenset([number])
    for node in elements.nodes:
        named["node", node, (0, 1)] = f"node {node}", links_down(network, nodes=[node])
    for srlg in elements.srlgs:
        named["srlg", srlg, (0, 1)] = f"SRLG {srlg}", links_down(network, srlgs=[srlg])
    return named
