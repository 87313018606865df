"""A layer plan: its table, with the ways to make, verify and store it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import islice
from numbers import Integral
from operator import index
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from byway.errors import BywayError, suggestion
from byway.failures.guarantee import Guarantee, Verdict
from byway.failures.limits import MAX_LAYERS
from byway.files import File
from byway.forwarding.layers.entries import Entry
from byway.forwarding.layers.plan_file import plan_from_document, save_plan
from byway.forwarding.layers.routes import MAX_ENTRIES_PER_DESTINATION, NO_LINK, Routes
from byway.forwarding.layers.selection import Selection
from byway.forwarding.layers.table import Choice as Choice
from byway.forwarding.layers.table import LayerTable
from byway.forwarding.layers.trace import Trace
from byway.forwarding.routing_plan import PeakFinder, RoutingPlan
from byway.messages import Progress, no_progress, quoted
from byway.topology.network import Network

Layer = Mapping[str, str | int | None]
NextHops = Callable[[str], Iterable[Layer]] | Mapping[str, Iterable[Layer]]


class Plan(LayerTable):
    """Layers of next hops. A packet whose link is down moves on to a later layer, and takes its tag."""

    if TYPE_CHECKING:

        def trace(self, source: str, destination: str, *failed: Any, **named: Any) -> Trace: ...

    @classmethod
    def from_next_hops(cls, network: Network, next_hops: NextHops, *, scheme: str = "custom") -> Self:
        """The plan in which `next_hops(destination)` gives that destination's layers, from layer 0.

        A layer maps a node's name to its next hop: a neighbour's name, or the number of one of its links.
        `next_hops` may also be a mapping by destination. Nothing is claimed until it is verified.
        """
        if not isinstance(scheme, str) or not scheme.strip():
            raise BywayError(f"The scheme's name is {scheme!r}. Give a text.")
        return cls(network, scheme, _routes_from(network, next_hops))

    def with_entries(self, weights: Mapping[tuple[str, str], Mapping[int, int]]) -> Self:
        """A copy in which each named (source, destination) splits as `{tag: weight}`. Nothing is proved."""
        number = self.network.number_of
        entries = {
            (number(source), number(destination)): tuple(
                Entry(*map(index, item)) for item in sorted(by_tag.items())
            )
            for (source, destination), by_tag in weights.items()
        }
        try:
            return replace(self, entries=entries, guarantee=None)
        except ValueError as error:
            raise BywayError(f"These entries do not fit the plan: {error}.") from error

    @classmethod
    def from_document(cls, document: Mapping[str, Any], place: str) -> Self:
        return plan_from_document(cls, document, place)

    def save(self, path: File) -> None:
        save_plan(self, Path(path))

    def check(self, guarantee: Guarantee, progress: Progress = no_progress) -> Verdict:
        if self.reconverges:
            return super().check(guarantee)
        from byway.forwarding.layers.verify import verify  # It loads Numba.

        verdict = verify(self, guarantee, progress)
        if verdict and (loop := self.first_loop()):
            return replace(verdict, account=f"{verdict}\nBut {loop}, so switches refuse this plan.")
        return verdict

    def double_failures(self) -> PeakFinder | None:
        from byway.forwarding.layers.double_failures import MAX_STATES, DoubleFailures  # It loads Numba.

        nodes, retags = len(self.routes), self.selection in (Selection.LATER, Selection.ISOLATING)
        if not retags or nodes * sum(self.routes.layer_counts) > MAX_STATES:
            return None
        shares = [self.entry_shares(destination) for destination in range(nodes)]
        found = DoubleFailures(self.network.ends, self.routes, self.rule, shares)
        return found if found.apply else None

    def check_runs(self, *, allow_loops: bool = False) -> None:
        if self.reconverges:
            raise BywayError(
                f"The scheme {self.scheme} is a yardstick, with no backup routes to install. "
                "Plan with another, or measure it with `byway lab run --scheme reactive`."
            )
        self.refuse_loops(allow_loops=allow_loops)

    def refuse_loops(self, *, allow_loops: bool = False) -> None:
        """Switches do not count hops here, so no packet may be able to loop."""
        danger = "can loop, and a looping packet would circle in the switches for ever"
        if self.selection is Selection.ALTERNATES and not allow_loops:
            raise BywayError(f"This plan {danger}. Plan again without --allow-loops.")
        if loop := self.first_loop():
            raise BywayError(f"The plan of {self.scheme} {danger}: {loop}. Mend that layer's next hops.")

    @property
    def needs_controller(self) -> bool:
        return self.selection.static

    @property
    def export_notes(self) -> tuple[str, ...]:
        if self.selection.static:
            return (
                "This plan has static selection: "
                "it recovers only while controller/run.py picks the first tag.",
            )
        if self.reconverges:
            return (f"The scheme {self.scheme} has no backup routes: this is its table with nothing down.",)
        if self.entries:
            return ("Packets start with several tags: the routing is --format csv and entries together.",)
        return ()


def layer_plan(plan: RoutingPlan, user: str) -> Plan:
    """The plan, for a `user` that works on layers alone."""
    if not isinstance(plan, Plan):
        raise BywayError(
            f"{user} needs layers, and the scheme {plan.scheme} has none. Use one such as proven."
        )
    return plan


def _routes_from(network: Network, next_hops: NextHops) -> Routes:
    """A neighbour's name means the lightest link to it, and a bypass only where there is no other link."""
    if isinstance(next_hops, Mapping) and (missing := [n for n in network.names if n not in next_hops]):
        raise BywayError(f"The next hops have no layers towards {missing[0]}. Give them for every node.")
    if not isinstance(next_hops, Mapping) and not callable(next_hops):
        raise BywayError(
            "The next hops are no function or mapping. Give the layers towards each destination."
        )
    layers_of = next_hops.__getitem__ if isinstance(next_hops, Mapping) else next_hops
    ways_out, routes = {name: _ways_out(network, name) for name in network.names}, Routes(network)
    most = min(MAX_LAYERS, MAX_ENTRIES_PER_DESTINATION // max(len(ways_out), 1))
    for destination in network.names:
        given = layers_of(destination)
        layers = list(islice(given, most + 1)) if isinstance(given, Iterable) else []
        if not 1 <= len(layers) <= most or not all(isinstance(layer, Mapping) for layer in layers):
            raise BywayError(
                f"The layers towards {destination} are not a list of 1 to {most:,} mappings. "
                "Give [{node: next hop, ...}, ...], with layer 0 first."
            )
        next_links = np.full((len(layers), len(ways_out)), NO_LINK, np.int32)
        for number, layer in enumerate(layers):
            for node, hop in layer.items():
                if hop is None or node == destination:
                    continue
                plain = isinstance(hop, str | Integral) and not isinstance(hop, bool)
                if not plain or (link := ways_out.get(node, {}).get(hop)) is None:
                    raise BywayError(f"Layer {number} towards {destination}: {_fault(ways_out, node, hop)}")
                next_links[number, network.index[node]] = link
        routes.append(next_links)
    return routes


def _ways_out(network: Network, node: str) -> dict[object, int]:
    """The node's links, each by its number and the best to each neighbour by that name."""
    links = {number: network.links[number] for number in network.incident[network.index[node]]}
    found: dict[object, int] = {number: number for number in links}
    for number in sorted(
        links, key=lambda n: (links[n].neighbour is not None, links[n].leaving(node).weight)
    ):
        found.setdefault(links[number].other(node), number)
    return found


def _fault(ways_out: Mapping[str, Mapping[object, int]], node: object, hop: object) -> str:
    if not isinstance(node, str):
        return f"the key {node!r} is no node's name. Names are text, as in `network.names`."
    if node not in ways_out:
        return f"there is no node {quoted(node)}. {suggestion(node, ways_out)}"
    if isinstance(hop, str):
        neighbours = ", ".join(way for way in ways_out[node] if isinstance(way, str)) or "no node"
        return f"{quoted(hop)} is no neighbour of {node}, which is linked to {neighbours}."
    links = ", ".join(str(way) for way in ways_out[node] if isinstance(way, int)) or "none"
    return f"{hop!r} is no link of {node}. Give a neighbour's name as text, or one of its links: {links}."
