import json
import shlex
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byway
from byway import Link
from byway.analysis.load import claim, link_loads, proof
from byway.analysis.load.loads_file import LinkLoads
from byway.failures.guarantee import Guarantee
from byway.forwarding.routing_plan import RoutingPlan
from tests.analysis.load.test_link_loads import with_capacities
from tests.arbitrary import arbitrary_plans
from tests.brute_force import connected_pairs, failures, network_of, small_multigraphs
from tests.forwarding.layers.test_entries import split_plans
from tests.forwarding.plain_loads import some_matrices

approx = pytest.approx
sound_plans = small_multigraphs(bypasses=True).map(byway.plan)


def packet_by_packet(plan, mbps, failed):
    """Loads by `[failure, interval, arc]` and lost traffic, from a trace of each packet."""
    down = np.array([[link in each for link in range(len(plan.network.links))] for each in failed])
    return RoutingPlan.arc_loads(plan, mbps, down)


@pytest.mark.parametrize(
    "plans", [sound_plans, arbitrary_plans(), split_plans()], ids=["sound", "any", "split"]
)
@given(st.data(), st.integers(0, 99))
def test_the_loads_of_all_double_failures_are_those_of_brute_force(plans, data, seed):
    plan = data.draw(plans)
    network, capacity = with_capacities(plan.network, seed)
    plan, mbps = replace(plan, network=network), some_matrices(network, seed)
    own = [number for number, link in enumerate(network.links) if not link.neighbour]
    failed = [each for size in range(3) for each in combinations(own, size)]
    carried, lost = packet_by_packet(plan, mbps, failed)
    loads = (carried / capacity).max(axis=1)
    joined = [connected_pairs(network, each) for each in failed]
    splits = np.array([each != joined[0] for each in joined])
    apart = [[[(a, b) not in each for b in network.names] for a in network.names] for each in joined]
    cut_off = np.einsum("fab,iab->fi", np.array(apart) & ~np.eye(len(network.names), dtype=bool), mbps)

    found = byway.loads(plan, mbps, links=2)
    assert [each.links for each in found.columns.failures] == failed
    assert found.columns.load == approx(loads.max(axis=1))
    assert found.columns.splits == splits.tolist()
    assert found.columns.cut_off_mbps == approx(cut_off.max(axis=1))
    assert found.columns.dropped_mbps == approx((lost - cut_off).max(axis=1), abs=1e-6)
    worst = loads[~splits].max(axis=0)
    assert [each.worst for each in found.links] == approx(worst)
    first = ((loads >= worst * (1 - 1e-9)) & ~splits[:, None]).argmax(axis=0)
    assert [tuple(each.failed_links) for each in found.links] == [failed[row] for row in first]


def test_of_very_many_failures_only_the_worst_are_listed(monkeypatch, tmp_path):
    plan = byway.plan("ba:14,2")
    assert plan.double_failures()
    mbps = np.random.default_rng(0).uniform(size=(14, 14))
    whole = byway.loads(plan, mbps, links=2, failures="nodes")
    monkeypatch.setattr(link_loads, "MAX_FAILURES", 50)
    monkeypatch.setattr(link_loads, "LISTED", 20)
    byway.loads(plan, mbps, links=2, failures="nodes").save(tmp_path / "loads.json")
    part = LinkLoads.load(tmp_path / "loads.json")
    assert len(part.columns.load) < len(whole.columns.load) / 2
    for field in ("links", "worst_failures", "failure_count", "split_count", "drop_count"):
        assert part.summary()[field] == whole.summary()[field]


@given(
    st.one_of(
        sound_plans.filter(lambda plan: not any(e.neighbour for e in plan.network.links)), split_plans()
    ),
    st.integers(0, 99),
    st.sampled_from([{"links": 2}, {"links": 1, "nodes": 1}, {"srlgs": 2}]),
)
def test_the_proof_finds_the_peak_of_brute_force_and_the_demands_in_it(plan, seed, sizes):
    network, capacity = with_capacities(plan.network, seed)
    plan, mbps = replace(plan, network=network), some_matrices(network, seed)
    peak = (packet_by_packet(plan, mbps, list(failures(network, **sizes))).mbps / capacity).max()
    traffic, asked = byway.load_demands(mbps, network), Guarantee(**sizes)
    assert proof.prove_loads(plan, network, traffic, asked, peak)
    if peak:
        witness = proof.prove_loads(plan, network, traffic, asked, 0.999 * peak).witness
        again = packet_by_packet(plan, mbps, [witness.failed_links]).mbps[0, int(witness.interval or 0)]
        arc = 2 * witness.overloaded_link + (witness.direction[0] != network.links[witness.overloaded_link].a)
        assert witness.load == approx(peak) == again[arc] / capacity[arc]
        assert sum(each.mbps for each in witness.demands) == approx(again[arc])


def spur():
    """Traffic from a to d takes a–c–d. With c–d down it tries the way by b before it is dropped."""
    links = [
        Link(*ends, capacity_mbps=rate) for ends, rate in (("ac", 100), ("cd", 100), ("cb", 10), ("bd", 10))
    ]
    layers = {"d": [{"a": "c", "c": "d", "b": "d"}, {"c": "b", "b": "d"}]}
    return byway.Plan.from_next_hops(network_of(*links), lambda name: layers.get(name, [{}]))


def test_traffic_to_a_failed_node_counts_until_it_is_dropped():
    plan = spur()
    traffic = byway.load_demands({("a", "d"): 50}, plan.network)
    witness = proof.prove_loads(plan, plan.network, traffic, Guarantee(nodes=1), 1).witness
    assert (witness.failed_nodes, witness.direction, witness.load) == (("d",), ("c", "b"), 5)
    assert witness.splits and witness.demands == (proof.Contribution("a", "d", 50, False),)
    assert byway.loads(plan, traffic, nodes=1).peak == 0.5


def test_of_many_demands_the_largest_are_traced(monkeypatch):
    plan, mbps = byway.plan("abilene"), np.random.default_rng(0).uniform(size=(11, 11))
    every = byway.verify(plan, mbps, links=1, max_load=1e-6).witness
    monkeypatch.setattr(proof, "MAX_TRACED", 20)
    some = byway.verify(plan, mbps, links=1, max_load=1e-6).witness
    assert some.demands == every.demands[: len(some.demands)] != every.demands
    assert some.other_mbps == approx(sum(each.mbps for each in every.demands[len(some.demands) :]))


def test_a_cut_proves_that_no_routing_fits():
    plan = byway.plan(network_of(*(Link(*ends, capacity_mbps=10) for ends in ("ab", "bc", "ca", "ab"))))
    found = byway.verify(plan, {("a", "b"): 30}, links=1).any_routing
    assert (found.fits, found.proof.load) == (False, approx(1.5))
    assert (found.proof.cut.demand_mbps, found.proof.cut.capacity_mbps) == (30, 20)
    assert byway.verify(plan, {("a", "b"): 19}, links=1).any_routing.fits


def test_where_every_cut_has_room_the_dual_is_the_proof():
    """Okamura and Seymour's K(2,3), on which unit demands fit each cut and still need 4/3 of the links."""
    network = network_of(*(Link(a, b, capacity_mbps=1) for a in "ab" for b in "xyz"))
    demands = {pair: 1 for a, b in ("ab", "xy", "yz", "xz") for pair in ((a, b), (b, a))}
    found = byway.verify(byway.plan(network), demands, links=0, max_load=1.1).any_routing
    assert (found.proof.load, found.proof.cut) == (approx(4 / 3), None)
    assert "dual" in found.account and max(found.proof.lengths) == 1


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    byway.plan(network_of("ab", "bc", "ca")).save("plan")
    (tmp_path / "my demands.csv").write_text("source,destination,mbps\na,b,60\na,c,30\n")
    return ("verify", "plan", "--links", 1, "--demands", "my demands.csv", "--capacity", 100)


def test_the_command_gives_a_witness_to_replay(cli, files):
    assert cli(*files, "--max-load", "90%").returncode == 0
    done = cli(*files, "--scale", 2, "--json")
    witness = json.loads(done.stdout)["witness"]
    assert (done.returncode, witness["failed_links"], witness["overloaded_link"]) == (1, [0], 2)
    assert witness["load"] == approx(1.8)
    assert shlex.split(witness["replay"])[3:] == [
        *("--plan", "plan", "--fail", "a:b", "--capacities", "--demands", "my demands.csv"),
        *("--scale", "2.0", "--capacity", "100", "--out", "witness"),
    ]
    text = cli(*files, "--scale", 2).stdout
    assert all(words in text for words in ("a to b", "180 of 100 Mbit/s", "hash", "A cut proves it"))
    assert cli("verify", "plan", "--scale", 2).returncode == 2


def test_a_recorded_proof_is_checked_again(cli, files, tmp_path, monkeypatch):
    before = (tmp_path / "plan").read_text()
    assert cli(*files, "--max-load", 0.8, "--record").returncode == 1
    assert (tmp_path / "plan").read_text() == before
    assert cli(*files, "--max-load", 0.95, "--record").returncode == 0
    assert "no link goes over 95%. The peak is 90.0%" in cli("verify", "plan").stdout
    assert "Not checked: the plan's record" in cli("verify", "plan", "--links", 2).stdout
    stored = (tmp_path / "plan").read_text()
    for old, new, status in (('"max_load": 0.95', '"max_load": 0.85', 1), ('"sha256": "', '"sha256": "0', 2)):
        (tmp_path / "changed").write_text(stored.replace(old, new))
        assert cli("verify", "changed").returncode == status
    monkeypatch.setattr(claim, "MAX_STORED_RATES", 8)
    cli(*files, "--record")
    assert "too large to keep" in cli("verify", "plan").stdout


def test_a_fitted_plan_takes_the_quick_way_to_the_same_loads(monkeypatch):
    mbps = np.random.default_rng(0).uniform(size=(8, 8))
    plan = byway.plan("ba:8,2", demands=mbps)
    assert plan.entries and plan.double_failures()
    quick = byway.loads(plan, mbps, links=2)
    monkeypatch.setattr(byway.Plan, "double_failures", lambda plan: None)
    plain = byway.loads(plan, mbps, links=2)
    assert quick.columns.load == approx(plain.columns.load)
    assert [each.worst for each in quick.links] == approx([each.worst for each in plain.links])
    assert byway.verify(plan)


def test_a_rein_plan_keeps_its_record_and_its_witness_is_not_delivered(cli, files):
    byway.plan(network_of("ab", "bc", "ca", "cd", "da"), scheme="rein", protect="links").save("plan")
    assert cli(*files, "--record").returncode == 0
    assert "no link goes over 100%" in cli("verify", "plan").stdout
    text = cli("verify", "plan", "--links", 2).stdout
    assert "lost until detours" in text and "Delivered" not in text


def test_a_slow_kind_of_plan_is_refused_before_the_sweep():
    with pytest.raises(byway.BywayError, match="too many"):
        byway.loads("ba:60,3", np.ones((60, 60)), scheme="cspf", links=2)


def test_the_stored_record_is_proved_again():
    verdict = byway.verify(Path(__file__).parents[2] / "stored" / "plan-load-proof-1.json")
    assert (verdict.holds, verdict.peak, verdict.max_load) == (True, approx(0.9), 0.95)
