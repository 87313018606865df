from random import Random

import pytest

from byway.overlay.messages import Reply
from byway.overlay.monitor import Monitor
from byway.overlay.settings import Settings


def probing(answer, until_s):
    """The monitor of one link, and the times of its probes. `answer(time)` is a round-trip time or None."""
    monitor, times = Monitor(Settings(), 0, 2, [1], {}, Random(1), 0.0), []
    while (now := monitor.wake_at) < until_s:
        for _, probe in monitor.probes(now):
            times.append(now)
            if (rtt_s := answer(now)) is not None:
                monitor.record(1, Reply(probe.sent_ns, 0), now + rtt_s)
    return monitor, times


def test_a_link_is_down_after_five_quick_probes_and_then_probed_slowly():
    monitor, times = probing(lambda now: 0.05 if now < 100 else None, 300)
    lost = [time for time in times if time >= 100]
    assert lost[4] - lost[0] == pytest.approx(4 * 3.05, abs=1)
    assert lost[7] - lost[6] == pytest.approx(30, abs=1)
    assert monitor.down[1] and not monitor.up[1]
    assert not probing(lambda now: 0.05 if now < 100 else None, lost[4] + 2)[0].down[1]


def test_four_losses_show_as_loss_and_leave_the_link_up():
    answers = iter([0.05, 0.05, None, None, None, None, 0.05])
    monitor, times = probing(lambda now: next(answers, 0.05), 120)
    assert len(times) >= 7 and monitor.up[1]
    assert 0.2 < monitor.links[1].loss < 0.35


def test_the_latency_is_a_moving_average_that_leaves_out_the_time_held():
    monitor, _ = probing(lambda now: 0.1, 50)
    now = 200.0
    ((_, probe),) = monitor.probes(now)
    monitor.record(1, Reply(probe.sent_ns, held_us=398_000), now + 0.5)
    monitor.record(1, Reply(probe.sent_ns, 0), now + 9)  # A duplicate.
    assert monitor.links[1].latency_us == pytest.approx(100_500)


def test_a_lasting_change_is_followed_after_one_more_probe_and_a_spike_is_only_averaged_in():
    _, times = probing(lambda now: 0.1, 200)
    at = times[-1]
    shifted, probed = probing(lambda now: 0.1 if now < at else 0.4, at + 5)
    assert probed[len(times) :] == [pytest.approx(at + 3)]
    assert shifted.links[1].latency_us == pytest.approx(400_000)
    spiked, _ = probing(lambda now: 0.4 if now == at else 0.1, at + 5)
    assert spiked.links[1].latency_us == pytest.approx(100_000 + 300_000 * 0.25 * 0.75)


def test_steady_jitter_costs_few_extra_probes():
    random = Random(0)
    assert len(probing(lambda now: 0.1 + random.expovariate(20), 30_000)[1]) < 1050
