"""The eight builders under random and adjacent node failures (Horie 2008, Figs. 3 to 14)."""

from collections.abc import Sequence
from typing import Any

from byway.failures.domain import FailureDomain, described
from byway.forwarding.layers.plan import Plan
from byway.reproduce.layers.findings import Finding, Panel, PublishedClaim, Runs, compared
from byway.reproduce.layers.setting import NODE_MODELS, THESIS, Setting
from byway.schemes.registry import make_layer_plan

BUILDERS = (
    *("hub", "hub-overlap", "attribute", "attribute-overlap"),
    *("first-fit", "uniform", "degree-descending", "degree-ascending"),
)
_HUBS = {f"hub, L = {layers}": layers for layers in (10, 20, 30)}
_PARTS = {f"attribute, {parts} parts": parts for parts in (4, 8, 16)}
_FIRST_FIGURE = {"nodes": 3, "adjacent-nodes": 9}


def builders(setting: Setting) -> Finding:
    """P_safe, reachability and path length by builder, and the effect of their parameters."""

    def plan(scheme: str, **options: Any) -> Plan:
        shared = {"seed": setting.seed, "selection": "static-plain", "group": True}
        return make_layer_plan(setting.as_graph, scheme, **shared, **options)

    domain = FailureDomain(setting.as_graph, seed=setting.seed)
    failures = [f"{model}:1-5" for model in _FIRST_FIGURE]
    plans = {name: plan(name) for name in BUILDERS} | {
        "none": make_layer_plan(domain.network, "none"),
    }
    main = Runs([setting.measure(domain, plans, failures)])
    variants = {name: plan("hub", layers=layers) for name, layers in _HUBS.items()}
    variants |= {name: plan("attribute", parts=parts) for name, parts in _PARTS.items()}
    varied = Runs([setting.measure(domain, variants, failures, ideal=False)])
    return Finding(
        name="builders",
        paper=THESIS,
        setting=f"{described(domain.network)}; static selection that falls back to layer 0",
        comparisons=_comparisons(main, varied),
        panels=[panel for model in _FIRST_FIGURE for panel in _panels(main, varied, model)],
    )


def _panels(main: Runs, varied: Runs, model: str) -> list[Panel]:
    def title(offset: int, remark: str = "") -> str:
        return f"Fig. {_FIRST_FIGURE[model] + offset}: {NODE_MODELS[model]} nodes{remark}"

    return [
        main.by_size(title(0), "p_safe", model),
        main.by_size(title(1), "reachability", model),
        main.by_size(title(2), "path_length", model),
        main.lengths(title(3, ", two down"), model, 2),
        varied.by_size(title(4), "p_safe", model, list(_HUBS)),
        varied.lengths(title(4, ", two down"), model, 2, list(_HUBS)),
        varied.by_size(title(5), "p_safe", model, list(_PARTS)),
        varied.lengths(title(5, ", two down"), model, 2, list(_PARTS)),
    ]


def _comparisons(main: Runs, varied: Runs) -> list[PublishedClaim]:
    def best(model: str) -> str:
        shares = {name: main.mean("p_safe", name, model, 2) for name in BUILDERS}
        return ", ".join(f"{n} {shares[n]:.0%}" for n in sorted(shares, key=lambda n: -shares[n])[:3])

    def p_safe(names: Sequence[str], model: str) -> str:
        return " / ".join(f"{varied.mean('p_safe', name, model, 2):.0%}" for name in names)

    def hops(names: Sequence[str], model: str) -> str:
        return " / ".join(f"{varied.mean('path_length', name, model, 2):.2f}" for name in names)

    none, hub = (main.mean("reachability", name, "adjacent-nodes", 2) for name in ("none", "hub-overlap"))
    lengths = [[main.mean("path_length", name, "nodes", size) for name in BUILDERS] for size in range(1, 6)]
    spread = max(max(row) - min(row) for row in lengths)
    gain = f"{(hub - none) * 100:.1f} points ({none:.1%} to {hub:.1%})"
    hubs, parts = "P_safe at L = 10 / 20 / 30", "P_safe at 4 / 8 / 16 parts"
    return compared(
        ("3", "Best P_safe, 2 random", "hub-overlap, first-fit, degree-ascending", best("nodes")),
        ("5", "Spread of path lengths", "0.1 to 0.2 hops", f"up to {spread:.2f} hops"),
        ("7", f"{hubs}, 2 random", "hardly differs", p_safe(list(_HUBS), "nodes")),
        ("7b", "Mean hops of the same", "hardly differ", hops(list(_HUBS), "nodes")),
        ("8", f"{parts}, 2 random", "best at 4", p_safe(list(_PARTS), "nodes")),
        ("8b", "Mean hops of the same", "fewest at 4", hops(list(_PARTS), "nodes")),
        ("9", "Best P_safe, 2 adjacent", "hub-overlap, attribute-overlap, hub", best("adjacent-nodes")),
        ("10", "Reachability gained by hub-overlap, 2 adjacent", "14%", gain),
        ("13", f"{hubs}, 2 adjacent", "rises with L", p_safe(list(_HUBS), "adjacent-nodes")),
        ("13b", "Mean hops of the same", "fall with L", hops(list(_HUBS), "adjacent-nodes")),
        ("14", f"{parts}, 2 adjacent", "best at 16", p_safe(list(_PARTS), "adjacent-nodes")),
        ("14b", "Mean hops of the same", "fewest at 16", hops(list(_PARTS), "adjacent-nodes")),
    )
