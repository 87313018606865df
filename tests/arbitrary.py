"""Plans that no planner would make: any selection rule, with holes, loops and random isolated sets."""

import numpy as np
from hypothesis import strategies as st

import byway
from byway.forwarding.layers.routes import NO_LINK, Routes
from byway.forwarding.layers.selection import Isolation, Selection
from tests.brute_force import small_multigraphs


@st.composite
def arbitrary_plans(draw):
    """A sound plan's layers under any rule, a few entries spoilt, so that verdicts go both ways."""
    network = draw(small_multigraphs())
    sound = byway.plan(network, survive_links=draw(st.integers(0, 3)))
    random = np.random.default_rng(draw(st.integers(0, 1 << 30)))
    nodes, links = len(network.nodes), len(network.links)
    next_links = np.full((nodes, sound.layers + 1, nodes), NO_LINK, np.int32)
    for destination in range(nodes):
        next_links[destination, : sound.routes.layer_counts[destination]] = sound.routes[destination]
    for _ in range(draw(st.sampled_from([0, 0, 1, 2, 20]))):
        entry = tuple(random.integers(next_links.shape))
        next_links[entry] = random.choice([NO_LINK, *network.incident[entry[2]]])

    def some(count, share):
        return frozenset(np.flatnonzero(random.random(count) < share).tolist())

    isolation = [Isolation(some(nodes, 0.4), some(links, 0.7)) for _ in range(sound.layers)]
    selection = draw(st.sampled_from([kind for kind in Selection if kind is not Selection.RECOMPUTED]))
    return byway.Plan(network, "arbitrary", Routes(network, next_links), selection, (Isolation(), *isolation))
