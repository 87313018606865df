import pytest
from hypothesis import given
from hypothesis import strategies as st

from byway.tools.outage import EventSpan, delivery, sending_lag_ms

MS = 1_000_000


def figures(count, sequences, transit_ms=3):
    sent = [n * MS for n in range(count)]
    return delivery(sent, sequences, [(n + transit_ms) * MS for n in sequences], 1.0)


@given(st.lists(st.booleans(), min_size=1, max_size=60))
def test_outage_is_the_longest_run_of_lost_probes_when_transit_is_constant(arrives):
    found = figures(len(arrives), [n for n, arrived in enumerate(arrives) if arrived])
    lost_runs = "".join("." if arrived else "x" for arrived in arrives).split(".")
    assert found.outage_ms == max(map(len, lost_runs))
    assert (found.sent, found.received) == (len(arrives), sum(arrives))


def test_a_longer_path_adds_its_delay_to_the_outage():
    found = delivery([0, MS, 2 * MS], [0, 1, 2], [MS, 22 * MS, 23 * MS], 1.0)
    assert (found.outage_ms, found.received, found.gaps_ns) == (20, 3, ((MS, 22 * MS),))


def test_duplicates_and_reordering_are_counted_apart():
    found = delivery([0, MS, 2 * MS, 3 * MS], [0, 2, 1, 1, 3], [0, 2 * MS, 2 * MS, 2 * MS, 3 * MS], 1.0)
    assert (found.received, found.duplicates, found.reordered) == (4, 1, 1)


def after_events(lost=(), held=(), rerouted=(), events=((100, 150),), detour_ms=0):
    """300 probes, 1 ms apart. Those in `held` arrive together with the next, and `rerouted` take a detour."""
    arrived = [n for n in range(300) if n not in lost]
    times = [((held.stop if n in held else n) + detour_ms * (n in rerouted)) * MS for n in arrived]
    spans = [EventSpan(at * MS, settled * MS) for at, settled in events]
    return delivery(
        [n * MS for n in range(300)], arrived, times, 1.0, spans, [n in rerouted for n in arrived]
    )


def costs(found):
    return [(event.longest_ms, event.lost) for event in found.events]


@pytest.mark.parametrize("start", [20, 95, 100, 120, 200])
def test_late_probes_of_an_untouched_flow_are_jitter_whenever_they_come(start):
    found = after_events(held=range(start, start + 9))
    assert (found.outage_ms, costs(found), found.jitter.longest_ms) == (0, [(0, 0)], 9)
    assert found.gaps_ns == found.jitter.spans_ns == (((start - 1) * MS, (start + 9) * MS),)


def test_longer_jitter_does_not_replace_an_events_outage():
    found = after_events(lost=range(100, 103), held=range(120, 140), rerouted=range(103, 300))
    assert (found.outage_ms, found.jitter.longest_ms) == (3, 20)


def test_a_wait_for_a_new_route_is_outage_unless_it_began_well_before_the_event():
    assert after_events(rerouted=range(100, 300), detour_ms=20).outage_ms == 20
    assert after_events(rerouted=range(100, 300), held=range(100, 106)).outage_ms == 6
    assert after_events(rerouted=range(90, 300), held=range(90, 106)).outage_ms == 0


def test_a_flow_that_always_takes_two_routes_is_not_rerouted():
    assert after_events(rerouted=range(0, 300, 2), held=range(110, 119)).outage_ms == 0


def test_loss_away_from_events_is_counted_apart():
    found = after_events(lost=[0, *range(30, 50), 100, 101, 200])
    assert (found.outage_ms, costs(found)) == (2, [(2, 2)])
    assert (found.stray.lost, found.stray.longest_ms, len(found.stray.spans_ns)) == (22, 20, 3)


def test_loss_that_runs_on_into_an_event_is_that_events():
    assert costs(after_events(lost=range(90, 110))) == [(20, 20)]


def test_each_event_has_its_own_cost_even_while_the_one_before_is_settling():
    found = after_events(lost=[*range(100, 105), *range(119, 127)], events=[(100, 250), (120, 250)])
    assert (found.outage_ms, costs(found)) == (8, [(5, 5), (8, 8)])


def test_a_gap_that_only_a_repair_ends_belongs_to_the_failure():
    assert costs(after_events(lost=range(100, 210), events=[(100, 150), (200, 250)])) == [(110, 110), (0, 0)]


@pytest.mark.parametrize("first", [0, 50, 100, 200])
@pytest.mark.parametrize("events", [[], [(100, 150)]])
def test_a_flow_that_never_recovers_has_an_outage_whatever_the_cause(first, events):
    assert after_events(lost=range(first, 300), events=events).outage_ms == 300 - first


@given(
    st.sets(st.integers(0, 59)),
    st.lists(st.integers(0, 9), min_size=60, max_size=60),
    st.sets(st.integers(0, 59)),
)
def test_every_lost_probe_is_counted_once_in_any_order_of_arrival(lost, transits_ms, events_ms):
    arrivals = sorted(((n + transits_ms[n]) * MS, n) for n in range(60) if n not in lost)
    events = [EventSpan(at * MS, (at + 2) * MS) for at in sorted(events_ms)]
    sent = [n * MS for n in range(60)]
    found = delivery(sent, [n for _, n in arrivals], [at for at, _ in arrivals], 1.0, events)
    assert sum(each.lost for each in (*found.events, found.stray)) == len(lost)


def test_sending_lag_is_measured_from_the_schedule():
    assert sending_lag_ms([5 * MS, 6 * MS, 19 * MS, 19 * MS], 1.0) == 12
