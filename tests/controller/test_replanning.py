"""Replanning on fake switches, under a clock that only its own sleeps move."""

from dataclasses import replace
from itertools import combinations, permutations
from random import Random

import networkx as nx
import pytest

import byway
from byway.controller.damping import Damping
from byway.controller.replanning import Replanning, describe
from byway.dataplane.openflow.vlan import compile_plan, stage_reaction
from byway.dataplane.wiring import default_wiring
from byway.schemes.replanning import plan_without
from tests.dataplane.openflow.fake_switch import FakeNetwork
from tests.dataplane.openflow.test_update import messages
from tests.dataplane.openflow.test_vlan import what_is_left
from tests.dataplane.samples import network_of

FULL = network_of(*map("".join, combinations("ABCDE", 2)))
RING = network_of("AB", "BC", "CD", "DA")


class Bench:
    """A data plane whose switches change one at a time. After each, every connected pair must arrive."""

    most_tags = 4095

    def __init__(self, plan, hold_down_s=2.0):
        self.network, self.wiring = plan.network, default_wiring(plan.network)
        self.switches = FakeNetwork(self.network, self.wiring, compile_plan(plan, self.wiring))
        self.now_s, self.down, self.told = 0.0, frozenset(), []
        self.changed, self.cuts, self.random = 0, {}, Random(0)
        self.replanning = Replanning(
            plan, self, self.told.append, hold_down_s, lambda: self.now_s, self.sleep
        )

    def sleep(self, duration_s):
        self.now_s += duration_s

    def set(self, *down):
        self.down = frozenset(down)
        self.replanning.hear(self.down)

    def install(self, stage):
        programs = stage_reaction(stage, self.wiring)(self.down)
        for node in self.random.sample(range(len(programs)), len(programs)):
            for verb, entry in messages(self.switches.switches[node], programs[node + 1]):
                verb(entry)
            if self.changed in self.cuts:
                self.set(*self.down, self.cuts[self.changed])
            self.changed += 1
            self.hops(self.down)

    def hops(self, down):
        graph, found = what_is_left(self.network, down), {}
        for a, b in permutations(graph, 2):
            journey = self.switches.send(a, b, down)
            assert journey.delivered_at == (b if nx.has_path(graph, a, b) else None)
            found[a, b] = len(journey.hops)
        return found

    def assert_shortest(self):
        distances = dict(nx.all_pairs_shortest_path_length(what_is_left(self.network, self.down)))
        assert all(distances[a].get(b, 0) == hops for (a, b), hops in self.hops(self.down).items())


@pytest.fixture(scope="module")
def plan():
    return byway.plan(FULL, survive_links=2)


def test_paths_are_shortest_again_and_two_more_failures_are_survived(plan):
    bench = Bench(plan)
    for down in ([0, 1], [0, 1, 2, 5], [0, 1, 2, 5, 3]):  # The last cuts A off.
        bench.set(*down)
        bench.replanning.step()
        assert bench.replanning.rests_with(bench.down)
        bench.assert_shortest()
        for more in combinations(set(range(10)) - bench.down, 2):
            bench.hops(bench.down.union(more))
    assert describe(bench.told[0], plan) == "The plan without A–B, A–C is in place after 50 ms."


@pytest.mark.parametrize("stage", range(5))
def test_a_failure_at_any_step_of_the_change_is_survived_and_planned_for(plan, stage):
    for switch in range(5):
        bench = Bench(plan)
        bench.cuts = {5 * stage + switch: 1 + switch}
        bench.set(0)
        bench.replanning.step()
        bench.hops = lambda down: None
        bench.replanning.step()
        del bench.hops
        assert [replan.avoided for replan in bench.told] == [{0}, {0, 1 + switch}]
        bench.assert_shortest()


def test_links_that_fail_within_a_moment_make_one_plan(plan):
    bench = Bench(plan)
    bench.set(0)
    bench.replanning._sleep = lambda duration_s: bench.set(0, 1)
    bench.replanning.step()
    bench.replanning.step()
    assert [replan.avoided for replan in bench.told] == [{0, 1}]


def test_a_flapping_link_costs_one_replan_and_returns_once_it_has_stayed_up(plan):
    bench = Bench(plan)
    for _ in range(20):
        for down in ([0], []):
            bench.set(*down)
            bench.replanning.step()
            bench.sleep(1.5)
    assert len(bench.told) == 1
    bench.sleep(64)
    bench.replanning.step()
    assert bench.replanning.installed is plan
    bench.assert_shortest()


def test_the_hold_down_doubles_with_each_relapse_and_is_forgotten():
    damping, now_s = Damping(RING, 2.0), 0.0
    for pause_s, held_s in ((0, 2), (9, 4), (9, 8), (9, 16), (20, 32), (40, 64), (70, 64), (128, 2)):
        now_s += pause_s
        damping.hear(frozenset({0}), now_s)
        damping.hear(frozenset(), now_s)
        assert (damping.avoided(now_s + held_s - 0.01), damping.avoided(now_s + held_s)) == ({0}, set())


def test_a_repair_that_rejoins_the_network_is_not_held_down():
    damping = Damping(RING)
    damping.hear(frozenset({0, 2}), 0)
    damping.hear(frozenset(), 1)
    assert len(damping.avoided(1)) == 1


def test_a_restart_during_a_failure_begins_with_the_plan_that_the_switches_hold(plan):
    before, after = Bench(plan), Bench(plan)
    for bench in (before, after):
        bench.set(0, 4)
    before.replanning.step()
    wanted = compile_plan(after.replanning.first_plan(), after.wiring)
    assert not any(messages(switch, wanted[n + 1]) for n, switch in enumerate(before.switches.switches))


@pytest.mark.parametrize("scheme", ["hub:layers=3,selection=static", "overlay", "lfa", "arborescences"])
def test_other_schemes_are_replanned_with_their_own_options(scheme):
    first = byway.plan(FULL, scheme=scheme)
    again = plan_without(first, frozenset({0, 4}))
    alone = byway.plan(replace(FULL, links=FULL.links[1:4] + FULL.links[5:]), scheme=scheme)
    for a, b in permutations("ABCDE", 2):
        assert again.trace(a, b, ["A:B", "B:C", "A:C"]).path == alone.trace(a, b, ["A:C"]).path


def test_a_fitted_plan_is_fitted_again_to_the_traffic_that_it_records(tmp_path):
    (demands := tmp_path / "demands.csv").write_text("source,destination,mbps\nA,B,120\n")
    network = replace(FULL, links=tuple(replace(link, capacity_mbps=100) for link in FULL.links))
    fitted = byway.plan(network, demands=demands, survive_links=1, max_stretch=3)
    demands.unlink()
    bench = Bench(fitted)
    bench.set(0)
    bench.replanning.step()
    ways = bench.replanning.installed.trace("A", "B").ways
    assert len({way.path for way in ways}) > 1 and all(hop.link for way in ways for hop in way.hops)


def test_a_plan_that_no_scheme_made_is_refused_at_the_start():
    own = byway.Plan.from_next_hops(network_of("AB"), {"A": [{"B": "A"}], "B": [{"A": "B"}]})
    with pytest.raises(byway.BywayError, match="scheme custom is not installed"):
        Bench(own)


def test_where_the_new_plan_does_not_fit_the_user_is_told_once_and_the_old_one_stays(plan):
    bench = Bench(plan)
    bench.most_tags = plan.layers
    bench.set(0)
    bench.replanning.step()
    bench.replanning.step()
    [told] = bench.told
    assert "no plan without A–B, so the installed one stays" in describe(told, plan)
    assert bench.changed == 0
