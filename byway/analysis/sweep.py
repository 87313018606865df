"""The sweep: every scheme under every failure."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from itertools import islice

from byway.analysis.delivery.measure import bench_for
from byway.analysis.delivery.results import Evaluation, Result, SchemeSize
from byway.analysis.delivery.summary import Summary
from byway.analysis.estimates import CONFIDENCE
from byway.analysis.workers import Batch, Workers, local_workers
from byway.errors import BywayError
from byway.failures.grammar import FailureSet
from byway.forwarding.layers.plan import Plan
from byway.forwarding.reconvergence.ideal import WORD
from byway.messages import Progress, counted

MAX_WORK = 10**12
"""Failures × schemes × nodes × (nodes + links)."""
MAX_WORK_ON_CLUSTER = 10**15
MAX_LINK_FIGURES = 5_000_000
"""Sizes × schemes × links, where traffic is wanted."""
_CELLS_A_BATCH = 1 << 22
_LARGEST_BATCH = 2048
_SMALLEST_SPLIT = 16


def check_work(sets: Sequence[FailureSet], schemes: int, *, traffic: bool, cluster: bool) -> None:
    """Refuse a sweep that is too large. It needs no plans, so it can come before the planning."""
    network = sets[0].domain.network
    nodes, links, failures = len(network.nodes), len(network.links), sum(map(len, sets))
    most = (MAX_WORK_ON_CLUSTER if cluster else MAX_WORK) // (schemes * nodes * (nodes + links))
    if failures > most:
        raise BywayError(
            f"{network.name}: {failures:,} failures are too many. The limit for a network of this size with "
            f"{counted(schemes, 'scheme')} is {most:,}. "
            f"Ask for fewer{'' if cluster else ', or use a cluster with --scheduler'}."
        )
    if traffic and len(sets) * schemes * links > MAX_LINK_FIGURES:
        raise BywayError(
            f"{network.name}: that makes over {MAX_LINK_FIGURES:,} traffic ratios. "
            "List fewer sizes or schemes, or add --no-traffic."
        )


def evaluate(
    plans: Mapping[str, Plan | None],
    sets: Sequence[FailureSet],
    *,
    traffic: bool = True,
    table_size: Callable[[Plan], tuple[int, int]] | None = None,
    workers: Workers | None = None,
    progress: Progress = lambda done, total: None,
) -> Evaluation:
    """The results of the named `plans` under `sets`, which share one domain. None is ideal reconvergence.

    `table_size` counts a plan's flows and groups.
    """
    domain = sets[0].domain
    with nullcontext(workers) if workers else local_workers() as running:
        results = list(_results(plans, sets, traffic, running, progress))
    return Evaluation(
        network=domain.network.name,
        nodes=len(domain.network.nodes),
        links=[(link.a, link.b) for link in domain.network.links],
        underlay=domain.underlay.name if domain.overlay else None,
        seed=domain.seed,
        confidence=CONFIDENCE,
        schemes=[_scheme(name, plan, table_size) for name, plan in plans.items()],
        results=results,
    )


def _results(
    plans: Mapping[str, Plan | None],
    sets: Sequence[FailureSet],
    traffic: bool,
    workers: Workers,
    progress: Progress,
) -> Iterator[Result]:
    done, total = 0, sum(map(len, sets))
    progress(done, total)
    bench = bench_for(sets[0].domain, list(plans.values()), traffic=traffic)
    batches = (batch for failures in sets for batch in _batches(failures, total // (2 * workers.threads)))
    arriving = workers.measured(bench, batches)
    for failures in sets:
        summaries = [
            Summary(failures, name, plan, usual)
            for (name, plan), usual in zip(plans.items(), bench.usual_loads, strict=True)
        ]
        last = done + len(failures)
        while done < last:
            batch, by_scheme = next(arriving)
            for summary, measured in zip(summaries, by_scheme, strict=True):
                summary.add(batch, measured)
            done += len(batch)
            progress(done, total)
        yield from (summary.result() for summary in summaries)


def _batches(failures: FailureSet, fair_share: int) -> Iterator[Batch]:
    """Even batches. Large ones unpack a plan less often; small ones save memory and keep all threads busy."""
    network = failures.domain.network
    fitting = _CELLS_A_BATCH // max(WORD * len(network.nodes), len(network.links))
    largest = max(1, min(fitting, _LARGEST_BATCH, max(fair_share, _SMALLEST_SPLIT)))
    count, left = -(-len(failures) // largest), iter(failures)
    while batch := list(islice(left, -(-len(failures) // count))):
        yield batch


def _scheme(name: str, plan: Plan | None, table_size: Callable[[Plan], tuple[int, int]] | None) -> SchemeSize:
    if plan is None:
        return SchemeSize(name=name)
    flows, groups = table_size(plan) if table_size else (None, None)
    return SchemeSize(name=name, layers=plan.layers, flows=flows, groups=groups)
