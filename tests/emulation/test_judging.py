from dataclasses import replace

from byway.emulation.drivers.recovery import Recovery, lost_too_often
from byway.emulation.drivers.route import LabRoute
from byway.emulation.measuring.judging import Judge, Window
from byway.emulation.scenario.model import Flow, Scenario
from byway.tools.outage import EventSpan
from byway.tools.prober import Record
from byway.tools.sightings import Crossing, Sighting
from byway.topology.network import Link, Network, Node

MS = 1_000_000
TWINS = Network("twins", (Node("A"), Node("B")), (Link("A", "B"), Link("A", "B")))
WINDOWS = [
    Window(0, 40 * MS, frozenset(), None, {}),
    Window(60 * MS, 100 * MS, frozenset({0}), "cut", {}, span=EventSpan(50 * MS, 60 * MS)),
]


class SecondLink(Recovery):
    def start(self, lab):
        raise AssertionError("no lab here")

    def predict(self, flow, conditions, seen):
        return LabRoute((1,), (7,)) if conditions.down else LabRoute((0,), (0,))


def judge(lost=range(50, 54), detour=(1, 7), late=(), windows=WINDOWS):
    arrived = [n for n in range(100) if n not in lost]
    sent = [n * MS for n in range(100)]
    record = Record(sent, arrived, [sent[n] + (9 * MS if n in late else 1000) for n in arrived])
    hops = {n: (0, 0) if n < 50 else detour for n in arrived}
    sightings = {(0, n): [Sighting(0, Crossing(link, "A", "B"), tag)] for n, (link, tag) in hops.items()}
    scenario = Scenario(probe_interval=1, flows=[Flow(source="A", destination="B")])
    found = Judge(SecondLink(scenario, TWINS), windows, sightings, 0)
    return found, found.flows([record])[0]


def test_loss_during_recovery_is_outage_and_no_difference():
    found, flow = judge()
    assert (found.differences, found.latest_ms, found.lost_before_failure) == ([], 0, 0)
    assert (flow.outage_ms, flow.path_after, flow.phases[1].links) == (4, ["A", "B"], [1])


def test_each_gap_is_the_events_or_stray_loss_or_jitter():
    flow = judge(lost=[10, *range(50, 54)], late=range(20, 29))[1]
    assert [(event.outage_ms, event.lost, event.gaps_ms) for event in flow.events] == [
        (4, 4, [(49.001, 54.001)])
    ]
    assert (flow.outage_ms, flow.stray_lost, flow.stray_gaps_ms) == (4, 1, [(9.001, 11.001)])
    assert 8 < flow.jitter_ms < 9


def test_a_slower_detour_is_outage_though_nothing_is_lost_and_the_same_delay_on_one_path_is_not():
    assert 8 < judge(lost=[], late=range(50, 100))[1].outage_ms < 9
    assert judge(lost=[], late=range(50, 100), detour=(0, 0))[1].outage_ms == 0


def test_the_wrong_parallel_link_or_the_wrong_tag_is_a_difference():
    for detour in ((0, 7), (1, 6)):
        (difference,) = judge(detour=detour)[0].differences
        assert "40 of 40 probes took" in difference


def test_one_probe_lost_after_settling_is_a_difference():
    assert "1 of 40 probes were lost" in judge(lost=[70])[0].differences[0]


def test_one_probe_lost_during_a_change_of_plans_is_a_difference():
    windows = [WINDOWS[0], replace(WINDOWS[1], start_ns=80 * MS, changing_ns=60 * MS)]
    assert judge(windows=windows)[0].differences == []
    (difference,) = judge(lost=[70], windows=windows)[0].differences
    assert "while replanning after 'cut': 1 of 20 probes were lost" in difference


def test_a_busy_machine_shows():
    assert judge(lost=[10, 11])[0].lost_before_failure == 2
    assert 8 < judge(late=[20])[0].latest_ms < 9
    assert lost_too_often({0: 1, 1: 0, 2: 0}, {0: 3, 1: 1, 2: 0}, {0: 1}) == [1]


def test_jitter_is_a_spread_on_one_route_and_not_a_longer_route():
    assert 8 < judge(late=[20])[0].jitter_ms < 9
    assert judge(late=range(50, 100))[0].jitter_ms == 0
