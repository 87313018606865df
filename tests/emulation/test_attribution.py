from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import pytest

from byway.emulation.measuring.attribution import menders
from byway.emulation.measuring.judging import Window
from byway.emulation.scenario.model import Flow, Scenario
from byway.tools.prober import Record
from byway.tools.sightings import Crossing, Sighting
from byway.topology.network import Link, Network, Node

NAMES = {"X": "X (nb)", "Y": "Y (nb)"}
PAIRS = ["AB", "AC", "CB", "AX", "XY", "YB"]
NETWORK = Network(
    "own",
    (*map(Node, "ABC"), *(Node(name, attributes={"domain": "nb"}) for name in NAMES.values())),
    tuple(
        Link(NAMES.get(a, a), NAMES.get(b, b), neighbour="nb" if NAMES.keys() & {a, b} else None)
        for a, b in PAIRS
    ),
)
CALM = Window(0, 0, frozenset(), None, {})


def walk(text):
    """A letter for each node. A small one is a host that relays, and a last digit is the tag."""
    nodes, tag = (text[:-1], int(text[-1])) if text[-1].isdigit() else (text, 0)
    hops = [(a.islower(), a.upper(), b.upper()) for a, b in pairwise(nodes)]
    links = [set(pair) for pair in PAIRS]
    return [
        Sighting(0, Crossing(links.index({a, b}), NAMES.get(a, a), NAMES.get(b, b)), tag, relayed)
        for relayed, a, b in hops
    ]


def mended(before, after, senders=1, transit_ns=0, **state):
    """The menders of one event, between the probes that took these walks. `-` is a lost probe."""
    texts = [*before.split(), *after.split()]
    sightings = {(0, probe): walk(text) for probe, text in enumerate(texts) if text != "-"}
    arrived = [probe for _, probe in sightings]
    scenario = Scenario(flows=[Flow(source="A", destination="B", senders=senders)])
    judge = SimpleNamespace(
        recovery=SimpleNamespace(network=NETWORK, scenario=scenario, predicts=True),
        sightings=sightings,
        windows=[CALM, replace(CALM, **state)],
    )
    record = Record(list(range(len(texts))), arrived, [probe + transit_ns for probe in arrived])
    (found,) = menders(judge, 0, record, [0, len(before.split()), len(texts)])
    return found


@pytest.mark.parametrize(
    ("after", "found"),
    [
        ("AB - ACB2", {"layers": "tag 2"}),
        ("- ACB", {"rerouting": "another path"}),
        ("- AXYB2", {"bypass": "through nb"}),
        ("- AcB2", {"overlay": "relayed by C"}),
        ("ACB2 AcB AcB", {"layers": "tag 2"}),
        ("AcAXYB", {"bypass": "through nb", "overlay": "relayed by C"}),
        ("AB - -", {}),
    ],
)
def test_the_first_probe_round_the_failure_names_the_system(after, found):
    assert mended("AB AB", after, down=frozenset({0})) == found


def test_a_flow_that_the_failure_did_not_touch_was_not_mended():
    assert mended("AB ACB1", "AXYB2", down=frozenset({0})) == {}


def test_a_probe_that_meets_the_failure_on_its_way_is_the_first_round_it():
    assert mended("AB ACB1", "ACB1", transit_ns=1, down=frozenset({0})) == {"layers": "tag 1"}


def test_a_bypass_gets_no_credit_for_an_earlier_failure():
    assert mended("CAXY1", "CBAXY2", down=frozenset({1})) == {"layers": "tag 2"}


def test_a_dead_relay_and_a_lossy_link_are_failures_too():
    assert mended("AcB", "- AB", killed={"daemon C": frozenset()}) == {"overlay": "direct"}
    assert mended("AB", "AB - AcB", lossy={0: 0.5}) == {"overlay": "relayed by C"}


def test_a_neighbours_own_links_are_no_bypass_to_it():
    assert mended("XY", "XABY", down=frozenset({4})) == {"bypass": "through own"}


def test_the_untouched_share_of_many_senders_mends_nothing():
    assert "bypass" in mended("AB ACB", "ACB AXYB", senders=64, down=frozenset({0}))
