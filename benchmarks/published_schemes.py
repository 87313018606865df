"""The CPU time of each published scheme, over that of one NetworkX all-pairs shortest-path pass.

Usage: python benchmarks/published_schemes.py NETWORK
"""

import sys
import time
from collections import deque
from typing import Any

import networkx as nx

import byway
from byway.schemes.registry import SCHEMES, options_of
from byway.topology.structure import largest_component, to_networkx


def main(source: str) -> None:
    network = largest_component(byway.load(source))
    graph = nx.Graph(to_networkx(network))
    start = time.process_time()
    deque(nx.all_pairs_shortest_path(graph), maxlen=0)
    unit_s = time.process_time() - start
    print(f"{network!r}: one NetworkX pass takes {unit_s:.2f} s")
    runs: list[tuple[str, dict[str, Any]]] = [
        (name, {}) for name in SCHEMES if name != "proven" and "layers" in options_of(name)
    ]
    for scheme, options in [*runs, ("overlay", {"overlay": "ba"})]:
        byway.plan(byway.load("ba:40,2"), scheme=scheme, **options)  # Loads the kernels.
        start = time.process_time()
        plan = byway.plan(network, scheme=scheme, **options)
        took_s = time.process_time() - start
        label = scheme + " --overlay ba" * bool(options)
        print(f"{label:<22}{plan.layers:>5} layers{took_s:>7.2f} s{took_s / unit_s:>7.1f} passes", flush=True)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "ba:631,3")
