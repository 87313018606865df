"""Routes and loads where each node splits traffic evenly among the next hops that a function gives."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from byway.arrays import Floats
from byway.errors import BywayError
from byway.forwarding.routing_plan import WeightedRoute
from byway.topology.network import Network

MAX_ROUTES = 100_000

Forward = Callable[[int, int | None], tuple[Sequence[int], int | None]]
"""Given a node and the mark that a packet carries, the next hops and the mark that it carries on."""
_State = tuple[int, int | None]


def split_evenly(
    network: Network, source: int, end: int, forward: Forward, mark: int | None = None
) -> tuple[WeightedRoute, ...]:
    """The routes of a pair, where each node splits evenly. A route stops where it is dropped or loops."""
    routes: list[WeightedRoute] = []
    waiting: list[tuple[tuple[_State, ...], tuple[int, ...], float]]
    waiting = [(((source, mark),), (), 1.0)]
    while waiting:
        states, arcs, share = waiting.pop()
        arrived = states[-1][0] == end
        hops, mark = ((), None) if arrived or states[-1] in states[:-1] else forward(*states[-1])
        for arc in hops:
            state = network.ends.item(arc ^ 1), mark
            waiting.append(((*states, state), (*arcs, arc), share / len(hops)))
        if not hops:
            routes.append(WeightedRoute(arcs, share, arrived))
        if len(routes) > MAX_ROUTES:
            raise BywayError(
                f"Traffic from {network.names[source]} to {network.names[end]} splits over more than "
                f"{MAX_ROUTES:,} paths, too many to list. Give the links weights that tie less often."
            )
    return tuple(sorted(routes, key=lambda route: (-route.share, route.arcs)))


def spread_evenly(network: Network, mbps: Floats, end: int, forward: Forward, total: Floats) -> None:
    """Add the routes of `mbps[interval, source]` to `total[interval, arc]`, and what is lost to its last arc.

    Routes are listed only from a loop onwards, since there may be very many.
    """
    held: dict[_State, Floats] = {(v, None): mbps[:, v] for v in np.flatnonzero(mbps.any(axis=0)).tolist()}
    onward: dict[_State, list[tuple[int, _State]]] = {}
    waiting = list(held)
    while waiting:
        if (state := waiting.pop()) not in onward:
            hops, mark = ((), None) if state[0] == end else forward(*state)
            onward[state] = [(arc, (network.ends.item(arc ^ 1), mark)) for arc in hops]
            waiting += [far for _, far in onward[state]]
    feeders = Counter(far for steps in onward.values() for _, far in steps)
    ready = [state for state in held if not feeders[state]]
    for state in ready:
        share = held.pop(state) / max(len(onward[state]), 1)
        if not onward[state] and state[0] != end:
            total[:, -1] += share
        for arc, far in onward[state]:
            total[:, arc] += share
            held[far] = held.get(far, 0.0) + share
            feeders[far] -= 1
            if not feeders[far]:
                ready.append(far)
    for (node, mark), rates in held.items():
        for route in split_evenly(network, node, end, forward, mark):
            for arc in route.arcs if route.delivered else (*route.arcs, -1):
                total[:, arc] += route.share * rates
