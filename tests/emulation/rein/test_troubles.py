import pytest

from byway.emulation.loading import Overrides, load_experiment
from byway.emulation.runtime.machine import find_program
from byway.emulation.runtime.sandbox import run_sandboxed
from byway.emulation.startup import require_machine
from tests.emulation.rein import trials
from tests.emulation.shipped import BYPASS_BFD_MS, ONLY_ITS_OWN_FAILURE

pytestmark = pytest.mark.lab
CAP_MB = 2


@pytest.fixture
def seen(once):
    return once("troubles", go_through_troubles)


def go_through_troubles():
    experiment = load_experiment("rein-partition", Overrides())
    experiment.scenario.rein.neighbours[0].policy.cap_mb = CAP_MB
    experiment.scenario.rein.bypass_bfd = BYPASS_BFD_MS
    experiment.scenario.rein.protect = ONLY_ITS_OWN_FAILURE
    require_machine(experiment)
    return run_sandboxed(trials.partition_trials, experiment.to_data())


def test_only_a_committed_label_from_its_own_peering_is_carried(seen):
    assert seen["labels"] == {"committed": 20, "uncommitted": 0, "at another peering": 0}


def test_a_flooded_bypass_is_held_to_its_rate_and_harms_nothing(seen):
    flood = seen["flood"]
    assert flood["received"] == flood["sent"] > 100
    frames, seconds = flood["outcome"]
    assert 2 < frames * 1400 * 8 / 1e6 < 6.5 * seconds
    assert not flood["bypass_flapped"]


def test_a_tcp_connection_survives_the_partition(seen):
    assert seen["tcp"] == trials.TCP_BYTES


@pytest.mark.parametrize("trouble", ["session", "their session", "requester", "provider"])
def test_a_dropped_session_or_a_restart_loses_no_packet_on_a_bypass(seen, trouble):
    assert seen["lost"][trouble]["received"] == seen["lost"][trouble]["sent"] > 20


def test_a_broken_path_is_released_and_committed_again_after_its_repair(seen):
    assert all(text.startswith("withdraw REIN_PATH_COMMIT") for text in seen["repaired"]["said"])
    assert seen["repaired"]["carried"] == 20


def test_offers_withdrawn_at_the_cap_stop_being_used(seen):
    cap = seen["cap"]
    assert CAP_MB < cap["used_bytes"] / 1e6 < CAP_MB + 1
    assert cap["sent"] > 10
    assert cap["received"] == cap["outcome"] == 0


def test_strange_messages_are_logged_and_the_session_stays_up(seen):
    log = "\n".join(seen["strange"]["log"])
    assert "ignored the route to 100.64.9.1/32: a field runs past the end" in log
    assert "as unasked for: REIN_PATH_COMMIT to 100.64.2.1" in log
    assert "lost the session" not in log
    assert seen["strange"]["sessions"] == [0]


@pytest.mark.skipif(not find_program("bird"), reason="BIRD is not installed")
def test_the_messages_pass_intact_through_bird():
    require_machine(load_experiment("rein-partition", Overrides()))
    seen = run_sandboxed(trials.through_bird)
    assert sorted(seen["arrived"]) == sorted(map(repr, trials.SAMPLES))
    assert all(f"(64512,{kind})" in seen["shown"] for kind in (1, 2, 3))
    assert seen["last"] == ["withdrawn", "100.64.2.1/32"]
