import pytest

from byway.emulation.drivers.rein.arrangement import Arrangement
from byway.emulation.drivers.rein.layout import lay_out
from byway.emulation.loading import Overrides, load_experiment
from byway.errors import BywayError
from tests.emulation.labs import scenario

OTHER = "a,b,capacity_mbps\nA,X,100\nX,C,100\nX,Dee,100\n"


def experiment(folder, neighbour="", *lines, flows="[[A, C]]", rein=""):
    (folder / "other.csv").write_text(OTHER)
    block = f"rein: {{{rein} neighbours: [{{network: other.csv, {neighbour}}}]}}"
    return load_experiment(str(scenario(folder, "scheme: rein", block, *lines, flows=flows)), Overrides())


def test_each_domain_knows_only_its_own_network(tmp_path):
    made = experiment(tmp_path, 'peerings: [A, C, "D:Dee"]', rein="scale: 0.01,")
    layout = lay_out(made.network, made.scenario.rein)
    own, other = layout.own, layout.neighbours[0].domain
    assert (own.network.names, len(own.network.links)) == (tuple("ABCDE"), 6)
    assert other.network.names == tuple(f"{name} (other)" for name in ("A", "X", "C", "Dee"))
    assert {link.capacity_mbps for link in other.network.links} == {1}
    assert [(bypass.a.node, bypass.b.node) for bypass in own.wanted] == [
        ("A", "C"),
        ("A", "D"),
        ("C", "D"),
    ]
    for domain in (own, other):
        assert set(domain.wiring.link_at.values()) == set(range(len(domain.network.links)))
    assert "X (other)" not in repr(own)


def test_two_neighbours_each_provide_their_own_bypass(tmp_path):
    made = experiment(tmp_path, "}, {network: other.csv, name: second, peerings: [A, 'D:Dee']")
    arrangement = Arrangement(made.scenario, made.network, True, tmp_path)
    own = arrangement.parties[0]
    assert [(str(link), link.neighbour) for link in own.agreement.chosen.values()] == [
        ("A–C", "other"),
        ("A–D", "second"),
    ]
    assert "second" not in repr(arrangement.terms[1]) and not own.planner.options.neighbours
    inner = made.network.incident[made.network.index["X (second)"]]
    assert own.prediction.failed(inner) == {7}


@pytest.mark.parametrize(("rein", "chosen"), [("expected_gb: 1,", "other"), ("expected_gb: 100,", "flat")])
def test_for_a_load_the_requester_commits_the_offer_that_costs_least_in_use(tmp_path, rein, chosen):
    metered, flat = (f"policy: {{model: customer, {price}}}" for price in ("price_per_gb: 1", "price: 10"))
    neighbours = f"bandwidth: 50, {metered} }}, {{network: other.csv, name: flat, bandwidth: 50, {flat}"
    made = experiment(tmp_path, neighbours, rein=f"{rein} load: 0.9, also: [{{links: ['A:B', 'A:E']}}],")
    own = Arrangement(made.scenario, made.network, True, tmp_path).parties[0]
    assert [link.neighbour for link in own.agreement.chosen.values()] == [chosen]


def test_neighbours_that_ask_in_return_share_the_backbone_under_labels_of_their_own(tmp_path):
    asks = "asks: 'A:C', bandwidth: 50, policy: {model: peering, in_return: 20}"
    made = experiment(tmp_path, f"{asks} }}, {{network: other.csv, name: second, {asks}")
    arrangement = Arrangement(made.scenario, made.network, True, tmp_path)
    links = [link for party in arrangement.parties for link in party.agreement.chosen.values()]
    assert [(str(link), link.neighbour, link.capacity_mbps) for link in links[2:]] == [
        (f"A ({name})–C ({name})", "ring", 20) for name in ("other", "second")
    ]
    assert len(arrangement.labels()) == 2 * len(links) == 8


@pytest.mark.parametrize(
    ("neighbour", "more", "complaint"),
    [
        ("peerings: [A]", {}, "peer at 1 of their nodes"),
        ("peerings: [A, D]", {}, 'other has no node "D" to peer with'),
        ("peerings: [A, Q]", {}, 'ring has no node "Q"'),
        ("peerings: [A, 'A:X', C]", {}, "peers twice"),
        ("between: 'A:B'", {}, "B does not peer with other"),
        ("between: 'A:A'", {}, "ends where it starts"),
        ("asks: 'A:B'", {}, "B does not peer with other"),
        ("", {"rein": "hose: {Q: 1},"}, 'rein, hose: ring has no node "Q"'),
        ("asn: 65001", {}, "also has the AS number"),
        ("}, {network: other.csv", {}, 'also called "other"'),
        ("}, {network: nowhere", {}, "neighbour 2: nowhere: no such file"),
        ("policy: {price: 3}", {}, "line 5, policy: Only a customer pays"),
        ("policy: {model: peering}", {}, "in_return go together"),
        ("", {"flows": "[[A, X (other)]]"}, "leaves its domain"),
        ("", {"rein": "scale: 0.0001,"}, "under 50 kbit/s"),
        ("", {"rein": "also: [{srlgs: dcut}],"}, 'Did you mean "duct"'),
        ("", {"rein": "protect: link,"}, 'Did you mean "links"'),
    ],
)
def test_a_bad_block_is_refused_before_the_lab_starts(tmp_path, neighbour, more, complaint):
    with pytest.raises(BywayError, match=complaint):
        experiment(tmp_path, neighbour, **more)


def test_a_timeline_can_kill_each_controller_and_each_speaker(tmp_path):
    kills = ("controller", "controller other", "bgp A", "bgp C (other)")
    experiment(tmp_path, "", "timeline:", *(f"- {{at: 1s, kill: {name}}}" for name in kills))
    with pytest.raises(BywayError, match='no "bgp B" to kill'):
        experiment(tmp_path, "", "timeline: [{at: 1s, kill: bgp B}]")
