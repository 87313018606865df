"""What a new kind of plan gets by writing `weighted_routes` alone."""

import json

import pytest
from hypothesis import given

import byway
from tests.arbitrary import arbitrary_plans
from tests.brute_force import Walker, connected_pairs, failures, network_of


class RoutesOnly(byway.RoutingPlan):
    scheme = "routes-only"

    def __init__(self, plan):
        self.network, self._plan = plan.network, plan

    def weighted_routes(self, source, destination, down):
        return self._plan.weighted_routes(source, destination, down)


@given(arbitrary_plans())
def test_the_general_verifier_finds_a_lost_pair_where_there_is_one(plan):
    general, network = RoutesOnly(plan), plan.network
    lost = any(
        not plan.trace(source, end, down).delivered
        for down in failures(network, links=1, nodes=1)
        for source, end in connected_pairs(network, down)
    )
    verdict = general.verify(links=1, nodes=1)
    assert verdict.holds != lost
    if witness := verdict.witness:
        assert not Walker(plan).survives(links=1, nodes=1)
        assert general.trace(witness.source, witness.destination, witness.failed_links).faulty


def test_it_says_what_it_cannot_do(tmp_path):
    plan = RoutesOnly(byway.plan("ring:4"))
    for act in (
        plan.check_runs,
        lambda: plan.save(tmp_path / "p"),
        lambda: byway.export(plan, tmp_path / "p"),
    ):
        with pytest.raises(byway.BywayError, match="routes-only is for analysis only"):
            act()
    assert not list(tmp_path.iterdir())


def test_traces_and_verdicts_turn_into_rows():
    square = network_of("ab", "bc", "cd", "da")
    rows = byway.plan(square, scheme="ospf").trace("a", "c").rows()
    assert sorted((row["path"], row["share"]) for row in rows) == [("a → b → c", 0.5), ("a → d → c", 0.5)]
    hops = byway.plan(square).trace("a", "b", ["a:b"]).rows()
    assert [(row["next_hop"], row["blocked"]) for row in hops] == [("d", (0,)), ("c", ()), ("b", ())]
    (held,), (broken,) = (
        byway.plan(square, scheme=name).verify(links=1).rows() for name in ("proven", "none")
    )
    assert held.keys() == broken.keys() and (held["holds"], held["source"]) == (True, None)
    assert (broken["holds"], len(broken["failed_links"])) == (False, 1)


def test_commands_reach_a_plan_that_cannot_be_stored_through_its_network(cli, tmp_path):
    done = cli("plan", "ring:4", "--scheme", "ospf", "-o", tmp_path / "p")
    assert done.returncode == 2 and "cannot be stored" in done.stderr
    assert "by definition" in cli("verify", "ring:4", "--scheme", "ospf", "--links", 2).stdout
    done = cli("verify", "ring:4", "--scheme", "none", "--links", 1, "--json")
    assert (done.returncode, json.loads(done.stdout)["witness"]["replay"]) == (1, None)
    traced = json.loads(cli("trace", "ring:4", "0", "2", "--scheme", "ospf", "--json").stdout)
    assert [path["share"] for path in traced["paths"]] == [0.5, 0.5]
