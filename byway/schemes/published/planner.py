"""Makes the plan of a published scheme or a baseline."""

from dataclasses import asdict
from typing import Any

import numpy as np

from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.selection import Isolation, Selection
from byway.messages import Progress
from byway.schemes.baselines.lfa import alternate_routes
from byway.schemes.published.builders import node_layers
from byway.schemes.published.grouping import anchors_of
from byway.schemes.published.merging import overlay_layers
from byway.schemes.published.options import SELECTIONS, Options
from byway.schemes.published.overlay import Overlay
from byway.schemes.published.routing import check_size, route
from byway.topology.network import Network


def plan_published(
    network: Network, scheme: str, options: Options, overlay: Overlay | None, progress: Progress
) -> Plan:
    """The scheme's plan. Where there is an `overlay`, `network` is its network."""
    check_size(network, 1)
    defaults = asdict(Options())
    details: dict[str, Any] = {"options": {k: v for k, v in asdict(options).items() if v != defaults[k]}}
    if scheme == "lfa":
        guarded = not options.allow_loops
        routes = alternate_routes(network, guarded=guarded, layers=options.layers, progress=progress)
        return Plan(
            network, scheme, routes, Selection.LATER if guarded else Selection.ALTERNATES, details=details
        )
    anchors = anchors_of(network) if options.group else list(range(len(network.nodes)))
    if scheme in ("none", "ideal"):
        selection = Selection.RECOMPUTED if scheme == "ideal" else Selection.LATER
        return Plan(
            network, scheme, route(network, [Isolation()], anchors, progress), selection, details=details
        )
    if scheme == "overlay":
        built = _overlay_layers(network, overlay, options)
    else:
        if scheme in ("random-overlap", "attribute-overlap"):
            check_size(network, options.layers or 1)
        built = [Isolation(nodes) for nodes in node_layers(network, scheme, anchors, options)]
    # Dynamic selection moves only to layers that isolate more. The sort is stable, which settles ties.
    layers = (Isolation(), *sorted(built, key=Isolation.count))
    if options.group:
        details["anchors"] = {network.names[n]: network.names[a] for n, a in enumerate(anchors) if a != n}
    routes = route(network, layers, anchors, progress)
    return Plan(network, scheme, routes, SELECTIONS[options.selection], layers, details=details)


def _overlay_layers(network: Network, overlay: Overlay | None, options: Options) -> list[Isolation]:
    """With no overlay the network is its own. A budget keeps the layers that isolate most."""
    underlay = overlay.underlay if overlay else network
    hops = overlay.hops if overlay else np.ones(len(network.links), np.int32)
    degrees = [len(underlay.incident[underlay.index[name]]) for name in network.names]
    layers = overlay_layers(network, hops, degrees, options.alpha, options.beta)
    if options.layers:
        return sorted(layers, key=Isolation.count, reverse=True)[: options.layers - 1]
    return layers
