"""How traffic gathers on a few links after two nodes fail (Horie et al. 2009, Figs. 4 and 5)."""

from statistics import fmean

from byway.failures.domain import FailureDomain, described
from byway.forwarding.layers.plan import Plan
from byway.reproduce.layers.findings import Finding, Panel, PublishedClaim, Runs, compared, plain_curve
from byway.reproduce.layers.setting import (
    GROWTH_PAPER,
    NODE_MODELS,
    Setting,
    picked_at_source,
    selections_of_2009,
)
from byway.schemes.registry import make_layer_plan

LAYERS = {"hub-overlap": 250, "attribute-overlap": 250, "random-overlap": 2000}
_FIGURES = {"static": 4, "dynamic": 5}
_FROM_LAYER_0, _FROM_MOST = "dynamic from layer 0", "dynamic from the layer that covers most"


def traffic(setting: Setting) -> Finding:
    """The distribution of the links' traffic ratios, by builder, selection and kind of failure."""
    domain = FailureDomain(setting.as_graph, seed=setting.seed)
    plans: dict[str, Plan] = {}
    for name, layers in LAYERS.items():
        plan = make_layer_plan(domain.network, name, layers=layers, seed=setting.seed, group=True)
        plans |= selections_of_2009(plan, name + ", {}") | {f"{name}, {_FROM_LAYER_0}": plan}
        plans[f"{name}, {_FROM_MOST}"] = picked_at_source(plan, most=True)
    failures = [f"{model}:2" for model in NODE_MODELS]
    runs = Runs([setting.measure(domain, plans, failures, traffic=True)])
    counts = ", ".join(f"{name} {runs.layers(f'{name}, static'):,.0f}" for name in LAYERS)
    return Finding(
        name="traffic",
        paper=GROWTH_PAPER,
        setting=f"{described(domain.network)}; two nodes; layers: {counts}",
        comparisons=_comparisons(runs),
        panels=[_panel(runs, selection, model) for model in NODE_MODELS for selection in _FIGURES],
    )


def _panel(runs: Runs, selection: str, model: str) -> Panel:
    curves = []
    for label, scheme in ({name: f"{name}, {selection}" for name in LAYERS} | {"ideal": "ideal"}).items():
        found = runs.results(scheme, model, 2)[0].traffic
        ratios = [ratio for ratio in found.mean_ratio if ratio is not None] if found else []
        curves.append(plain_curve(label, sorted(ratios, reverse=True)))
    return Panel(
        title=f"Fig. {_FIGURES[selection]}: {selection}, {NODE_MODELS[model]}",
        x_label="Links, from the highest ratio",
        y_label="Mean traffic ratio",
        curves=curves,
        log_x=True,
    )


def _comparisons(runs: Runs) -> list[PublishedClaim]:
    def peak(scheme: str, model: str = "adjacent-nodes") -> float:
        return runs.mean("peak_traffic_ratio", scheme, model, 2)

    def by_builder(selection: str) -> str:
        return ", ".join(f"{name} {peak(f'{name}, {selection}'):.1f}" for name in LAYERS)

    by_model = ", ".join(
        f"{label} {fmean(peak(f'{name}, static', model) for name in LAYERS):.1f}"
        for model, label in NODE_MODELS.items()
    )
    return compared(
        ("4", "Worst link, ideal, adjacent", "the smallest", f"{peak('ideal'):.1f}"),
        ("4", "Worst link, static, adjacent", "largest for random- and hub-overlap", by_builder("static")),
        ("4", "Worst link, static, by failure", "smallest for links among nodes", by_model),
        ("5", "Worst link, dynamic, adjacent", "smaller than static", by_builder("dynamic")),
        ("5", "The same, from the layer that covers most", "–", by_builder(_FROM_MOST)),
        ("5", "The same, if packets start on layer 0", "–", by_builder(_FROM_LAYER_0)),
    )
