import json
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from byway.errors import BywayError
from byway.failures.grammar import named_failures
from byway.forwarding.paths.paths import PathLimits
from byway.forwarding.routing_plan import RoutingPlan
from byway.linear_program import Program
from byway.schemes.plan_files import load_plan
from byway.schemes.rein.bypasses.offers import augmented
from byway.schemes.rein.detours import cspf_detours
from byway.schemes.rein.te.blocks import Shares, bound_worst_case_load, conserve_flow
from byway.schemes.rein.te.engineering import TeOptions
from byway.topology.arcs import Arcs, with_peers
from byway.topology.demands import Hose
from byway.topology.network import Link
from tests.schemes.rein import oracles
from tests.schemes.rein.oracles import network_of, plan_rows, random_network
from tests.schemes.rein.plans import plan_rein

approx = pytest.approx
STORED = Path(__file__).parents[2] / "stored" / "rein-plan-1.json"
HOSE = Hose((20, 10, 0, 30, 20), (5, 40, 20, 0, 25))


@pytest.fixture(scope="module", params=[(None, "next"), (2, "next"), (None, "anywhere")])
def plan(request):
    network = augmented(random_network(5, extra=1), [Link("n0", "n2", 1, 60, 9, neighbour="other")])
    options = TeOptions(hose=HOSE, limits=PathLimits(count=request.param[0]), rejoin=request.param[1])
    return plan_rein(network, options, ["links", "link-pairs", "nodes"])


def ring(*more):
    return network_of(("a", "b", 100), ("b", "c", 100), ("c", "d", 100), ("d", "a", 100), *more)


def test_every_pair_with_a_path_left_is_delivered_around_the_failure(plan):
    for failed in plan.failure_names:
        graph = oracles.graph_of(plan.network, failed)
        for pair in permutations(plan.network.names, 2):
            for vpn in (False, True):
                ways = plan.routes(*pair, failed, vpn)
                assert sum(way.share for way in ways) == approx(int(nx.has_path(graph, *pair)))
                for way in ways:
                    nodes = way.nodes(plan.network)
                    assert (nodes[0], nodes[-1]) == pair and pair[1] not in nodes[:-1]
                    assert all(map(graph.has_edge, nodes, nodes[1:], way.links))


def test_the_independent_lps_confirm_the_detours_guarantees(plan, monkeypatch):
    assert plan.check_claims()
    # The stored figures follow each detour to its end.
    monkeypatch.setattr("byway.forwarding.paths.plan.up_to", lambda arcs, way, destination: way)
    assert {reroute.vpn_detours is None for reroute in plan.reroutes.values()} == {False, True}
    for failed, reroute in list(plan.reroutes.items())[::3]:
        rows, vpn_rows = plan_rows(plan, failed), plan_rows(plan, failed, vpn=True)
        assert reroute.ratio == approx(oracles.oblivious_ratio(plan.network, rows, failed), rel=1e-5)
        assert reroute.hose_load == approx(oracles.hose_load(plan.network, vpn_rows, HOSE), rel=1e-5)
        if reroute.vpn_detours is not None:
            assert reroute.hose_load <= 1.0001
            assert not any(plan.bypasses[0] in row["links"] for row in vpn_rows)


def test_row_generation_reaches_the_optimum_of_the_whole_dual_lp(plan):
    for failed in list(plan.failure_names)[:8]:
        diversion, program = plan.diversion(failed), Program()
        arcs, breaks = diversion.arcs, np.array(diversion.breaks)
        flow = conserve_flow(program, arcs, arcs.tail[breaks[:, 0]], breaks[:, 1])
        terms = np.zeros((*diversion.rest.shape, flow.max() + 1))
        for number, arc in np.argwhere(flow >= 0):
            terms[:, :, arc, flow[number, arc]] = diversion.through[number]
        shares = Shares(diversion.rest, sparse.csr_array(terms.reshape(-1, flow.max() + 1)), symmetric=False)
        ratio = program.variables()
        bound_worst_case_load(program, arcs, shares, ratio)
        program.minimise((ratio, 1))
        reroute = plan.reroutes[failed]
        assert reroute.lower_bound == approx(program.solve()[ratio], rel=1e-4)
        assert plan.limits.count or reroute.ratio == approx(reroute.lower_bound, rel=1e-4)
        assert all(len(paths) <= (plan.limits.count or 99) for paths in reroute.detours.values())


def test_predicted_loads_are_the_sum_over_the_routes(plan):
    other, vpn = np.random.default_rng(0).uniform(0, 9, (2, 5, 5))
    mixed = replace(plan, vpn_share=vpn / (other + vpn))
    for failed in list(plan.failure_names)[::4]:
        loads = np.zeros((len(plan.network.links), 2))
        for mbps, rows in ((other, plan_rows(plan, failed)), (vpn, plan_rows(plan, failed, vpn=True))):
            for (link, tail), shares in oracles.shares_of(rows).items():
                total = sum(part * mbps[int(a[1]), int(b[1])] for (a, b), part in shares.items())
                loads[link, int(tail != plan.network.links[link].a)] += total
        assert oracles.link_loads(mixed, other + vpn, failed) == approx(loads)


def test_the_quick_loads_are_those_of_the_weighted_routes_where_traffic_is_lost_too(plan):
    random = np.random.default_rng(0)
    mbps, down = random.uniform(0, 9, (2, 5, 5)), random.random((5, len(plan.network.links))) < 0.2
    down[0, list(plan.network.incident[0])] = True
    mixed = replace(plan, vpn_share=0.3)
    quick, summed = mixed.arc_loads(mbps, down), RoutingPlan.arc_loads(mixed, mbps, down)
    assert quick.mbps == approx(summed.mbps)
    assert quick.lost_mbps == approx(summed.lost_mbps)
    assert quick.lost_mbps[0].all()


def test_a_packet_stops_at_its_destination_and_a_detour_may_rejoin_further_on():
    network = ring(("b", "e", 100), ("c", "e", 100), ("e", "f", 100))

    def ways(rejoin, destination):
        plan = plan_rein(network, TeOptions("ospf", limits=PathLimits(1), rejoin=rejoin))
        return {"".join(way.nodes(network)) for way in plan.routes("a", destination, [0])}

    assert ways("next", "c") == ways("anywhere", "c") == {"adc"}
    assert all(way.startswith("adc") and way.endswith("bef") for way in ways("next", "f"))
    assert ways("anywhere", "f") == {"adcef"}


def test_vpn_traffic_leaves_the_domain_only_when_it_must():
    plan = plan_rein(ring(Link("a", "b", capacity_mbps=100, neighbour="other")), failures=["links"])

    def bypassed(failed, vpn):
        return sum(way.share for way in plan.routes("a", "b", failed, vpn) if 4 in way.links)

    assert (bypassed([0], vpn=True), bypassed([0], vpn=False) > 0.3) == (0, True)
    assert frozenset([0, 2]) not in plan.failure_names
    assert bypassed([0, 2], vpn=True) == approx(1)
    assert plan.routes("a", "b", [0, 2, 4]) == ()


def test_a_hose_that_the_own_links_cannot_carry_falls_back_to_problem_11():
    network = ring(Link("a", "b", capacity_mbps=100, neighbour="other"))
    for mbps, inside in ((90, True), (110, False)):
        plan = plan_rein(network, TeOptions(hose=Hose((mbps, 0, 0, 0), (0, mbps, 0, 0))))
        assert (plan.reroute([0]).vpn_detours is not None) == inside


def test_a_failed_peering_link_is_detoured_over_the_other_egress_points():
    network = with_peers(ring(("a", "P", 1), ("b", "P", 1), ("c", "P", 1)), ["P"])
    mbps = np.zeros((1, 5, 5))
    mbps[0, 0, 4] = 100
    plan = plan_rein(network, TeOptions("ospf", mbps))
    assert {way.nodes(network)[-2] for way in plan.routes("a", "P", [4])} == {"b", "c"}
    assert plan.routes("a", "b", [0, 3]) == ()


def test_cspf_takes_the_lightest_own_path_before_any_bypass():
    network = ring(Link("a", "c", 9, 100), Link("a", "b", 1, 100, neighbour="other"))
    plan = plan_rein(network, TeOptions("ospf"), ["none"])
    for failed, links in (([0], (3, 2, 1)), ([0, 3], (4, 1)), ([0, 1], (5,))):
        assert cspf_detours(plan.diversion(failed))[0, 1][0].links == links
    assert Arcs(network).name(10) == "a→b through other"


def test_scenarios_of_srlgs_take_bypasses_along_and_come_from_files(tmp_path):
    network = ring(Link("a", "c", srlgs=("river",)), Link("b", "d", srlgs=("river",), neighbour="other"))
    listed = tmp_path / "failures.csv"
    listed.write_text("scenario,link,node,srlg\nflood,a:b,,\nFlood,,,river\nfire,,d,\n")
    found = {name: sorted(links) for links, name in named_failures(network, ["srlgs", str(listed)]).items()}
    assert found == {"SRLG river": [4, 5], "flood": [0, 4, 5], "fire": [2, 3, 5]}
    listed.write_text("scenario,link\nflood,a:x\n")
    with pytest.raises(BywayError, match=r'failures\.csv, line 2: test has no node "x"'):
        named_failures(network, [str(listed)])


def test_a_plan_survives_its_file(plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    loaded = load_plan(tmp_path / "plan.json")
    for name in (
        "network",
        "paths",
        "failure_names",
        "reroutes",
        "ratio",
        "hose",
        "hose_load",
        "limits",
        "rejoin",
    ):
        assert getattr(loaded, name) == getattr(plan, name)


def test_detours_that_rejoin_anywhere_need_version_2(tmp_path):
    stored = STORED.with_name("rein-plan-rejoin-2.json")
    plan = load_plan(stored)
    assert [way.nodes(plan.network) for way in plan.routes("0", "2", [0])] == [("0", "4", "3", "2")]
    plan.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again == json.loads(stored.read_text()) and again["version"] == 2


def test_the_stored_version_1_opens_whole(tmp_path):
    plan = load_plan(STORED)
    assert (plan.algorithm, plan.bypasses, len(plan.failure_names), plan.limits.count) == (
        "cope",
        (4,),
        10,
        2,
    )
    plan.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(STORED.read_text())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda plan: plan["pairs"].pop(), "some pairs have no base path"),
        (lambda plan: plan["pairs"][0]["paths"][0].update(share=0.001), "do not sum to 1"),
        (lambda plan: plan["pairs"][0]["paths"][0].update(links=[99]), "by link 99"),
        (lambda plan: plan["pairs"][0].update(source="z"), "unknown node"),
        (lambda plan: plan["scenarios"][0]["detours"].pop(), "lacks a detour"),
        (lambda plan: plan["scenarios"][0].update(failed_links=[0, 1, 2, 3, 4]), "down or closed"),
        (lambda plan: plan["hose"]["icr_mbps"].pop(), "do not match its nodes"),
        (lambda plan: plan.update(ratio="low"), "ratio is damaged"),
    ],
)
def test_a_damaged_plan_is_refused(damage, message, tmp_path):
    document = json.loads(STORED.read_text())
    damage(document)
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(BywayError, match=message):
        load_plan(tmp_path / "plan.json")
