import pytest

from byway.errors import BywayError
from byway.failures.naming import link_name, links_down
from byway.topology.network import Link, Network, Node

NETWORK = Network(
    "n",
    tuple(map(Node, ["a", "b", "as:1", "far"])),
    (Link("a", "b"), Link("b", "a", srlgs=("duct",)), Link("b", "as:1", srlgs=("duct",)), Link("far", "b")),
)


def test_failures_resolve_to_link_numbers():
    assert links_down(NETWORK, ["a:b"]) == links_down(NETWORK, [("b", "a")]) == {0, 1}
    assert links_down(NETWORK, ["as:1:b", "3"]) == {2, 3}
    assert links_down(NETWORK, nodes=["a"], srlgs=["duct"]) == {0, 1, 2}


def test_a_links_name_fails_that_link_alone():
    assert [links_down(NETWORK, [link_name(NETWORK, at)]) for at in range(4)] == [{0}, {1}, {2}, {3}]


@pytest.mark.parametrize(("name", "cure"), [("a:far", "linked to b"), ("b:fur", '"far"'), (4, "0 to 3")])
def test_an_unknown_link_gets_a_cure(name, cure):
    with pytest.raises(BywayError, match=cure):
        links_down(NETWORK, [name])
