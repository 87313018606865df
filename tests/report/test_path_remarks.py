from dataclasses import replace

import pytest

from byway import Link, Network, Node
from byway.emulation.results import FlowPhase
from byway.report.run.path_remarks import path_remarks
from tests.report.made_run import made_results

LINKS = ["AB", "BC", "CD", "AE", "ED", "DF", "Ax", "xy", "yF"]
NETWORK = Network(
    "backbone",
    (*map(Node, "ABCDEF"), *(Node(name, attributes={"domain": "carrier"}) for name in "xy")),
    tuple(replace(Link(*ends), neighbour=None if ends.isupper() else "carrier") for ends in LINKS),
)


def walk(path):
    numbers = {frozenset(ends): number for number, ends in enumerate(LINKS)}
    links = [numbers[frozenset(path[at : at + 2])] for at in range(len(path) - 1)]
    return FlowPhase(path=list(path), links=links, tags=[0] * len(links), connected=True, sent=1)


@pytest.mark.parametrize(
    ("scheme", "usual", "down", "path", "said"),
    [
        ("rein", "ABCD", "AB", "AED", ""),
        (
            "rein",
            "ABCD",
            "CD",
            "ABCBAED",
            "It passes B twice: nodes before C do not know that its link is down",
        ),
        ("rein", "ABCDF", "AB", "AEDCBCDF", "It passes C twice: the detour rejoins the usual path at B"),
        ("overlay-quorum", "EDC", "AB", "EDFDC", "It passes D twice: the overlay relays it"),
        ("own", "EDC", "AB", "EDFDC", "It passes D twice."),
        ("rein", "EDF", "DF", "EAxyF", "From A to F it takes a bypass through carrier."),
        ("rein", "xy", "AB", "xy", ""),
        ("rein", "xy", "xy", "xAEDFy", "From x to y it takes a bypass through backbone."),
    ],
)
def test_a_path_is_explained_only_as_far_as_the_walk_shows(scheme, usual, down, path, said):
    results = made_results(scheme=scheme)
    results.phases[1].down_links, results.flows[0].phases = [LINKS.index(down)], [walk(usual), walk(path)]
    text = " ".join(path_remarks(results, NETWORK, results.flows[0], 1))
    assert text.startswith(said) and bool(text) == bool(said)
