from itertools import permutations

import numpy as np
import pytest

from byway.errors import BywayError
from byway.formats.loading import load_network
from byway.overlay.routing.layers import with_selection
from byway.overlay.settings import Settings
from byway.overlay.simulation.latencies import Latencies
from byway.overlay.simulation.world import World
from byway.schemes.registry import make_plan
from tests.overlay.worlds import carries, run_for


@pytest.fixture(scope="module")
def plan():
    return make_plan(load_network("abilene"), "overlay", overlay="ba:8,2")


@pytest.mark.parametrize("selection", ["dynamic", "static"])
def test_packets_go_where_the_plan_says_through_a_failure_and_its_repair(plan, selection):
    plan, names = with_selection(plan, selection), plan.network.names
    world = World(Latencies(names, 10 - 10 * np.eye(8)), Settings("layers"), plan=plan)
    failed = next(links for links in plan.network.srlgs.values() if len(links) == 2)
    layers = set()
    for down, step in ((failed, 1), ((), -1)):
        world.change(plan.network.ends[list(failed)].tolist(), step)
        run_for(world, 50)
        for a, b in permutations(range(8), 2):
            trace = plan.trace(names[a], names[b], down)
            relays = {names.index(name) for name in trace.path[1:-1]} if trace.delivered else None
            assert carries(world, a, b) == relays
            layers |= {hop.tag for hop in trace.hops}
    assert len(layers) > 1
    assert any(world.routing_bytes) == (selection == "static")


def test_a_plan_without_isolated_sets_cannot_select_statically():
    with pytest.raises(BywayError, match="cannot select statically"):
        with_selection(make_plan(load_network("ring:4"), "proven"), "static")
