from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from byway.errors import BywayError
from byway.failures.grammar import named_failures
from byway.reproduce.rein.experiments import abilene
from byway.schemes.rein.bypasses.offers import augmented, offers_from, pruned, read_offers, shared_cities
from byway.schemes.rein.bypasses.relief import by_score, rein_planner
from byway.schemes.rein.bypasses.selection import Budget, link_connectivity, select_for_connectivity
from byway.schemes.rein.bypasses.target import LoadTarget
from byway.schemes.rein.te.engineering import TeOptions
from byway.schemes.rein.te.search import SolverLimits
from byway.topology.arcs import Arcs
from byway.topology.network import Link, Network, Node
from tests.schemes.rein import oracles
from tests.schemes.rein.oracles import network_of, random_network
from tests.schemes.rein.plans import plan_rein


def relieve(network, offers, chosen, options, failures, load, budget):
    protected, planner = named_failures(augmented(network, offers), failures), rein_planner(network, options)
    target = LoadTarget(
        network, offers, options.demands_mbps, protected, load, planner, SolverLimits(), budget
    )
    return by_score(target, chosen)


def market(seed):
    """A small network and six offers. On odd seeds, links and offers share SRLGs."""
    random = np.random.default_rng(seed)

    def risks():
        return (f"duct {random.integers(2)}",) if seed % 2 and random.random() < 0.4 else ()

    network = random_network(seed, extra=1)
    network = replace(network, links=tuple(replace(link, srlgs=risks()) for link in network.links))
    pairs = [random.choice(network.names, 2, replace=False).tolist() for _ in range(6)]
    costs = random.integers(0, 9, 6).tolist()
    offers = [Link(*pairs[at], srlgs=risks(), cost=costs[at], neighbour=f"isp {at % 3}") for at in range(6)]
    return network, offers


def connectivities(network, bypasses):
    whole = augmented(network, bypasses)
    return np.array([oracles.connectivity(whole, link, 3) for link in range(len(network.links))])


def test_abilenes_weak_links_and_partitions():
    network = abilene()
    assert sorted(link_connectivity(network).values()) == [2] * 11 + [3] * 3
    pairs = named_failures(network, ["link-pairs"])
    assert (len(pairs), sum(Arcs(network, links).joined.sum() < 110 for links in pairs)) == (91, 11)


def test_three_bypasses_leave_abilene_no_link_of_connectivity_2():
    network = abilene()
    offers = [Link(*pair, cost=1, neighbour="other") for pair in combinations(network.names, 2)]
    selection = select_for_connectivity(network, offers, 3, Budget(), SolverLimits())
    assert len(selection.chosen) == selection.lower_bound == 3
    assert set(connectivities(network, [offers[at] for at in selection.chosen])) == {3}


@pytest.mark.parametrize("seed", range(8))
def test_brute_force_confirms_the_mip(seed):
    network, offers = market(seed)
    best = connectivities(network, offers)
    choices = [chosen for size in range(7) for chosen in combinations(range(6), size)]
    reached = {chosen: connectivities(network, [offers[at] for at in chosen]) for chosen in choices}

    def score(chosen):
        short = best - reached[chosen]
        return (
            ((short > 0) & (best == 3)).sum(),
            short.sum(),
            sum(offers[at].cost for at in chosen),
            len(chosen),
        )

    for budget in (Budget(), Budget(neighbours=1), Budget(bypasses=2, neighbours=2)):
        selection = select_for_connectivity(network, offers, 3, budget, SolverLimits())
        allowed = [chosen for chosen in choices if budget.allows([offers[at] for at in chosen])]
        assert selection.chosen in allowed
        assert score(selection.chosen) == min(map(score, allowed))
        assert np.minimum(list(selection.after.values()), 3).tolist() == reached[selection.chosen].tolist()


def test_out_of_time_the_choice_still_meets_the_target():
    network, offers = market(2)
    selection = select_for_connectivity(network, offers, 3, Budget(), SolverLimits(seconds=1e-9))
    assert selection.timed_out
    chosen = [offers[at] for at in selection.chosen]
    assert connectivities(network, chosen).tolist() == connectivities(network, offers).tolist()


def test_bypasses_are_added_until_the_load_target_holds():
    network = network_of(("a", "b", 100), ("b", "c", 100), ("c", "a", 20), ("c", "d", 100), ("d", "b", 100))
    ends = [("c", "d", 1), ("a", "b", 2), ("a", "c", 3), ("a", "d", 4)]
    offers = [Link(a, b, capacity_mbps=40, cost=cost, neighbour="other") for a, b, cost in ends]
    mbps = np.zeros((1, 4, 4))
    mbps[0, 0, 1] = 60
    options = TeOptions("ospf", mbps)
    relief = relieve(network, offers, (), options, ["links"], 0.7, Budget())
    assert (relief.before[0].failure, relief.before[0].link, relief.before[0].load) == ("a–b", "a→c", 3)
    assert (relief.added, relief.unmet) == ((1, 2), [])
    plan = plan_rein(augmented(network, offers[1:3]), options)
    assert (
        max(oracles.load(plan.network, oracles.plan_rows(plan, down), mbps[0]) for down in plan.failure_names)
        <= 0.7
    )
    limited = relieve(network, offers, (), options, ["links"], 0.7, Budget(bypasses=1))
    assert [(strain.failure, round(strain.load, 3)) for strain in limited.unmet] == [("a–b", 1)]


def test_offers_follow_the_neighbours_quickest_paths_between_shared_cities():
    network = network_of(
        ("Portland, OR", "Denver", 1000), ("Denver", "Austin", 1000), ("Austin", "Reno", 1000)
    )
    neighbour = network_of(
        Link("Denver, CO", "Omaha, NE", delay_ms=2, capacity_mbps=150, srlgs=("rail",)),
        Link("Omaha, NE", "Austin, TX", delay_ms=3),
        Link("Denver, CO", "Austin, TX", delay_ms=9),
        Link("Portland, ME", "Austin, TX", delay_ms=9),
        Link("Reno, NV", "Elko, NV", delay_ms=1),
    )
    assert offers_from(network, neighbour) == [Link("Denver", "Austin", 1, 150, 5, ("rail",), 1, "test")]


def test_cities_are_matched_by_position_where_both_have_one():
    ours = Network("ours", (Node("SJC", 37.34, -121.89), Node("Paris", 33.66, -95.56)), ())
    theirs = Network("theirs", (Node("Sunnyvale", 37.37, -122.04), Node("Paris", 48.86, 2.35)), ())
    assert shared_cities(ours, theirs) == {"SJC": "Sunnyvale"}


def test_offers_are_read_and_pruned(tmp_path):
    network, path = network_of(("a", "b", 1000), ("b", "c", 1000)), tmp_path / "offers.csv"
    path.write_text("a,b,capacity,delay_ms,provider\na,c,1G,30,x\na,c,100M,5,y\nb,c,,,\n")
    offers = read_offers(path, network)
    assert [(offer.cost, offer.neighbour) for offer in offers] == [(1, "x"), (1, "y"), (1, "neighbour")]
    assert pruned(network, offers, 200, None) == [offers[0], offers[2]]
    assert pruned(network, offers, None, 10) == [offers[1]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,x,1", 'no node "x"'),
        ("a,a,1", "to itself"),
        ("a,b,-1", "the cost is -1"),
        ("a,b,", "cost is missing"),
    ],
)
def test_a_bad_offer_is_named_by_its_line(row, message, tmp_path):
    (tmp_path / "offers.csv").write_text(f"a,b,cost\n{row}\n")
    with pytest.raises(BywayError, match=f"line 2: .*{message}"):
        read_offers(tmp_path / "offers.csv", network_of(("a", "b", 1)))
