"""`byway.te`, `byway.bypass` and REIN plans from Python."""

import numpy as np
import pytest

import byway
from byway.schemes.registry import parse_scheme
from tests.schemes.rein import oracles
from tests.schemes.rein.oracles import network_of, random_network

approx = pytest.approx
LINE = network_of(("a", "b", 100), ("b", "c", 100))


def is_flat(rows):
    return bool(rows) and all(
        isinstance(value, str | int | float | None) for row in rows for value in row.values()
    )


def test_te_gives_the_paths_that_its_ratio_is_of():
    network, mbps = random_network(1), np.random.default_rng(1).random((5, 5)) * (1 - np.eye(5))
    result = byway.te(network, algorithm="cope", demands=mbps, envelope=3)
    assert result.oblivious_ratio == approx(oracles.oblivious_ratio(network, result.path_data()))
    assert result.facts()["demand_load"]["load"] == approx(oracles.load(network, result.path_data(), mbps))
    assert result.holds and is_flat(result.rows())
    assert sum(row["share"] for row in result.rows()) == approx(20)


def test_te_takes_the_demands_of_a_named_network_and_says_what_it_assumed():
    told = []
    result = byway.te("topohub:sndlib/abilene", algorithm="optimal", report=told.append)
    assert told == list(result.notes)
    assert ["no capacity" in told[0], "topohub:sndlib/abilene holds" in told[1]] == [True, True]


def test_the_chosen_bypasses_make_a_network_that_survives(tmp_path):
    (tmp_path / "offers.csv").write_text("a,b,cost\na,b,2\nb,c,2\na,c,3\n")
    choice = byway.bypass(LINE, offers=tmp_path / "offers.csv", connectivity=2)
    assert (choice.holds, choice.cost, list(map(str, choice.selected))) == (True, 3, ["a–c"])
    assert is_flat(choice.rows())
    assert not byway.bypass(LINE, offers=[tmp_path / "offers.csv"], connectivity=2, max_bypasses=0).holds
    plan = byway.plan(choice.network, scheme="rein", protect="links")
    assert plan.verify(links=1) and plan.check_claims()
    assert [row["path"] for row in plan.trace("a", "b", ["a:b"]).rows()] == ["a → c → b"]


def test_a_rein_plan_has_detours_only_for_what_it_protects():
    plan = byway.plan(random_network(2), scheme="rein:algorithm=ospf,paths=1", survive_links=1)
    witness = plan.verify(links=2).witness
    assert plan.verify(links=1) and len(witness.failed_links) == 2
    trace = plan.trace(witness.source, witness.destination, witness.failed_links)
    assert trace.delivered and not trace.planned


def test_a_sample_of_failures_can_be_protected():
    network = random_network(2, nodes=6, extra=6)
    first, again, other = (
        byway.plan(network, scheme="rein", algorithm="ospf", protect="nodes:1", seed=seed).reroutes
        for seed in (1, 1, 2)
    )
    assert list(first) == list(again) != list(other)


def test_options_follow_the_schemes_name():
    written = parse_scheme("rein:max-delay=40ms,protect=links,protect=nodes,paths=2")
    assert written == ("rein", {"max_delay": "40ms", "protect": ("links", "nodes"), "paths": 2})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: byway.te(LINE, path=2), 'no option "path". Did you mean "paths"'),
        (lambda: byway.te(LINE, paths=1.5), "--paths is 1.5"),
        (lambda: byway.te(LINE, max_delay="soon"), "--max-delay"),
        (lambda: byway.te(LINE, demands=np.ones((2, 2))), "not for the 3 nodes"),
        (lambda: byway.te(LINE, demands=-np.ones((3, 3))), "negative"),
        (lambda: byway.bypass(LINE), "nothing to choose from"),
        (lambda: byway.bypass(LINE, neighbour=LINE, paths=2), "--paths has no effect here"),
        (lambda: byway.bypass(LINE, neighbour=LINE, max_bypasses=-1), "whole number from 0"),
        (lambda: byway.bypass(LINE, neighbour=LINE, connectivity=0), "cannot be aimed at"),
        (lambda: byway.plan(LINE, scheme="cspf", paths=2), "does not take --paths"),
        (lambda: byway.plan(LINE, scheme="robust", vpn_share=2), "no fraction"),
        (lambda: byway.plan(LINE, scheme="cspf").save("unwritten"), "cannot be stored"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(byway.BywayError, match=message):
        call()
