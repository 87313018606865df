"""The watchdog, and what the tests make of its word."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from byway.emulation.runtime.waiting import wait_until
from tests.watchdog import Watchdog

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the watchdog is for Linux")

# Its watchdog has no processes, so the only stalls are those that the tests write down.
SUITE = """
import time
import pytest
from tests import stalls, watchdog

watchdog.os.sched_getaffinity = lambda _: ()
lab = pytest.mark.lab

@pytest.fixture
def stall(request):
    def write():
        now_s, dog = time.monotonic(), stalls._watchdog(request.config)
        time.sleep(0.03)
        print(now_s, now_s + 0.03, file=dog.log, flush=True)
    return write

@lab
def test_passes_in_a_stall(stall):
    stall()

@lab
def test_fails_after_anothers_stall():
    assert False

@lab
def test_fails_once_in_a_stall(stall, tries=[]):
    if not tries:
        tries.append(stall())
        assert False

@lab
def test_fails_in_a_stall_and_then_in_none(stall, tries=[]):
    tries.append(tries or stall())
    assert False

@lab
def test_always_fails_in_a_stall(stall):
    assert stall()

def test_fails_in_a_stall_with_no_lab(stall):
    assert stall()

@lab
def test_makes_a_shared_run_in_a_stall(once, stall):
    once("run", stall)

@lab
def test_reads_the_shared_run(once):
    assert once("run", lambda: "made anew")

@lab
def test_measures_wrongly_in_a_stall(stall, unless_stalled):
    with unless_stalled("loss"):
        assert stall()

@lab
def test_measures_wrongly(unless_stalled):
    with unless_stalled("loss"):
        assert False

@pytest.mark.skipif(True, reason="tshark is not installed")
def test_lacks_a_program():
    pass

def test_lacks_data():
    pytest.skip("there is no data")
"""
EXCUSED = {
    "passes_in_a_stall": "PASSED",
    "fails_after_anothers_stall": "FAILED",
    "fails_once_in_a_stall": "RERUN PASSED",
    "fails_in_a_stall_and_then_in_none": "RERUN FAILED",
    "always_fails_in_a_stall": "RERUN RERUN FAILED",
    "fails_in_a_stall_with_no_lab": "FAILED",
    "makes_a_shared_run_in_a_stall": "PASSED",
    "reads_the_shared_run": "RERUN PASSED",
    "measures_wrongly_in_a_stall": "SKIPPED",
    "measures_wrongly": "FAILED",
    "lacks_a_program": "SKIPPED",
    "lacks_data": "SKIPPED",
}


def outcomes(folder, *options, ci=""):
    (folder / "test_suite.py").write_text(SUITE)
    environment = os.environ | {"CI": ci, "PYTEST_ADDOPTS": "", "PYTHONPATH": str(Path(__file__).parents[1])}
    words = [sys.executable, "-m", "pytest", "-v", "-p", "tests.stalls", "-o", "markers=lab", *options]
    said = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True).stdout
    found = {}
    for name, outcome in re.findall(r"(?m)^test_suite.py::test_(\w+) ([A-Z]+)", said):
        found[name] = f"{found.get(name, '')} {outcome}".strip()
    return found, said


def test_only_a_stall_during_a_lab_test_or_its_shared_run_excuses_it(tmp_path):
    found, said = outcomes(tmp_path)
    assert found == EXCUSED, said
    assert "fails_once_in_a_stall: rerun, and the watchdog saw the machine stall for 30 ms" in said
    assert "fails_after_anothers_stall: failed, and the watchdog saw no stall" in said


def test_with_no_reruns_nothing_does(tmp_path):
    found, said = outcomes(tmp_path, "--no-reruns")
    excused = [name for name in EXCUSED if "RERUN" in EXCUSED[name]] + ["measures_wrongly_in_a_stall"]
    assert found == EXCUSED | dict.fromkeys(excused, "FAILED"), said


def test_ci_skips_nothing_that_is_missing(tmp_path):
    found, said = outcomes(tmp_path, ci="true")
    assert found == EXCUSED | {"lacks_a_program": "ERROR", "lacks_data": "FAILED"}, said
    assert "CI skips no test, and tshark is not installed" in said


@pytest.mark.lab
def test_the_watchdog_outranks_the_lab_on_every_processor_and_notes_lost_time():
    dog = Watchdog()
    try:
        pids = [process.pid for process in dog.processes]
        assert sorted(cpu for pid in pids for cpu in os.sched_getaffinity(pid)) == sorted(
            os.sched_getaffinity(0)
        )
        for pid in pids:
            assert os.sched_getscheduler(pid) == os.SCHED_FIFO and os.sched_getparam(pid).sched_priority > 90
        began_s = time.monotonic()
        os.kill(pids[-1], signal.SIGSTOP)
        time.sleep(0.1)  # The stall under test.
        os.kill(pids[-1], signal.SIGCONT)
        span_s = began_s, time.monotonic()
        wait_until(lambda: dog.longest_stall_ms([span_s]) > 80, "the stall to be noted", timeout_s=5)
    finally:
        dog.close()
