"""The builders of the published schemes."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.selection import Isolation, Selection
from byway.schemes.options import LayerOptions
from byway.schemes.published.builders import Build, Layers, node_layers
from byway.schemes.published.grouping import anchors_of
from byway.schemes.published.merging import overlay_layers
from byway.schemes.published.options import SELECTIONS, IsolatingOptions, MergingOptions, NodeOptions
from byway.schemes.published.routing import check_size, route
from byway.topology.network import Network


def _shortest_paths(selection: Selection, network: Network, options: LayerOptions) -> Plan:
    routes = route(network, [Isolation()], range(len(network.nodes)), options.overlay, options.progress)
    return Plan(network, "", routes, selection, details=options.details())


def _by_nodes(
    builder: Callable[..., Layers],
    network: Network,
    options: NodeOptions,
    *,
    fills: bool = False,
    **more: bool,
) -> Plan:
    """A builder that `fills` its budget is refused before it starts, if that is too large."""
    check_size(network, (options.layers or 1) if fills else 1)
    anchors, details = list(range(len(network.nodes))), options.details()
    if options.group:
        anchors = anchors_of(network)
        details["anchors"] = {network.names[n]: network.names[a] for n, a in enumerate(anchors) if a != n}
    built = node_layers(network, partial(builder, **more), anchors, options)
    return _routed(network, map(Isolation, built), anchors, options, details)


none = partial(_shortest_paths, Selection.LATER)
ideal = partial(_shortest_paths, Selection.RECOMPUTED)
hub = partial(_by_nodes, Build.hub, overlap=False)
hub_overlap = partial(_by_nodes, Build.hub, overlap=True)
attribute = partial(_by_nodes, Build.attribute, overlap=False)
attribute_overlap = partial(_by_nodes, Build.attribute, overlap=True, fills=True)
first_fit = partial(_by_nodes, Build.first_fit)
uniform = partial(_by_nodes, Build.uniform)
degree_descending = partial(_by_nodes, Build.by_degree, descending=True)
degree_ascending = partial(_by_nodes, Build.by_degree, descending=False)
random_overlap = partial(_by_nodes, Build.random_overlap, fills=True)


def overlay(network: Network, options: MergingOptions) -> Plan:
    """With no overlay the network is its own. A budget keeps the layers that isolate most."""
    check_size(network, 1)
    underlay = options.overlay.underlay if options.overlay else network
    hops = options.overlay.hops if options.overlay else np.ones(len(network.links), np.int32)
    degrees = [len(underlay.incident[underlay.index[name]]) for name in network.names]
    built = overlay_layers(network, hops, degrees, options.alpha, options.beta)
    if options.layers:
        built = sorted(built, key=Isolation.count, reverse=True)[: options.layers - 1]
    return _routed(network, built, list(range(len(network.nodes))), options, options.details())


def _routed(
    network: Network,
    built: Iterable[Isolation],
    anchors: list[int],
    options: IsolatingOptions,
    details: dict[str, Any],
) -> Plan:
    # Dynamic selection moves only to layers that isolate more. The sort is stable, which settles ties.
    layers = (Isolation(), *sorted(built, key=Isolation.count))
    routes = route(network, layers, anchors, options.overlay, options.progress)
    return Plan(network, "", routes, SELECTIONS[options.selection], layers, details=details)
