import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import byway
from byway import Link
from byway.forwarding.layers.selection import Isolation, covering_layer, static_layer
from byway.schemes.published.options import SELECTIONS
from byway.schemes.registry import SCHEMES, make_plan, options_of, parse_scheme
from tests.brute_force import network_of, small_multigraphs

LAYER_SCHEMES = [name for name in SCHEMES if "layers" in options_of(name)]


@pytest.mark.parametrize("scheme", LAYER_SCHEMES)
@settings(max_examples=12)
@given(
    network=small_multigraphs(bypasses=True), selection=st.sampled_from(list(SELECTIONS)), group=st.booleans()
)
def test_no_scheme_can_loop_whatever_fails(scheme, network, selection, group):
    """No cycle joins the states of a table, so no failures, even changing ones, can bring a packet back."""
    options = {"selection": selection, "group": group}
    plan = make_plan(network, scheme, **{k: v for k, v in options.items() if k in options_of(scheme)})
    for destination in range(len(network.nodes)):
        moves = nx.DiGraph(
            (state, (int(network.ends[link].sum()) - state[0], tag))
            for state, choices in plan.table(destination).items()
            for link, tag in choices
        )
        assert nx.is_directed_acyclic_graph(moves)


@pytest.mark.parametrize("scheme", LAYER_SCHEMES)
def test_every_scheme_takes_degenerate_networks_and_keeps_off_bypasses(scheme):
    for network in (network_of(nodes="a"), network_of(nodes="ab"), network_of("ab", "ab")):
        assert byway.plan(network, scheme=scheme).verify(nodes=1)
    plan = byway.plan(network_of("ab", "bc", Link("a", "c", neighbour="AS1")), scheme=scheme)
    assert plan.trace("a", "c").path == ("a", "b", "c")


def test_a_published_scheme_claims_only_a_guarantee_that_it_was_checked_for():
    network = byway.load("abilene")
    assert byway.plan(network, scheme="hub").guarantee is None
    assert byway.plan(network, scheme="hub", survive_nodes=1).guarantee.nodes == 1
    with pytest.warns(UserWarning, match="hub does not hold"):
        assert byway.plan(network, scheme="hub", survive_links=2).guarantee is None


def test_static_selection_takes_the_smallest_cover_and_then_falls_back():
    network = byway.load("ring:8")
    layers = [Isolation(frozenset(nodes)) for nodes in ((), (0, 1, 2), (0, 1), (4,))]

    def chosen(*nodes, links=()):
        down = {link for node in nodes for link in network.incident[node]}.union(links)
        fallbacks = (static_layer(network, layers, down, most=most) for most in (False, True))
        return covering_layer(network, layers, down), *fallbacks

    assert chosen() == (0, 0, 0)
    assert chosen(0) == (2, 2, 2)
    assert chosen(1, 2) == (1, 1, 1)
    assert chosen(1, 2, 5) == (None, 0, 1)
    assert chosen(6) == (None, 0, 0)
    assert chosen(links=network.incident[4][:1]) == (None, 0, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "hbu"}, 'Did you mean "hub"'),
        ({"scheme": "first-fit", "cap": 3}, "from: hub, hub-overlap, uniform, random-overlap"),
        ({"scheme": "proven", "selection": "static"}, "does not take --selection"),
        ({"scheme": "uniform", "caps": 3}, 'Did you mean "cap"'),
        ({"scheme": "uniform", "cap": 0}, "--cap is 0"),
        ({"scheme": "none", "layers": 2.5}, "--layers is 2.5"),
        ({"scheme": "hub", "selection": "statik"}, 'Did you mean "static"'),
        ({"scheme": "overlay", "beta": float("nan")}, "--beta is nan"),
        ({"scheme": "attribute", "attribute": "colour"}, 'the attribute "colour"'),
        ({"scheme": "attribute", "attribute": "os", "parts": 2}, "Give only one"),
    ],
)
def test_bad_options_name_the_cure(options, message):
    with pytest.raises(byway.BywayError, match=message):
        byway.plan(byway.load("abilene"), **options)


def test_too_many_layers_for_the_size_are_refused_before_any_is_built():
    with pytest.raises(byway.BywayError, match="the limit at its size"):
        byway.plan(byway.load("ring:3000"), scheme="random-overlap", layers=4000)


def test_a_bypass_carries_packets_round_a_cut_node():
    plan = byway.plan(network_of("ab", "bc", Link("a", "c", neighbour="AS1")), scheme="first-fit")
    assert plan.trace("a", "c", failed_nodes=["b"]).delivered


def test_options_after_a_name_are_typed_by_the_model():
    assert parse_scheme("lfa:allow-loops,layers=2") == ("lfa", {"allow_loops": True, "layers": 2})
    assert parse_scheme("attribute:attribute=7,group=no")[1] == {"attribute": "7", "group": False}
    assert parse_scheme("rein:protect=links,protect=nodes")[1] == {"protect": ("links", "nodes")}
    assert byway.plan("abilene", scheme="hub:layers=3", layers=9).layers == 3


def test_every_option_of_a_stored_scheme_is_a_flag_of_plan(cli):
    shown = cli("plan", "--help").stdout
    for scheme in filter(lambda each: each.stored, SCHEMES.values()):
        for name, field in scheme.model.model_fields.items():
            assert (f"  --{name.replace('_', '-')} " in shown) != bool(field.exclude), name
