"""`byway evaluate`: schemes side by side under the same failures."""

import inspect
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from byway.analysis.delivery.evaluation import check_delivery, evaluate_plans
from byway.analysis.delivery.results import Evaluation
from byway.analysis.sweep import check_work
from byway.analysis.workers import open_workers
from byway.api.compared import (
    Compared,
    Schemes,
    SchemeSource,
    domain_for,
    named_schemes,
    opened,
    physical_network,
    planned,
)
from byway.dataplane.kinds import table_size
from byway.errors import BywayError, suggestion
from byway.failures.grammar import FailureSet, failure_sets, usual_failures
from byway.formats.loading import load_network
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import Bar, no_bar, note, quoted
from byway.schemes.options import flag
from byway.schemes.plan_files import is_plan_file, load_plan
from byway.topology.network import Network
from byway.topology.structure import largest_component as largest_part

if TYPE_CHECKING:
    from byway.analysis.load.evaluation_file import LoadEvaluation

BASELINES = ("none", "ideal")
USUAL_SCHEMES = ("proven", "lfa", *BASELINES)
LOAD_OPTIONS = (
    "demands",
    "train",
    "bypasses",
    "hose",
    "vpn_share",
    "paths",
    "envelope",
    "peer",
    "gap",
    "time_limit",
)
_TRAFFIC_SCHEMES = {"rein", "robust", "oblivious", "cspf"}
"""Naming one of these asks for loads, even with no demands."""


def evaluate(
    source: Any,
    *,
    schemes: Schemes = (),
    failures: str | Sequence[str] = (),
    metric: str | None = None,
    samples: int = 200,
    seed: int = 0,
    overlay: str | None = None,
    attribute: str | None = None,
    traffic: bool = True,
    largest_component: bool = False,
    scheduler: str | None = None,
    format: str | None = None,
    bar: Bar = no_bar,
    **for_loads: Any,
) -> "Evaluation | LoadEvaluation":
    """Schemes side by side under the same seeded failures, by the `metric` "delivery" or "load".

    `source` is a network, or a plan that is the first scheme. With `demands`, a REIN plan as the source or
    one of REIN's schemes, the default is "load", which takes the other keywords in `LOAD_OPTIONS` too.
    """
    if unknown := sorted(for_loads.keys() - set(LOAD_OPTIONS)):
        known = [*list(inspect.signature(evaluate).parameters)[1:-1], *LOAD_OPTIONS]
        raise BywayError(f'evaluate has no option "{unknown[0]}". {suggestion(unknown[0], known)}')
    if metric not in (None, "delivery", "load"):
        raise BywayError(f"There is no metric {quoted(metric)}. Give delivery or load.")
    named, texts = named_schemes(schemes), [failures] if isinstance(failures, str | os.PathLike) else failures
    plan = source if isinstance(source, RoutingPlan) else load_plan(source) if is_plan_file(source) else None
    for_loads = {name: value for name, value in for_loads.items() if value is not None}
    by_name = _TRAFFIC_SCHEMES & {str(each).partition(":")[0] for each in named.values()}
    prepared = plan is not None and plan.failure_names is not None
    if metric == "load" or (not metric and ("demands" in for_loads or by_name or prepared)):
        from byway.api.load_comparison import compare_loads

        for_delivery = {"overlay": overlay, "attribute": attribute, "no_traffic": not traffic or None}
        _refuse(for_delivery, "has no effect on link loads. Leave it out.")
        return compare_loads(
            source,
            named,
            failures=list(map(str, texts)),
            samples=samples,
            seed=seed,
            format=format,
            largest_component=largest_component,
            scheduler=scheduler,
            bar=bar,
            **for_loads,
        )
    _refuse(
        for_loads, f"has no effect here. Leave it out, or give {'--metric load' if metric else '--demands'}."
    )
    network, compared = _compared(source, plan, named, format, largest_component)
    domain = domain_for(network, compared, overlay, attribute, seed)
    sets = failure_sets(domain, texts or [usual_failures(domain)], samples=samples, seed=seed)
    text = str(source) if isinstance(source, str | os.PathLike) and not plan else None
    return _delivery(compared, sets, text, traffic, scheduler, bar)


def _compared(
    source: Any,
    plan: RoutingPlan | None,
    named: Mapping[str, SchemeSource],
    format: str | None,
    largest: bool,
) -> tuple[Network, Compared]:
    """The physical network and the schemes. Where the source is a `plan`, that is the first."""
    if plan is None:
        network = load_network(source, format=format)
        return largest_part(network) if largest else network, opened(named or named_schemes(USUAL_SCHEMES))
    others = {name: each for name, each in (named or named_schemes(BASELINES)).items() if each != source}
    name = plan.scheme if source is plan else str(source)
    if largest:
        raise BywayError(f"{name} is a plan, whose network is settled. Leave out --largest-component.")
    return physical_network(plan), opened({name + " (given)" * (name in others): plan, **others})


def _delivery(
    compared: Compared,
    sets: Sequence[FailureSet],
    source: str | None,
    traffic: bool,
    scheduler: str | None,
    bar: Bar,
) -> Evaluation:
    """Refuse what is too large, plan, and sweep. Plans are made here, wherever the sweep runs."""
    domain = sets[0].domain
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
            raise BywayError(f"{flag(name)} {why}")
