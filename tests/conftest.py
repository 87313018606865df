import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from byway.emulation.runtime.machine import find_program
from tests.emulation.shipped import run_shipped

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
os.environ["BYWAY_CACHE"] = "off"

# A shell starts background jobs with Ctrl-C ignored. The commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """The lab runs in real time, and a virtual machine's host can stop it for longer than its timers."""
    for item in items:
        if item.get_closest_marker("lab"):
            item.add_marker(pytest.mark.flaky(reruns=2))


def pytest_runtest_setup(item):
    ready = sys.platform == "linux" and os.geteuid() == 0 and find_program("ovs-vswitchd")
    if item.get_closest_marker("lab") and not ready:
        if os.environ.get("CI"):
            pytest.fail("CI must run the lab tests: they need root and Open vSwitch")
        pytest.skip("the lab needs root and Open vSwitch")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets."""
    if not os.environ.get("BYWAY_DATA"):
        pytest.skip("BYWAY_DATA does not name the folder of public data sets")
    return Path(os.environ["BYWAY_DATA"])


@pytest.fixture
def cli(capsys):
    """Runs a `byway` command in this process, and returns its status and output."""
    from byway.cli import main

    def run(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return subprocess.CompletedProcess(words, stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def _made():
    return {}


@pytest.fixture
def once(_made, request):
    """Gives `make()`, which runs once for all tests that name `key`, and anew for a test that is rerun."""
    fresh = set()

    def get(key, make):
        if getattr(request.node, "execution_count", 1) > 1 and key not in fresh:
            _made.pop(key, None)
        fresh.add(key)
        if key not in _made:
            _made[key] = make()
        return _made[key]

    return get


@pytest.fixture
def shipped_run(once, tmp_path_factory):
    """Gives the folder of a run of a shipped scenario."""
    return lambda name: once(name, lambda: run_shipped(name, tmp_path_factory.mktemp(name)))
