"""Overlay-aware layers under failures of the underlay (Hasegawa et al. 2011, Table 2 and Figs. 8 to 20)."""

from collections.abc import Iterator
from statistics import fmean

from byway.failures.domain import FailureDomain, described
from byway.reproduce.layers.findings import Finding, Panel, Runs, compared
from byway.reproduce.layers.setting import OVERLAY_PAPER, Setting, both_selections, preferential
from byway.schemes.published.overlay import make_overlay
from byway.schemes.registry import make_layer_plan
from byway.topology.network import Network
from byway.topology.overlay import Overlay

RANDOM, ADJACENT = "underlay-links", "adjacent-underlay-links"
UNDERLAY = ((50, 194), (100, 294))
SIZES = "1,2,4,8,16,32,64,96,128"
ON_BA = "Barabási–Albert underlays (100 nodes, 294 links)"
_KINDS = {RANDOM: "random", ADJACENT: "adjacent"}
_TABLE_2 = {10: 10.7, 25: 16.4, 50: 24.1, 75: 34.8, 100: 45.9}
_ATT_LINKS, _ATT_OVERLAY, _ATT_LAYERS = 1304, 131, 399
_MOST_PROVEN_LAYERS = 32
_WITH_LONE = "With linkless nodes: none / dynamic / ideal"


def paper_domain(overlay: Overlay, seed: int) -> FailureDomain:
    """The paper leaves "failed nodes" out of its pairs, but fails only links: so, nodes with none left."""
    return FailureDomain(overlay.network, overlay, seed=seed, lone_nodes_fail=True)


def overlay_on_ba(setting: Setting) -> Finding:
    """Reachability and path length on ER and BA overlays, with `proven` at no more layers beside them."""
    er, ba = (_on_ba(setting, spec, whole=True) for spec in ("er", "ba"))
    figures = [("8", "reachability", "ER", er), ("9", "reachability", "BA", ba)]
    figures += [("14", "path_length", "ER", er), ("15", "path_length", "BA", ba)]
    panels = [
        runs.by_size(f"Fig. {figure}: {name} overlay, {kind}", metric, model)
        for figure, metric, name, runs in figures
        for model, kind in _KINDS.items()
    ]
    panels += [ba.lengths(f"Fig. 18: {size} adjacent links down", ADJACENT, size) for size in (4, 64)]
    longer = " / ".join(f"{max(_longer(runs, s) for runs in (er, ba)):.0%}" for s in ("static", "dynamic"))
    rows = compared(
        ("9a", "64 random links: none to dynamic", "41% to 81%", _rise(ba, RANDOM, 64)),
        ("9a", "The same: proven / ideal", "–", _shares(ba, ("proven", "ideal"), RANDOM, 64)),
        ("9a", _WITH_LONE, "–", _with_lone_nodes(ba, 64)),
        ("9b", "64 adjacent links", "much as random", _rise(ba, ADJACENT, 64)),
        ("8a", "64 random links, ER overlay", "much as BA", _rise(er, RANDOM, 64)),
        ("9", "128 links: static / none", "static is lower", _shares(ba, ("static", "none"), RANDOM, 128)),
        ("14, 15", "Paths over ideal, at most: static / dynamic", "43% / 27%", longer),
    )
    where = f"{setting.repeats} {ON_BA}; overlays of 25 nodes"
    return Finding(name="overlay", paper=OVERLAY_PAPER, setting=where, comparisons=rows, panels=panels)


def overlay_on_att(setting: Setting) -> Finding:
    """The same on AT&T's routers: at 128 links, at the share that those were of the paper's, and at 25%.

    The paper's "25% of links" may count overlay links, of which 128 are a quarter. So those fail too.
    """
    assert setting.att is not None
    share, quarter = (round(len(setting.att.links) * part) for part in (128 / _ATT_LINKS, 1 / 4))
    failures = [f"{model}:1,16,64,128,{share},{(share + quarter) // 2},{quarter}" for model in _KINDS]
    above = (4 * _ATT_OVERLAY - 10) // 4  # A BA overlay of n nodes has 4n - 10 links.
    failures.append(f"links:1,{above // 4},{above // 2},{above},{above * 3 // 2},{above * 2}")
    seeds = setting.seeds(-(-setting.repeats // 4))
    runs = _measure(setting, dict.fromkeys(seeds, setting.att), f"ba:{_ATT_OVERLAY}", failures, proven=True)
    panels = [
        runs.by_size(f"Fig. {figure}: AT&T, {kind}", metric, model)
        for figure, metric in ((10, "reachability"), (16, "path_length"))
        for model, kind in _KINDS.items()
    ]
    panels.append(runs.by_size("Fig. 10: AT&T, overlay links", "reachability", "links"))
    points = {"128 links": 128, f"{share} links (128 in 1,304)": share, f"{quarter} links (25%)": quarter}
    rows = [
        ("Table 2", f"Layers, {_ATT_OVERLAY} overlay nodes", str(_ATT_LAYERS), f"{runs.layers('static'):.1f}")
    ]
    for name, size in points.items():
        bounds = _shares(runs, ("proven", "ideal"), RANDOM, size)
        rows += [
            ("10a", f"{name}, random: none to dynamic", "51% to 95–97%", _rise(runs, RANDOM, size)),
            ("10a", "The same: proven / ideal", "–", bounds),
            ("10a", _WITH_LONE, "–", _with_lone_nodes(runs, size)),
            ("10b", "Adjacent links: none to dynamic", "much as random", _rise(runs, ADJACENT, size)),
        ]
    rows += [
        ("10a", f"{above} overlay links (25%): none to dynamic", "51% to 97%", _rise(runs, "links", above)),
        ("10a", "The same: proven / ideal", "–", _shares(runs, ("proven", "ideal"), "links", above)),
        ("16", "Paths over ideal, at most: dynamic", "1.6%", f"{_longer(runs, 'dynamic'):.1%}"),
    ]
    where = f"{described(setting.att)}; BA overlays of {_ATT_OVERLAY} nodes: {len(seeds)}"
    return Finding(name="att", paper=OVERLAY_PAPER, setting=where, comparisons=compared(*rows), panels=panels)


def density(setting: Setting) -> Finding:
    """Layer counts, reachability and path length as more of the underlay's nodes join the overlay."""
    by_nodes = {nodes: _on_ba(setting, f"ba:{nodes}") for nodes in _TABLE_2}
    named = {f"density {nodes / 100:g}": runs for nodes, runs in by_nodes.items()}
    layers = " / ".join(f"{runs.layers('static'):.1f}" for runs in by_nodes.values())
    lengths = " / ".join(f"{runs.mean('path_length', 'ideal', ADJACENT, 1):.1f}" for runs in named.values())
    nodes = " / ".join(map(str, _TABLE_2))
    rows = compared(
        ("Table 2", f"Layers at {nodes} nodes", " / ".join(map(str, _TABLE_2.values())), layers),
        ("11", "Dynamic, 64 links down", "rises with density", _across(named, "dynamic", 64)),
        ("11", "Static, 8 links down", "falls with density", _across(named, "static", 8)),
        ("17", "Ideal path length", "rises with density", lengths),
    )
    where = f"{setting.repeats} {ON_BA}; BA overlays; adjacent failures"
    panels = list(_pairs_of_panels(named, 11, 17))
    return Finding(name="density", paper=OVERLAY_PAPER, setting=where, comparisons=rows, panels=panels)


def merging(setting: Setting) -> Finding:
    """The weights of equation 1: α rewards isolated links, and β penalises long paths."""
    alphas = {f"α = {alpha:g}": _on_ba(setting, "ba", alpha=alpha) for alpha in (0.01, 0.1, 10)}
    betas = {f"β = {beta:g}": _on_ba(setting, "ba", beta=beta) for beta in (10, 100, 1000)}
    rows = []
    for named, first, second, values, trend in (
        (alphas, "12", "19", "α = 0.01 / 0.1 / 10", "small α"),
        (betas, "13", "20", "β = 10 / 100 / 1,000", "large β"),
    ):
        layers = " / ".join(f"{runs.layers('static'):.0f}" for runs in named.values())
        longer = " / ".join(f"{_longer(runs, 'static'):.0%}" for runs in named.values())
        rows += [
            (first, f"Layers at {values}", f"few merges at {trend}", layers),
            (first, "Dynamic, 64 links down", f"lower at {trend}", _across(named, "dynamic", 64)),
            (first, "Static, 8 links down", f"lower at {trend}", _across(named, "static", 8)),
            (second, "Static paths over ideal, at most", f"near ideal at {trend}", longer),
        ]
    return Finding(
        name="merging",
        paper=OVERLAY_PAPER,
        setting=f"{setting.repeats} {ON_BA}; BA overlays of 25 nodes; adjacent failures",
        comparisons=compared(*rows),
        panels=[*_pairs_of_panels(alphas, 12, 19), *_pairs_of_panels(betas, 13, 20)],
    )


def _on_ba(setting: Setting, spec: str, *, whole: bool = False, **weights: float) -> Runs:
    """With `whole`, also under random failures and with `proven`."""
    failures = [f"{model}:{SIZES}" for model in (_KINDS if whole else [ADJACENT])]
    underlays = {seed: preferential(UNDERLAY, seed) for seed in setting.seeds(setting.repeats)}
    return _measure(setting, underlays, spec, failures, proven=whole, **weights)


def _measure(
    setting: Setting,
    underlays: dict[int, Network],
    spec: str,
    failures: list[str],
    proven: bool,
    **weights: float,
) -> Runs:
    """An evaluation on the underlay of each seed."""
    runs = []
    for seed, underlay in underlays.items():
        overlay = make_overlay(underlay, spec, seed)
        plan = make_layer_plan(underlay, "overlay", overlay=overlay, **weights)
        plans = {"none": make_layer_plan(underlay, "none", overlay=overlay)} | both_selections(plan)
        if proven:
            budget = min(plan.layers, _MOST_PROVEN_LAYERS)
            plans["proven"] = make_layer_plan(overlay.network, survive_links=1, layers=budget, seed=seed)
        runs.append(setting.measure(paper_domain(overlay, seed), plans, failures, shared_by=len(underlays)))
    return Runs(runs)


def _pairs_of_panels(named: dict[str, Runs], reachability: int, length: int) -> Iterator[Panel]:
    for name, runs in named.items():
        yield runs.by_size(f"Fig. {reachability}: {name}", "reachability", ADJACENT)
        yield runs.by_size(f"Fig. {length}: {name}", "path_length", ADJACENT)


def _shares(runs: Runs, schemes: tuple[str, ...], model: str, size: int) -> str:
    return " / ".join(f"{runs.mean('reachability', scheme, model, size):.1%}" for scheme in schemes)


def _rise(runs: Runs, model: str, size: int) -> str:
    return " to ".join(_shares(runs, (scheme,), model, size) for scheme in ("none", "dynamic"))


def _with_lone_nodes(runs: Runs, size: int) -> str:
    """The shares of all pairs under random failures, where no node counts as failed."""
    nodes = runs.evaluations[0].nodes

    def share(scheme: str) -> float:
        delivered = fmean(
            result.delivered_pairs / result.failures for result in runs.results(scheme, RANDOM, size)
        )
        return delivered / (nodes * (nodes - 1))

    return " / ".join(f"{share(scheme):.1%}" for scheme in ("none", "dynamic", "ideal"))


def _across(named: dict[str, Runs], scheme: str, size: int) -> str:
    return " / ".join(f"{runs.mean('reachability', scheme, ADJACENT, size):.0%}" for runs in named.values())


def _longer(runs: Runs, scheme: str) -> float:
    """By what share the scheme's mean path is longer than the ideal one, at the worst model and size."""
    return max(
        runs.mean("path_length", scheme, model, size) / runs.mean("path_length", "ideal", model, size) - 1
        for model in _KINDS
        for size in runs.sizes(model)
    )
