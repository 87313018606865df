"""Layers that are updated as nodes join, against layers that are built anew."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from byway.analysis.delivery.results import SHARES, Evaluation
from byway.arrays import Ints
from byway.failures.grammar import FailureDomain
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK, Routes
from byway.reproduce.layers.findings import Finding, Panel, Runs, compared, panel
from byway.reproduce.layers.overlays import ADJACENT, ON_BA, UNDERLAY, paper_domain
from byway.reproduce.layers.setting import (
    GROWTH_PAPER,
    NODE_MODELS,
    OVERLAY_PAPER,
    Setting,
    both_selections,
    preferential,
    selections_of_2009,
)
from byway.schemes.published.overlay import make_overlay
from byway.schemes.registry import make_layer_plan
from byway.schemes.update import update_plan
from byway.topology.arcs import Arcs, Graph, path_bound
from byway.topology.kernels import shortest_tree
from byway.topology.network import Network
from byway.topology.structure import subnetwork

STAGES = ((259, 1030), (359, 1430))
ADDED = (0, 10, 25, 50, 100)
OVERLAY_NODES, OVERLAY_ADDED = 25, (0, 2, 5, 10, 25)
_BUILDERS = ("hub-overlap", "attribute-overlap")
_CAPPED = "hub-overlap:random_layers=5,cap=65"
"""A guess at the paper's layers, which it does not describe. It is reported apart."""
_LAYERS = 20
_WAYS = ("algorithm 1", "updated", "rebuilt")
_OVERLAY_SIZES = (1, 4, 16, 32, 64, 128)
_FIGURES = {
    6: ("reachability", "static"),
    7: ("reachability", "dynamic"),
    8: ("path_length", "static"),
    9: ("path_length", "dynamic"),
}


def growth(setting: Setting) -> Finding:
    """A network that grows by 100 nodes, under failures of two nodes (Horie et al. 2009, Figs. 6 to 9)."""
    by_network = [list(_growing(setting, seed)) for seed in setting.seeds(setting.repeats)]
    steps = dict(zip(ADDED, map(Runs, zip(*by_network, strict=True)), strict=True))
    panels = [
        _panel(
            f"Fig. {figure}: {selection}, {kind}",
            steps,
            (metric, model, 2),
            {f"{name}, {way}": f"{name}, {way}, {selection}" for name in _BUILDERS for way in _WAYS},
        )
        for figure, (metric, selection) in _FIGURES.items()
        for model, kind in NODE_MODELS.items()
    ]

    def gains(figure: int, over: str, builders: Sequence[str] = _BUILDERS) -> str:
        metric, selection = _FIGURES[figure]
        cases = [(f"{name}, {{}}, {selection}", model, 2) for name in builders for model in NODE_MODELS]
        return " / ".join(f"{_gain(steps[added], metric, cases, over):+z.2f}" for added in ADDED[1:])

    at, rows = " / ".join(map(str, ADDED[1:])), []
    for figure, subject, published in (
        (6, f"Points that a rebuild gains at {at} new nodes, static", "none"),
        (7, "Points that it gains, dynamic", "some, from about 10 nodes"),
        (8, "Hops that it adds, static", "fewer, from about 10 nodes"),
        (9, "Hops that it adds, dynamic", "negligible"),
    ):
        rows += compared(
            (str(figure), subject, published, gains(figure, "algorithm 1")),
            (str(figure), "The same, over byway update", "–", gains(figure, "updated")),
            (str(figure), f"A guess: {_CAPPED}", published, gains(figure, "algorithm 1", [_CAPPED])),
        )
    where = f"{setting.repeats} Barabási–Albert networks, from 259 nodes to 359; {_LAYERS} layers"
    return Finding(name="growth", paper=GROWTH_PAPER, setting=where, comparisons=rows, panels=panels)


def overlay_growth(setting: Setting) -> Finding:
    """An overlay that doubles, under adjacent underlay failures (Hasegawa et al. 2011, Figs. 21 and 22)."""
    by_network = [list(_growing_overlay(setting, seed)) for seed in setting.seeds(setting.repeats)]
    steps = dict(zip(OVERLAY_ADDED, map(Runs, zip(*by_network, strict=True)), strict=True))
    schemes = {name: name for name in steps[0].schemes}
    panels = [
        _panel(f"Fig. {figure}: {size} down", steps, (metric, ADJACENT, size), schemes)
        for size in _OVERLAY_SIZES
        for figure, metric in ((21, "reachability"), (22, "path_length"))
    ]

    def gains(metric: str, selection: str, size: int) -> str:
        cases = [("{}, " + selection, ADJACENT, size)]
        return " / ".join(f"{_gain(steps[n], metric, cases, 'updated'):+z.1f}" for n in OVERLAY_ADDED[1:])

    subject = f"Points that a rebuild gains at {' / '.join(map(str, OVERLAY_ADDED[1:]))} new nodes"
    rows = compared(
        ("21", f"{subject}, static, 1 down", "large for few failures", gains("reachability", "static", 1)),
        ("21", "The same, dynamic, 64 down", "grows with the nodes", gains("reachability", "dynamic", 64)),
        ("22", "Hops that a rebuild adds, dynamic, 64 down", "more", gains("path_length", "dynamic", 64)),
    )
    where = f"{setting.repeats} {ON_BA}; BA overlays that grow from {OVERLAY_NODES} nodes"
    return Finding(name="overlay-growth", paper=OVERLAY_PAPER, setting=where, comparisons=rows, panels=panels)


def _growing(setting: Setting, seed: int) -> Iterator[Evaluation]:
    grown = preferential(STAGES, seed)
    first: dict[str, Plan] = {}
    for added in ADDED:
        network = _earlier(grown, STAGES[0][0] + added)
        plans: dict[str, Plan] = {}
        for name in (*_BUILDERS, _CAPPED):
            rebuilt = make_layer_plan(network, name, layers=_LAYERS, seed=seed)
            updated = update_plan(first.setdefault(name, rebuilt), network).plan
            published = with_old_routes(first[name], updated)
            for way, plan in zip(_WAYS, (published, updated, rebuilt), strict=True):
                plans |= selections_of_2009(plan, f"{name}, {way}, {{}}")
        failures = [f"{model}:2" for model in NODE_MODELS]
        yield setting.measure(FailureDomain(network, seed=seed), plans, failures, shared_by=setting.repeats)


def _growing_overlay(setting: Setting, seed: int) -> Iterator[Evaluation]:
    underlay = preferential(UNDERLAY, seed)
    grown = make_overlay(underlay, f"ba:{OVERLAY_NODES + OVERLAY_ADDED[-1]}", seed).network
    failures, kept = [f"{ADJACENT}:{size}" for size in _OVERLAY_SIZES], None
    for added in OVERLAY_ADDED:
        overlay = make_overlay(underlay, _earlier(grown, OVERLAY_NODES + added))
        rebuilt = make_layer_plan(underlay, "overlay", overlay=overlay)
        kept = update_plan(kept, overlay).plan if kept else rebuilt
        plans = both_selections(kept, "updated, {}") | both_selections(rebuilt, "rebuilt, {}")
        domain = paper_domain(overlay, seed)
        yield setting.measure(domain, plans, failures, shared_by=setting.repeats)


def _earlier(grown: Network, nodes: int) -> Network:
    return subnetwork(grown, grown.names[:nodes], f"As it was at {nodes} nodes.")


def _panel(
    title: str, steps: Mapping[int, Runs], what: tuple[str, str, int], schemes: Mapping[str, str]
) -> Panel:
    metric, model, size = what
    lines = {
        label: [runs.estimate(metric, scheme, model, size) for runs in steps.values()]
        for label, scheme in schemes.items()
    }
    return panel(title, "Added nodes", metric, list(steps), lines)


def _gain(runs: Runs, metric: str, cases: Sequence[tuple[str, str, int]], over: str) -> float:
    """What a rebuild adds to the way `over`, in points or in hops, as a mean over the `cases`.

    A case is a scheme's label with a place for the way, a model and a size.
    """
    kept, rebuilt = (
        fmean(runs.mean(metric, label.format(way), model, size) for label, model, size in cases)
        for way in (over, "rebuilt")
    )
    return (rebuilt - kept) * (100 if metric in SHARES else 1)


def with_old_routes(before: Plan, updated: Plan) -> Plan:
    """The layers of `updated` as algorithm 1 of 2009 leaves them: the nodes of `before` keep their routes.

    `byway update` isolates the same nodes, but computes every route anew, as the 2011 paper does.
    The network must have grown only by nodes and their links, added at the end. Like the paper, this
    takes the way back for the way there, so both directions of a link must weigh the same.
    """
    network, old = updated.network, len(before.network.nodes)
    graph, nodes = Arcs(network).graph, len(network.nodes)
    table = np.full((nodes, updated.layers, nodes), NO_LINK, np.int32)
    table[:old, :, :old] = [before.routes[destination] for destination in range(old)]
    for number, layer in enumerate(updated.isolation):
        isolated = np.isin(np.arange(nodes), list(layer.nodes)).astype(np.int32)
        for node in range(old, nodes):
            inward = _tree_on_joining(graph, isolated, node)
            table[node, number], table[:node, number, node] = inward, _last_links(graph, inward)[:node]
    return replace(updated, routes=Routes(network, table))


def _tree_on_joining(graph: Graph, isolated: Ints, node: int) -> Ints:
    """The next links to `node` before any later node is there. No route crosses an isolated node."""
    penalty = path_bound(graph.weights) + 1
    weights = graph.weights + penalty * isolated[graph.ends].sum(axis=1).repeat(2)
    yet_to_come = graph.ends.max(axis=1) > node
    tree, distance = shortest_tree(graph._replace(weights=weights), node, yet_to_come)
    tree[distance >= penalty * (isolated + isolated[node] + 1)] = NO_LINK
    return tree


def _last_links(graph: Graph, tree: Ints) -> Ints:
    """For each node, the last link on its way along `tree`, which is the first of the way back."""
    nodes = np.arange(len(tree))
    parents = np.where(tree == NO_LINK, nodes, graph.ends[tree].sum(axis=1) - nodes)
    while (goes_on := tree[parents[nodes]] != NO_LINK).any():
        nodes[goes_on] = parents[nodes[goes_on]]
    return tree[nodes]
