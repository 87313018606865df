import numpy as np
import pytest

from byway.overlay.grid import quorums
from byway.overlay.messages import LinkStateTable, Update
from byway.overlay.settings import MEASURING_PROTOCOLS, Settings
from byway.overlay.simulation.latencies import Latencies, made_up_latencies, read_latencies
from byway.overlay.simulation.recovery import CASES, recovery_rounds
from byway.overlay.simulation.run import simulate
from byway.overlay.simulation.world import World
from tests.overlay.worlds import (
    assert_optimal,
    brute_force,
    carries,
    random_latencies,
    run_for,
    settled,
    walked,
)

QUORUMS = ["quorum", "lean"]


@pytest.mark.parametrize("protocol", MEASURING_PROTOCOLS)
@pytest.mark.parametrize("asymmetric", [False, True])
def test_every_route_is_the_best_one(protocol, asymmetric):
    for size, hops in [(2, 2), (3, 2), (5, 2), (7, 4), (10, 16), (13, 2), (18, 4), (23, 2)]:
        hops = 2 if protocol == "full-mesh" else hops
        assert_optimal(settled(random_latencies(size, size, asymmetric), protocol, seed=size, hops=hops))


@pytest.mark.parametrize(("protocol", "hops"), [("quorum", 2), ("lean", 4)])
def test_routes_are_the_best_on_real_matrices(data, protocol, hops):
    """`benchmarks/overlay_routes.py` does this for the whole matrices."""
    seattle = read_latencies(data / "rtt/SeattleData_1", "s").sample(40, seed=2)
    assert seattle.asymmetric and np.isinf(seattle.rtt_ms).any()
    for latencies in (seattle, read_latencies(data / "rtt/PlanetLabData_1").sample(50, seed=1)):
        assert_optimal(settled(latencies, protocol, hops=hops), tolerance_ms=0.001)


@pytest.mark.parametrize(
    ("protocol", "least", "most"),
    [("full-mesh", 34.8 * 0.9, 34.8 * 1.1), ("quorum", 15.3 * 0.9, 15.3 * 1.1), ("lean", 1, 7.6)],
)
def test_traffic_at_140_nodes(protocol, least, most):
    run = simulate(World(made_up_latencies(140), Settings(protocol)), 15)
    assert least <= run.routing_kbps.mean() <= most


@pytest.mark.parametrize("protocol", MEASURING_PROTOCOLS)
def test_tables_are_split_to_fit_the_mtu(protocol, monkeypatch):
    world = World(random_latencies(20, asymmetric=True), Settings(protocol, asymmetric=True, mtu=170))
    transmit, sizes, kinds = world._transmit, set(), set()

    def watch(source, target, datagram):
        sizes.add(len(datagram))
        kinds.add(datagram[5])
        transmit(source, target, datagram)

    monkeypatch.setattr(world, "_transmit", watch)
    world.run_until(120)
    assert kinds & {LinkStateTable.KIND, Update.KIND} and max(sizes) + 24 + 48 <= 170
    assert_optimal(world)


@pytest.mark.parametrize("protocol", QUORUMS)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_papers_scenarios_recover_in_time(protocol, case):
    assert max(recovery_rounds(case, protocol, seed) for seed in range(3)) <= case.bound_rounds


@pytest.mark.parametrize("protocol", QUORUMS)
def test_failover_ends_when_a_default_server_is_back(protocol):
    world = settled(random_latencies(16), protocol)
    failover = world.nodes[0].router.failover
    world.change([(0, 1), (0, 4)], 1)
    run_for(world, 120)
    assert 5 in failover.double_failures(world.now)
    assert set(failover.recruits) & set(quorums(16)[5].tolist())
    assert_optimal(world)
    world.change([(0, 1), (0, 4)], -1)
    run_for(world, 90)
    assert not failover.recruits and not failover.asked
    assert_optimal(world)


def test_failover_servers_are_chosen_at_random():
    chosen = set()
    for seed in range(8):
        world = settled(random_latencies(16), seed=seed)
        world.change([(0, 1), (4, 5)], 1)
        run_for(world, 75)
        chosen |= set(world.nodes[0].router.failover.recruits)
    assert len(chosen & {6, 7, 9, 13}) >= 3


def test_nobody_goes_on_failing_over_for_a_dead_node():
    world = settled(random_latencies(16))
    world.change([(5, other) for other in range(16) if other != 5], 1)
    run_for(world, 150)
    for _ in range(4):
        run_for(world, 15)
        assert not any(node.router.failover.recruits or node.router.failover.asked for node in world.nodes)
    assert world.nodes[0].route(5, world.now) is None
    assert_optimal(world)


def test_a_neighbours_table_gives_a_route_as_soon_as_the_direct_link_is_seen_to_fail():
    world = settled(Latencies(tuple(map(str, range(9))), 50 - 50 * np.eye(9)))
    world.change([(0, 4)], 1)
    while not world.nodes[0].monitor.down[4]:
        run_for(world, 0.1)
    route = world.nodes[0].route(4, world.now)
    assert route.basis == "neighbours' tables" and carries(world, 0, 4) == {route.hop}


@pytest.mark.parametrize("protocol", QUORUMS)
@pytest.mark.parametrize("seed", range(3))
def test_with_half_the_links_down_the_best_route_is_found_wherever_the_quorums_meet(protocol, seed):
    world = settled(random_latencies(17, seed), protocol, seed)
    world.change(np.argwhere(np.triu(np.random.default_rng(seed).random((17, 17)) < 0.55, 1)).tolist(), 1)
    run_for(world, 45 + 6 * 15)
    up, grid = np.isfinite(world.rtt_ms()), quorums(17)
    meet = np.array([[(up[a] & up[b])[[*grid[a], *grid[b]]].any() for b in range(17)] for a in range(17)])
    assert np.allclose(walked(world)[meet], brute_force(world.rtt_ms(), 2)[meet])


def test_lean_catches_up_with_small_changes_and_after_heavy_loss():
    world = settled(random_latencies(12), "lean")
    world._loss = 0.3
    changed = world.latencies.rtt_ms
    changed *= np.where((np.indices((12, 12)).sum(axis=0) % 3) == 0, 1.015, 1)
    changed[2, 7] = changed[7, 2] = 0.1
    world._probe_delays_s = (changed / 2000).tolist()
    run_for(world, 900)
    world._loss = 0
    run_for(world, 600)
    assert_optimal(world, tolerance_ms=0.004)


def test_a_relay_must_gain_more_than_it_costs():
    latencies = Latencies(("a", "b", "c"), np.array([[0, 5, 10.8], [5, 0, 5], [10.8, 5, 0]]))
    assert carries(settled(latencies, relay_cost_ms=0.5), 0, 2) == {1}
    assert carries(settled(latencies, relay_cost_ms=1), 0, 2) == set()


def test_packets_follow_a_chain_only_where_enough_hops_are_allowed():
    chain = np.where(np.abs(np.subtract(*np.indices((5, 5)))) == 1, 10.0, 100) * (1 - np.eye(5))
    latencies = Latencies(tuple("abcde"), chain)
    assert carries(settled(latencies), 0, 4) == set()
    assert carries(settled(latencies, hops=4), 0, 4) == {1, 2, 3}


def test_neighbours_longer_paths_bridge_quorums_that_do_not_meet():
    rtt_ms = np.where(np.eye(9), 0, np.inf)
    for a, b in ((0, 1), (1, 7), (7, 4)):
        rtt_ms[a, b] = rtt_ms[b, a] = 10
    latencies = Latencies(tuple(map(str, range(9))), rtt_ms)
    assert carries(settled(latencies), 0, 4) is None
    assert carries(settled(latencies, hops=4), 0, 4) == {1, 7}
