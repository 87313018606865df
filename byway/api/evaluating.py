"""`byway evaluate`: schemes side by side under the same failures."""

import os
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from byway.analysis.delivery.evaluation import check_delivery, evaluate_plans
from byway.analysis.delivery.results import Evaluation
from byway.analysis.sweep import check_work
from byway.analysis.workers import open_workers
from byway.api.compared import Schemes, domain_for, named_schemes, opened, physical_network, planned
from byway.dataplane.openflow.size import fullest_switch
from byway.errors import BywayError
from byway.failures.grammar import failure_sets, usual_failures
from byway.formats.loading import load_network
from byway.forwarding.routing_plan import RoutingPlan
from byway.messages import Progress, note
from byway.schemes.plan_files import is_plan_file, load_plan
from byway.topology.structure import largest_component as largest_part

BASELINES = ("none", "ideal")
USUAL_SCHEMES = ("proven", "lfa", *BASELINES)
_TABLE_SIZES: dict[str, Callable[[Any], tuple[int, int]]] = {"layers": fullest_switch}
"""By a plan's kind: the flows and groups of its fullest switch."""

Bar = Callable[[str], AbstractContextManager[Progress]]
"""Given a label, opens a progress bar that takes (done, total)."""


def evaluate_delivery(
    source: Any,
    *,
    schemes: Schemes = (),
    failures: Iterable[str] = (),
    samples: int = 200,
    seed: int = 0,
    overlay: str | None = None,
    attribute: str | None = None,
    traffic: bool = True,
    largest_component: bool = False,
    scheduler: str | None = None,
    format: str | None = None,
    bar: Bar = lambda label: nullcontext(lambda done, total: None),
) -> Evaluation:
    """Load, refuse what is too large, plan, and sweep. Plans are made here, wherever the sweep runs."""
    text, named = str(source) if isinstance(source, str | os.PathLike) else None, named_schemes(schemes)
    if isinstance(source, RoutingPlan) or is_plan_file(source):
        if largest_component:
            raise BywayError(f"{source} is a plan, whose network is settled. Leave out --largest-component.")
        plan = source if isinstance(source, RoutingPlan) else load_plan(source)
        others = {name: each for name, each in (named or named_schemes(BASELINES)).items() if each != source}
        name = text or plan.scheme + " (given)" * (plan.scheme in others)
        network, compared, text = physical_network(plan), opened({name: plan} | others), None
    else:
        network = load_network(source, format=format)
        network = largest_part(network) if largest_component else network
        compared = opened(named or named_schemes(USUAL_SCHEMES))
    domain = domain_for(network, compared, overlay, attribute, seed)
    sets = failure_sets(domain, failures or [usual_failures(domain)], samples=samples, seed=seed)
    check_delivery(sets, len(compared), traffic=traffic, cluster=scheduler is not None)
    if any(each.model == "disaster" for each in sets) and (count := domain.geography.unlocated):
        note(f"Nodes without coordinates: {count:,}. No disaster strikes them or crosses their links.")
    with open_workers(scheduler) as workers:
        plans = {}
        for name, scheme in compared.items():
            with bar(f"Planning {name}") as progress:
                plans[name] = planned(scheme, domain, text, progress)
        steps = max(plan.tally_steps for plan in plans.values())
        check_work(sets, len(plans), cluster=scheduler is not None, steps=steps)
        with bar("Failures") as progress:
            return evaluate_plans(
                plans, sets, traffic=traffic, table_size=_table_size, workers=workers, progress=progress
            )


def _table_size(plan: RoutingPlan) -> tuple[int, int] | None:
    return _TABLE_SIZES[plan.kind](plan) if plan.kind in _TABLE_SIZES else None
