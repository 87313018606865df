"""Makes overlays: generated or read from a file, and laid on the shortest paths of an underlay."""

import os
import re
from dataclasses import replace
from functools import cache
from itertools import combinations
from math import isclose, isnan
from random import Random

from byway.errors import BywayError, suggestion
from byway.failures.naming import link_name
from byway.files import File
from byway.formats.loading import load_network
from byway.forwarding.layers.routes import NO_LINK
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import counted, note
from byway.topology.arcs import Arcs
from byway.topology.kernels import shortest_tree
from byway.topology.network import Link, Network
from byway.topology.overlay import Overlay
from byway.topology.stored import network_from_data
from byway.topology.structure import components

DEFAULT_DENSITY = 0.25
DEFAULT_LINKS_PER_NODE = 4
MAX_NODES = 2_000
MAX_LINKS = 20_000


def make_overlay(underlay: Network, spec: File | Network, seed: int = 0) -> Overlay:
    """The overlay `ba[:NODES[,LINKS]]` or `er[:NODES[,LINKS]]`, or the one given as a network or its file."""
    if isinstance(spec, Network):
        return _laid_on(underlay, spec)
    kind, _, numbers = os.fspath(spec).partition(":")
    if kind in ("ba", "er"):
        return _laid_on(underlay, _generated(underlay, kind, numbers, Random(seed)))
    return _laid_on(underlay, load_network(os.fspath(spec)))


def overlay_of(plan: RoutingPlan) -> Overlay | None:
    """The overlay that the plan was made for, if any."""
    if (stored := plan.details.get("overlay")) is None:
        return None
    place = f"The plan for {plan.network.name}"
    try:
        underlay = network_from_data(stored["underlay"], place)
        numbers = range(len(underlay.links))
        ways = (stored["paths"], stored.get("return_paths") or [path[::-1] for path in stored["paths"]])
        paths, back = (tuple(tuple(map(numbers.index, path)) for path in way) for way in ways)
        if not len(paths) == len(back) == len(plan.network.links):
            raise ValueError("not one path for each link")
    except (KeyError, TypeError, ValueError) as error:
        raise BywayError(f"{place}: details.overlay is damaged. Make it anew with `byway plan`.") from error
    return Overlay(underlay, plan.network, paths, back)


def _generated(underlay: Network, kind: str, numbers: str, random: Random) -> Network:
    """An overlay on random nodes of the largest component (Hasegawa et al. 2011, section 4.1)."""
    match = re.fullmatch(r"(?:([0-9]{1,9})(?:, ?([0-9]{1,9}))?)?", numbers)
    if not match:
        raise BywayError(f'The overlay "{kind}:{numbers}" is not {kind}:NODES,LINKS. Try {kind}:25,4.')
    hosts = next(iter(components(underlay)), [])
    nodes = int(match[1] or max(2, round(len(hosts) * DEFAULT_DENSITY)))
    per_node = int(match[2] or min(DEFAULT_LINKS_PER_NODE, nodes - 1))
    if not (2 <= nodes <= len(hosts) and 1 <= per_node < nodes):
        raise BywayError(
            f"An overlay of {nodes} nodes with {per_node} links each does not fit {underlay.name}. "
            f"Ask for 2 to {len(hosts)} nodes, and for fewer links each than nodes, but at least 1."
        )
    _check_size(nodes, nodes * per_node)
    members = tuple(underlay.nodes[node] for node in random.sample(hosts, nodes))
    if kind == "ba":
        pairs = _barabasi_albert(nodes, per_node, random)
    else:
        pairs = [
            pair for pair in combinations(range(nodes), 2) if random.random() < 2 * per_node / (nodes - 1)
        ]
    links = tuple(Link(members[a].name, members[b].name) for a, b in pairs)
    return Network(f"{kind}:{nodes},{per_node} on {underlay.name}", members, links)


def _barabasi_albert(nodes: int, per_node: int, random: Random) -> list[tuple[int, int]]:
    """From a full mesh, as in the paper; the `ba:` networks start from a star."""
    pairs = list(combinations(range(per_node), 2))
    ends = [end for pair in pairs for end in pair] or [0]
    for node in range(per_node, nodes):
        chosen: set[int] = set()
        while len(chosen) < per_node:
            chosen.add(random.choice(ends))
        for other in sorted(chosen):
            pairs.append((other, node))
            ends += (other, node)
    return pairs


def _check_size(nodes: int, links: int) -> None:
    if nodes > MAX_NODES or links > MAX_LINKS:
        raise BywayError(
            f"The overlay has {nodes:,} nodes and {links:,} links, and the limits are {MAX_NODES:,} and "
            f"{MAX_LINKS:,}. Choose a smaller one."
        )


def _laid_on(underlay: Network, given: Network) -> Overlay:
    """The overlay whose links follow the underlay's shortest paths, and take their risks and delays."""
    _check_size(len(given.nodes), len(given.links))
    for name in given.names:
        if name not in underlay.index:
            raise BywayError(
                f'{given.name}: the overlay node "{name}" is not in {underlay.name}. '
                f"{suggestion(name, underlay.names)}"
            )
    routing = _UnderlayRouting(underlay, given)
    ways = [routing.both_ways(link) for link in given.links]
    paths, returns = (tuple(tuple(arc // 2 for arc in each[side]) for each in ways) for side in (0, 1))
    risks = {below: link_name(underlay, below) for below in set().union(*paths, *returns)}
    links = []
    for link, path, back, both in zip(given.links, paths, returns, ways, strict=True):
        shared = (name for below in (*path, *back) for name in underlay.links[below].srlgs)
        srlgs = dict.fromkeys([*link.srlgs, *map(risks.__getitem__, (*path, *back)), *shared])
        links.append(replace(link, srlgs=tuple(srlgs)))
        if link.delay_ms is None:
            there_ms, back_ms = map(routing.delay_ms, both)
            alike = there_ms is None or back_ms is None or isclose(there_ms, back_ms, rel_tol=1e-12)
            links[-1] = replace(
                links[-1], delay_ms=there_ms, reverse_delay_ms=link.reverse_delay_ms if alike else back_ms
            )
    nodes = tuple(underlay.nodes[underlay.index[name]] for name in given.names)
    overlay = Overlay(underlay, Network(given.name, nodes, tuple(links)), paths, returns)
    if overlay.two_ways:
        note(
            f"{given.name}: the way back differs for {counted(overlay.two_ways, 'overlay link')}. Such a "
            "link fails with either way, and its underlay hops are counted from its first end."
        )
    return overlay


class _UnderlayRouting:
    """The underlay's shortest paths between the nodes of the overlay `given`, as arcs."""

    def __init__(self, underlay: Network, given: Network) -> None:
        self._underlay, self._given, self._arcs = underlay, given, Arcs(underlay)
        graph, down = self._arcs.planning_graph, underlay.flags()
        self._tree = cache(lambda end: shortest_tree(graph, underlay.index[end], down)[0])

    def both_ways(self, link: Link) -> tuple[list[int], list[int]]:
        """The way back is the way there in reverse, unless another is shorter."""
        there = self._path(link.a, link.b)
        back = [arc ^ 1 for arc in reversed(there)]
        if self._underlay.symmetric:
            return there, back
        weights, shortest = self._arcs.planning_graph.weights, self._path(link.b, link.a)
        return there, back if isclose(
            weights[back].sum(), weights[shortest].sum(), rel_tol=1e-12
        ) else shortest

    def delay_ms(self, path: list[int]) -> float | None:
        total = sum(self._arcs.delay_ms[path].tolist())
        return None if isnan(total) else float(total)

    def _path(self, start: str, end: str) -> list[int]:
        underlay, path, at = self._underlay, [], start
        while at != end:
            if (link := int(self._tree(end)[underlay.index[at]])) == NO_LINK:
                raise BywayError(
                    f"{self._given.name}: {underlay.name} has no path for the overlay link {start}–{end}. "
                    "Remove it."
                )
            path.append(2 * link + (at == underlay.links[link].b))
            at = underlay.links[link].other(at)
        return path
