"""Layers as people write them, by node names, checked and turned into `Routes`."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from numbers import Integral

import numpy as np

from byway.errors import BywayError, suggestion
from byway.failures.limits import MAX_LAYERS
from byway.forwarding.layers.routes import MAX_ENTRIES_PER_DESTINATION, NO_LINK, Routes
from byway.messages import quoted
from byway.topology.network import Network

Layer = Mapping[str, str | int | None]
NextHops = Callable[[str], Iterable[Layer]] | Mapping[str, Iterable[Layer]]


def routes_from(network: Network, next_hops: NextHops) -> Routes:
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
