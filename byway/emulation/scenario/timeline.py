"""A scenario's timeline as steps, each with the state of the links after it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from byway.emulation.scenario.model import Elements, Event
from byway.errors import BywayError, errors_at
from byway.failures.naming import links_down
from byway.topology.network import Network


@dataclass(frozen=True)
class Step:
    """Everything that happens at one instant. `cut` and `silent` are all the links that are down after it."""

    at_ms: float
    text: str
    cut: frozenset[int] = frozenset()
    silent: frozenset[int] = frozenset()
    kills: tuple[str, ...] = ()

    @property
    def down(self) -> frozenset[int]:
        return self.cut | self.silent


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
    failed: dict[tuple[str, str], tuple[frozenset[int], bool]] = {}
    result = []
    for at_ms, moves in groupby(sorted(_moves(events), key=lambda move: move[:2]), lambda move: move.at_ms):
        texts, kills = [], []
        for _, position, verb, event in moves:
            if event.kill:
                kills.append(event.kill)
                texts.append(f"kill {event.kill}")
                continue
            with errors_at(place(position)):
                named = _resolve(network, event.fail or event.repair or event.flap or Elements())
                for key, (label, links) in named.items():
                    if verb == "fail":
                        failed[key] = links, event.silent
                    elif failed.pop(key, None) is None:
                        raise BywayError(f"{label} is repaired before it fails. Add an earlier fail event.")
            labels = ", ".join(label for label, _ in named.values())
            texts.append(f"{verb} {labels}" + (" silently" if verb == "fail" and event.silent else ""))
        cut = frozenset(link for links, quiet in failed.values() if not quiet for link in links)
        silent = frozenset(link for links, quiet in failed.values() if quiet for link in links)
        result.append(Step(at_ms, "; ".join(texts), cut, silent - cut, tuple(kills)))
    return result


def _moves(events: Sequence[Event]) -> Iterator[_Move]:
    for position, event in enumerate(events):
        if event.flap:
            for half in range(2 * event.times):
                yield _Move(event.at + half * event.period / 2, position, ("fail", "repair")[half % 2], event)
        else:
            yield _Move(event.at, position, "repair" if event.repair else "fail", event)


def _resolve(network: Network, elements: Elements) -> dict[tuple[str, str], tuple[str, frozenset[int]]]:
    """The label and the links of each element, by a key that does not depend on how it was spelled."""
    named = {}
    for name in elements.links:
        for link in sorted(links_down(network, [name])):
            named["link", str(link)] = str(network.links[link]), frozenset([link])
    for node in elements.nodes:
        named["node", node] = f"node {node}", links_down(network, nodes=[node])
    for srlg in elements.srlgs:
        named["srlg", srlg] = f"SRLG {srlg}", links_down(network, srlgs=[srlg])
    return named
