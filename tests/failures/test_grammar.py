from itertools import chain, combinations, product

import pytest

import byway
from byway import BywayError, Link, Network, Node
from byway.failures.grammar import NAMES, FailureDomain, failure_sets, failures_up_to, named_failures
from byway.failures.guarantee import Guarantee

OWN = (
    Link("a", "b", srlgs=("duct",)),
    Link("b", "c", srlgs=("duct", "bridge")),
    Link("c", "d"),
    Link("d", "a"),
)
BYPASS = Link("a", "c", srlgs=("duct", "theirs"), neighbour="AS1")
NODES = tuple(Node(name, 0, east) for east, name in enumerate("abcd"))
PLAIN, WITH_BYPASS = Network("n", NODES, OWN), Network("n", NODES, (BYPASS, *OWN))


def listed(network, text, **domain):
    return list(chain(*failure_sets(FailureDomain(network, **domain), [text], samples=24)))


def test_a_bypass_fails_only_with_its_nodes_and_srlgs():
    assert {name: sorted(down) for down, name in named_failures(WITH_BYPASS, ["links", "srlgs"]).items()} == {
        "a–b": [1],
        "b–c": [2],
        "c–d": [3],
        "d–a": [4],
        "SRLG duct": [0, 1, 2],
        "SRLG theirs": [0],
    }
    assert named_failures(WITH_BYPASS, ["nodes"])[frozenset({0, 1, 4})] == "node a"
    assert len(listed(WITH_BYPASS, "links", bypasses_fail=True)) == 5


@pytest.mark.parametrize("model", [name for name in NAMES if "underlay" not in name])
def test_a_bypass_changes_no_draw(model):
    for plain, more in zip(listed(PLAIN, f"{model}:2"), listed(WITH_BYPASS, f"{model}:2"), strict=True):
        assert [link - 1 for link in more.links if link] == list(plain.links)
        assert (0 in more.links) == bool({0, 2} & set(more.nodes) or "duct" in more.name)


@pytest.mark.parametrize("sizes", [(2, 0, 0), (0, 2, 0), (1, 1, 2), (9, 0, 1)])
def test_a_guarantee_covers_every_mixture_once_and_smallest_first(sizes):
    kinds = ([(1,), (2,), (3,), (4,)], WITH_BYPASS.incident, list(WITH_BYPASS.srlgs.values()))
    choices = [
        [c for k in range(most + 1) for c in combinations(risks, k)]
        for risks, most in zip(kinds, sizes, strict=True)
    ]
    expected = [tuple(sorted(set(chain(*chain(*chosen))))) for chosen in product(*choices)]
    failures = failures_up_to(WITH_BYPASS, Guarantee(links=sizes[0], nodes=sizes[1], srlgs=sizes[2]))
    assert (len(failures), sorted(f.links for f in failures)) == (len(expected), sorted(expected))
    labels = [failure.label(WITH_BYPASS) for failure in failures]
    assert labels[0] == "no failure" and labels == sorted(labels, key=lambda label: label.count("+"))


def test_a_huge_guarantee_is_refused_at_once():
    with pytest.raises(BywayError, match="limit of 2,000,000 failures"):
        failures_up_to(byway.load("ring:5000"), Guarantee(links=4000, nodes=4000))


def test_a_file_adds_up_the_rows_of_one_name(tmp_path):
    (path := tmp_path / "at 10:30.csv").write_text("name,link,node\nstorm,a:b,\nStorm,,d\ndig,b:c,\n")
    assert listed(PLAIN, path) == [((0, 2, 3), (3,), "storm"), ((1,), (), "dig")]


def test_named_failures_take_draws_and_have_a_limit():
    drawn = {frozenset(failure.links) for failure in listed(PLAIN, "adjacent-links:2")}
    assert set(named_failures(PLAIN, ["adjacent-links:2", "none"], samples=24)) == drawn
    with pytest.raises(BywayError, match="limit of 20,000"):
        named_failures(byway.load("ring:300"), ["link-pairs"])
