"""`byway evaluate`: schemes side by side under the same failures."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from byway.analysis.delivery.evaluation import check_delivery, evaluate_plans
from byway.analysis.delivery.results import Evaluation
from byway.analysis.sweep import check_work
from byway.analysis.workers import open_workers
from byway.api.compared import (
    Compared,
    EvaluationOptions,
    domain_for,
    named_schemes,
    opened,
    physical_network,
    planned,
)
from byway.api.options import checked
from byway.api.planning import plan_and_network
from byway.dataplane.kinds import table_size
from byway.errors import BywayError
from byway.failures.grammar import failure_sets, usual_failures
from byway.files import name_of
from byway.messages import Bar, no_bar, note, quoted
from byway.schemes.options import flag
from byway.topology.network import Network
from byway.topology.structure import largest_component as largest_part

if TYPE_CHECKING:
    from byway.analysis.load.evaluation_file import LoadEvaluation

BASELINES = ("none", "ideal")
USUAL_SCHEMES = ("proven", "lfa", *BASELINES)
REIN_OPTIONS = ("demands", "hose", "paths", "envelope", "peer", "gap", "time_limit")
_TRAFFIC_SCHEMES = {"rein", "robust", "oblivious", "cspf"}
"""Naming one of these asks for loads, even with no demands."""


def evaluate(
    source: Any, *, format: str | None = None, bar: Bar = no_bar, **options: Any
) -> "Evaluation | LoadEvaluation":
    """Schemes side by side under the same seeded failures, by the `metric` "delivery" or "load".

    `source` is a network, or a plan that is the first scheme. With `demands`, a REIN plan as the source or
    one of REIN's schemes, the default is "load". The `options` are the flags of `byway evaluate`.
    """
    asked = checked("evaluate", EvaluationOptions, options, [*EvaluationOptions.model_fields, *REIN_OPTIONS])
    if (metric := asked.metric) not in (None, "delivery", "load"):
        raise BywayError(f"There is no metric {quoted(metric)}. Give delivery or load.")
    named, (plan, network) = named_schemes(asked.schemes), plan_and_network(source, format)
    for_loads = {"train": asked.train, "bypasses": asked.bypasses, "vpn_share": asked.vpn_share}
    for_loads |= asked.model_extra or {}
    by_name = _TRAFFIC_SCHEMES & {str(each).partition(":")[0] for each in named.values()}
    prepared = plan is not None and plan.failure_names is not None
    if metric == "load" or (not metric and ("demands" in for_loads or by_name or prepared)):
        from byway.api.load_comparison import compare_loads

        for_delivery = {"overlay": asked.overlay, "attribute": asked.attribute}
        _refuse(for_delivery | {"no_traffic": not asked.traffic or None}, "on link loads. Leave it out.")
        return compare_loads(source, plan, network, named, asked, bar)
    _refuse(for_loads, f"here. Leave it out, or give {'--metric load' if metric else '--demands'}.")
    if plan is None:
        network = largest_part(network) if asked.largest_component else network
        return _delivery(network, opened(named or named_schemes(USUAL_SCHEMES)), name_of(source), asked, bar)
    others = {name: each for name, each in (named or named_schemes(BASELINES)).items() if each != source}
    name = name_of(source) or plan.scheme
    if asked.largest_component:
        raise BywayError(f"{name} is a plan, whose network is settled. Leave out --largest-component.")
    compared = opened({name + " (given)" * (name in others): plan, **others})
    return _delivery(physical_network(plan), compared, None, asked, bar)


def _delivery(
    network: Network, compared: Compared, source: str | None, asked: EvaluationOptions, bar: Bar
) -> Evaluation:
    """Refuse what is too large, plan, and sweep. Plans are made here, wherever the sweep runs."""
    traffic, scheduler, seed = asked.traffic, asked.scheduler, asked.seed
    domain = domain_for(network, compared, asked.overlay, asked.attribute, seed)
    sets = failure_sets(domain, asked.failures or [usual_failures(domain)], samples=asked.samples, seed=seed)
    check_delivery(sets, len(compared), traffic=traffic, cluster=scheduler is not None)
    if any(each.model == "disaster" for each in sets) and (count := domain.geography.unlocated):
        note(f"Nodes without coordinates: {count:,}. No disaster strikes them or crosses their links.")
    with open_workers(scheduler) as workers:
        plans = {}
        for name, scheme in compared.items():
            with bar(f"Planning {name}") as progress:
                plans[name] = planned(scheme, domain, source, progress)
        steps = max(plan.tally_steps for plan in plans.values())
        check_work(sets, len(plans), cluster=scheduler is not None, steps=steps)
        with bar("Failures") as progress:
            return evaluate_plans(
                plans, sets, traffic=traffic, table_size=table_size, workers=workers, progress=progress
            )


def _refuse(options: Mapping[str, object], why: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise BywayError(f"{flag(name)} has no effect {why}")
