"""A planner's and a researcher's way through byway. Run it with `python examples/tour.py`.

Every `rows()` is a list of flat dictionaries, ready for `pandas.DataFrame`.
"""

from collections.abc import Iterator

import networkx as nx

import byway


def planner() -> None:
    """Do the links hold when one fails, and how much room could better routing make?"""
    network = byway.load("topohub:sndlib/geant")
    demands = byway.load_demands("topohub:sndlib/geant", network)
    for scheme in ("ospf", "proven"):
        loads = byway.loads(network, demands, scheme=scheme, capacity="1000G", links=1)
        fullest = max(loads.rows(), key=lambda row: row["worst"])
        print(
            f"{scheme}: {fullest['source']} to {fullest['destination']} is {loads.peak:.1%} full "
            f"when {fullest['failure']} fails"
        )

    for algorithm in ("ospf", "oblivious"):
        routing = byway.te("abilene", algorithm=algorithm)
        print(f"{algorithm}: no traffic loads Abilene above {routing.oblivious_ratio:.2f} times the optimum")


def downhill(network: byway.Network, layers: int = 2) -> byway.Plan:
    """A scheme of our own: layer k takes a node's k-th neighbour among those nearer the destination."""
    graph = nx.Graph([(link.a, link.b) for link in network.links])

    def next_hops(destination: str) -> Iterator[dict[str, str]]:
        away = nx.single_source_shortest_path_length(graph, destination)
        nearer = {node: [hop for hop in graph[node] if away[hop] < away[node]] for node in away}
        for layer in range(layers):
            yield {node: hops[layer % len(hops)] for node, hops in nearer.items() if hops}

    return byway.Plan.from_next_hops(network, next_hops, scheme="downhill")


def researcher() -> None:
    """Does a new scheme survive one failure, and how does it compare?"""
    network = byway.load("abilene")
    plan = downhill(network)
    verdict = plan.verify(links=1)
    print(verdict)
    if witness := verdict.witness:
        print(plan.trace(witness.source, witness.destination, witness.failed_links))

    byway.register_scheme("downhill", downhill)
    schemes = ["none", "downhill:layers=3", "proven"]
    for row in byway.evaluate(network, schemes=schemes, failures="links:2").rows():
        print(f"{row['scheme']}: delivers {row['connected_reachability']:.1%} with two links down")


if __name__ == "__main__":
    planner()
    researcher()
