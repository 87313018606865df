import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from byway.emulation.runtime.machine import find_program
from tests.emulation.shipped import run_shipped

pytest_plugins = ["tests.stalls"]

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
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Each process that a test starts would compile byway anew.

# A shell starts background jobs with Ctrl-C ignored. The commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    ready = sys.platform == "linux" and os.geteuid() == 0 and find_program("ovs-vswitchd")
    if item.get_closest_marker("lab") and not ready:
        pytest.skip("the lab needs root and Open vSwitch")


@pytest.fixture(autouse=True)
def _labs_share_solutions(request, tmp_path_factory):
    """As a user's runs do, so that REIN's base routing is not solved anew for each."""
    if request.node.get_closest_marker("lab"):
        folder = tmp_path_factory.getbasetemp() / "solutions"
        request.getfixturevalue("monkeypatch").setenv("BYWAY_CACHE", str(folder))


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


@pytest.fixture
def shipped_run(once, cli, tmp_path_factory):
    """Gives the folder of a run of a shipped scenario."""
    return lambda name: once(name, lambda: run_shipped(cli, name, tmp_path_factory.mktemp(name)))
