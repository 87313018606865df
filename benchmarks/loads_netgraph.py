"""ECMP loads under every failure of up to two links: `byway.loads` against NetGraph, with results compared.

Usage: pip install -e '.[benchmarks]'; python benchmarks/loads_netgraph.py [NETWORK]

NETWORK holds its demands and has whole weights. The default is germany50. NetGraph is timed without its
Python layer: its C++ core is called directly, on a graph built once, with a mask for each failure, one search
for each source, and no record of flows. It only places the traffic, while byway's time is the whole call's.
Times are CPU time, so byway's threads earn nothing. Imports, reading the network and loading kernels are
left out of both. The two take turns, and the median ratio counts. Exits 1 where results differ or the target
is missed.
"""

import sys
import time
from itertools import combinations
from statistics import median

import netgraph_core as core
import numpy as np
from numpy.typing import ArrayLike

import byway
from byway.arrays import Floats, Mask
from byway.topology.arcs import Arcs

TARGET = 30
REPEATS = 3
CAPACITY_MBPS = 400.0


def netgraph_loads(arcs: Arcs, mbps: Floats, down: Mask) -> Floats:
    """`[failure, arc]` in Mbit/s. Capacities are out of reach, since NetGraph places no more than fits."""
    tail, head = arcs.tail.astype(np.int32), arcs.head.astype(np.int32)
    room, costs = np.full(arcs.count, 4 * mbps.sum()), arcs.weight.astype(np.int64)
    graph = core.StrictMultiDiGraph.from_arrays(arcs.nodes, tail, head, room, costs, np.arange(arcs.count))
    algorithms, state = core.Algorithms(core.Backend.cpu()), core.FlowState(graph)
    handle, arc_of = algorithms.build_graph(graph), graph.ext_edge_ids_view()
    selection, place = core.EdgeSelection(), state.place_on_dag
    evenly = core.FlowPlacement.EQUAL_BALANCED_LOSSY
    demands = {
        source: [(end, rate) for end, rate in enumerate(rates) if rate]
        for source, rates in enumerate(mbps.tolist())
        if any(rates)
    }
    loads = np.empty((len(down), arcs.count))
    for row, up in zip(loads, np.ascontiguousarray(~down[:, arc_of // 2]), strict=True):
        state.reset()
        for source, sent in demands.items():
            dag = algorithms.spf(handle, source, selection=selection, edge_mask=up, multipath=True)[1]
            for end, rate in sent:
                place(source, end, dag, rate, evenly)
        row[arc_of] = state.edge_flow_view()
    return loads


def main() -> int:
    source = sys.argv[1] if sys.argv[1:] else "topohub:sndlib/germany50"
    network = byway.load(source)
    demands, arcs, links = byway.load_demands(source, network), Arcs(network), range(len(network.links))
    failures = [failed for size in range(3) for failed in combinations(links, size)]
    down = np.array([[link in failed for link in links] for failed in failures])
    byway.loads(network, demands, links=2, capacity=CAPACITY_MBPS)  # Loads the kernels.
    print(network, f"{np.count_nonzero(demands.mbps):,} demands, {len(failures):,} failures")
    ratios = []
    for _ in range(REPEATS):
        start = time.process_time()
        found = byway.loads(network, demands, links=2, capacity=CAPACITY_MBPS)
        middle = time.process_time()
        expected = netgraph_loads(arcs, demands.mbps[0], down)
        ours, theirs = middle - start, time.process_time() - middle
        ratios.append(theirs / ours)
        print(f"NetGraph {theirs:.2f} s, byway {ours:.3f} s, {ratios[-1]:.0f} times as fast", flush=True)

    rows = {tuple(failure.links): row for row, failure in enumerate(found.columns.failures)}
    order = [rows[failed] for failed in failures]
    loads = expected / [each.capacity_mbps for each in found.links]
    whole = ~np.array(found.columns.splits)[order]
    pairs: dict[str, tuple[ArrayLike, ArrayLike]] = {
        "each failure's highest load": (np.array(found.columns.load)[order], loads.max(axis=1)),
        "each direction's worst load": ([each.worst for each in found.links], loads[whole].max(axis=0)),
        "every load under every failure": (
            byway.plan(network, scheme="ospf").arc_loads(demands.mbps, down).mbps[:, 0],
            expected,
        ),
    }
    equal = {name: np.allclose(*pair, rtol=1e-9, atol=0) for name, pair in pairs.items()}
    for name, same in equal.items():
        print(f"{name}: {'equal' if same else 'DIFFERENT'}")
    print(f"Peak {found.peak:.1%}. The median ratio is {median(ratios):.0f}, and the target {TARGET}.")
    return 0 if all(equal.values()) and median(ratios) >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
