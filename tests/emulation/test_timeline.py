import pytest

import byway
from byway.emulation.scenario.model import Event
from byway.emulation.scenario.timeline import steps
from byway.topology.network import Link, Network, Node

NETWORK = Network(
    "net",
    tuple(map(Node, "ABC")),
    (Link("A", "B", srlgs=("duct",)), Link("B", "C"), Link("A", "C", srlgs=("duct",)), Link("A", "B")),
)


def states(*events):
    found = steps(NETWORK, [Event.model_validate(event) for event in events])
    return [(step.at_ms, sorted(step.cut), sorted(step.silent)) for step in found]


def test_a_link_stays_down_until_every_cause_is_repaired():
    assert states(
        {"at": "3s", "repair": {"srlgs": "duct"}},
        {"at": "1s", "fail": {"nodes": "C"}},
        {"at": "1s", "fail": {"srlgs": "duct"}, "silent": True},
        {"at": "2s", "repair": {"nodes": "C"}},
    ) == [(1000, [1, 2], [0]), (2000, [], [0, 2]), (3000, [], [])]


def test_a_link_is_repaired_by_any_of_its_names():
    assert states({"at": 1, "fail": {"links": "B:A"}}, {"at": 2, "repair": {"links": "3"}}) == [
        (1, [0, 3], []),
        (2, [0], []),
    ]


def test_a_flap_is_down_for_half_of_each_period():
    found = states({"at": 100, "flap": {"links": "B:C"}, "period": 40, "times": 2})
    assert found == [(100, [1], []), (120, [], []), (140, [1], []), (160, [], [])]


def test_a_repair_needs_a_failure():
    with pytest.raises(byway.BywayError, match="event 1: B–C is repaired before it fails"):
        states({"at": 1, "repair": {"links": "B:C"}})
