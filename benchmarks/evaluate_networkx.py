"""An evaluation sweep in plain NetworkX and Python, timed against byway's, with the results compared.

Usage: BYWAY_DATA=DIR python benchmarks/evaluate_networkx.py [NETWORK]

Both sides get the same failures. byway's time holds drawing them, unpacking the plan and the intervals;
NetworkX gets its graph and the plan's tables for free. Times are CPU time, so byway's threads earn nothing.
Exits 1 where results differ or the target is missed.
"""

import math
import os
import sys
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from byway.analysis.delivery.evaluation import evaluate_plans
from byway.analysis.delivery.results import Result
from byway.failures.grammar import Failure, FailureDomain, failure_sets
from byway.formats.loading import load_network
from byway.forwarding.layers.plan import Plan
from byway.forwarding.reconvergence.ideal import IdealPlan
from byway.schemes.registry import make_layer_plan
from byway.topology.network import Network
from byway.topology.structure import largest_component

TARGET = 100
FAILURES = "links:2,25%"
SAMPLES = 10

Table = Mapping[tuple[int, int], Sequence[tuple[int, int]]]


@dataclass
class Sums:
    """One scheme's sums over a set of failures."""

    lengths: Counter[int] = field(default_factory=Counter)
    loads: Counter[int] = field(default_factory=Counter)
    stretch: float = 0.0


def simple_graph(network: Network) -> Any:
    """The network by node and link numbers, each node's links in ascending order."""
    graph: Any = nx.empty_graph(len(network.nodes))
    graph.add_edges_from((a, b, {"link": link}) for link, (a, b) in enumerate(network.ends.tolist()))
    return graph


def plain_sweep(
    graph: Any, failures: Sequence[Failure], tables: Sequence[Table], traffic: bool
) -> list[Sums]:
    """The sums of ideal reconvergence, and of the plan whose `tables` are given."""
    ideal, planned = Sums(), Sums()
    ends = {link: (a, b) for a, b, link in graph.edges(data="link")}
    for failure in failures:
        left, down = graph.copy(), set(failure.links)
        left.remove_edges_from(ends[link] for link in down)
        links_at = ((node, graph.edges(node, data="link")) for node in (graph if traffic else ()))
        around = {node: [(far, e) for _, far, e in links if e not in down] for node, links in links_at}
        for root, hops in nx.all_pairs_shortest_path_length(left):
            ideal.lengths.update(hops.values())
            if traffic:
                _carry(around, hops, ideal.loads)
            for source in hops if tables else ():
                if path := _walk(tables[root], ends, down, source, root):
                    planned.lengths[len(path)] += 1
                    planned.stretch += len(path) / hops[source]
                    for link in path:
                        planned.loads[link] += 1
    del ideal.lengths[0]
    ideal.stretch = ideal.lengths.total()
    return [ideal, planned][: 1 + bool(tables)]


def _carry(around: Mapping[int, list[tuple[int, int]]], hops: Mapping[int, int], loads: Counter[int]) -> None:
    behind = dict.fromkeys(hops, 1)
    for node in reversed(list(hops)):
        for far, link in around[node]:
            if hops[far] < hops[node]:
                behind[far] += behind[node]
                loads[link] += behind[node]
                break


def _walk(table: Table, ends: Mapping[int, tuple[int, int]], down: set[int], at: int, root: int) -> list[int]:
    path, tag = [], 0
    while at != root:
        for link, next_tag in table.get((at, tag), ()):
            if link not in down:
                a, b = ends[link]
                at, tag = a + b - at, next_tag
                path.append(link)
                break
        else:
            return []
    return path


def agree(result: Result, sums: Sums, usual: Sums, failures: Sequence[Failure]) -> bool:
    """Whether both sides found the same path lengths, stretch and traffic ratios."""
    times_down = Counter(link for failure in failures for link in failure.links)
    for link, ratio in enumerate(result.traffic.mean_ratio if result.traffic else ()):
        bottom = usual.loads[link] * (len(failures) - times_down[link])
        if ratio != (sums.loads[link] / bottom if bottom else None):
            return False
    stretch = result.stretch.mean if result.stretch else math.nan
    same_lengths = Counter(dict(enumerate(result.path_lengths))) == sums.lengths
    return same_lengths and math.isclose(stretch, sums.stretch / sums.lengths.total())


def race(network: Network, plan: Plan | None, traffic: bool) -> bool:
    """Print one row of the table. True where the results agree and byway is fast enough."""
    graph = simple_graph(network)
    tables = [plan.table(root) for root in graph] if plan else []
    plans = {each.scheme: each for each in (IdealPlan(network), plan) if each}
    evaluate_plans(
        plans, failure_sets(FailureDomain(network), ["links:1"], samples=2, seed=0)
    )  # Loads the kernels.
    sets = failure_sets(FailureDomain(network), [FAILURES], samples=SAMPLES, seed=0)
    start = time.process_time()
    results = evaluate_plans(plans, sets, traffic=traffic).results
    ours = time.process_time() - start
    drawn, start = [list(failures) for failures in sets], time.process_time()
    usual = plain_sweep(graph, [Failure(())], tables, traffic) if traffic else [Sums()]
    swept = [plain_sweep(graph, failures, tables, traffic) for failures in drawn]
    plain = time.process_time() - start
    expected = [
        (*pair, f)
        for f, by_scheme in zip(drawn, swept, strict=True)
        for pair in zip(by_scheme, usual, strict=True)
    ]
    equal = all(agree(result, *rest) for result, rest in zip(results, expected, strict=True))
    print(
        f"{' and '.join(plans)}, {'with' if traffic else 'no'} traffic, {len(sets) * SAMPLES} failures: "
        f"NetworkX {plain:.1f} s, byway {ours:.3f} s, {plain / ours:.0f} times as fast, "
        f"results {'equal' if equal else 'DIFFER'}",
        flush=True,
    )
    return equal and plain / ours >= TARGET


def main() -> int:
    if len(sys.argv) < 2 and "BYWAY_DATA" not in os.environ:
        sys.exit("Set BYWAY_DATA, or name a network with equal weights and no parallel links.")
    source = sys.argv[1] if sys.argv[1:] else f"{os.environ['BYWAY_DATA']}/rocketfuel/7018.r0.cch"
    network = largest_component(load_network(source))
    print(network, FAILURES)
    plan = make_layer_plan(network, "proven", survive_links=1)
    races = [(None, False), (None, True), (plan, True)]
    return 0 if all([race(network, *entry) for entry in races]) else 1  # noqa: C419  (every race must run)


if __name__ == "__main__":
    sys.exit(main())
