"""A whole evaluation as a user asks for it: load, refuse what is too large, plan, and sweep."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from byway.analysis.delivery.evaluation import check_delivery, evaluate
from byway.analysis.delivery.results import Evaluation
from byway.analysis.workers import dask_workers, local_workers
from byway.api.compared import (
    BASELINES,
    USUAL_SCHEMES,
    ComparedScheme,
    contenders_of,
    is_plan_file,
    physical_network,
)
from byway.errors import BywayError
from byway.failures.grammar import FailureSet
from byway.formats.loading import load_network
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.plan_file import load_plan
from byway.messages import Progress, note
from byway.topology.network import Network
from byway.topology.structure import largest_component

Bar = Callable[[str], AbstractContextManager[Progress]]
"""Given a label, opens a progress bar that takes (done, total)."""


def starting_point(
    source: str, schemes: Sequence[str], *, format: str | None, largest: bool
) -> tuple[Network, list[ComparedScheme]]:
    """The physical network, and the contenders. A plan given as the `source` is the first of them."""
    if not is_plan_file(source):
        network = load_network(source, format=format)
        return largest_component(network) if largest else network, contenders_of(schemes or USUAL_SCHEMES)
    if largest:
        raise BywayError(f"{source} is a plan, whose network is settled. Leave out --largest-component.")
    plan = load_plan(source)
    others = contenders_of([text for text in schemes or BASELINES if text != source])
    return physical_network(plan), [ComparedScheme(source, plan.scheme, stored=plan), *others]


def run_study(
    contenders: Sequence[ComparedScheme],
    sets: Sequence[FailureSet],
    *,
    traffic: bool,
    scheduler: str | None,
    table_size: Callable[[Plan], tuple[int, int]],
    bar: Bar,
) -> Evaluation:
    """The evaluation of `contenders` under `sets`. Plans are made here, wherever the sweep runs."""
    domain = sets[0].domain
    check_delivery(sets, len(contenders), traffic=traffic, cluster=scheduler is not None)
    if any(failures.unit == "km" for failures in sets) and (count := domain.geography.unlocated):
        note(f"Nodes without coordinates: {count:,}. No disaster strikes them or crosses their links.")
    with local_workers() if scheduler is None else dask_workers(scheduler) as workers:
        plans = {}
        for contender in contenders:
            with bar(f"Planning {contender.name}") as progress:
                plans[contender.name] = contender.plan(domain, progress)
        with bar("Failures") as progress:
            return evaluate(
                plans, sets, traffic=traffic, table_size=table_size, workers=workers, progress=progress
            )
