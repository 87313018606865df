"""A pytest plugin: only a stall that the watchdog saw lets a lab test be rerun, or in CI be skipped."""

import os
import time
from contextlib import contextmanager

import pytest

from tests.watchdog import Watchdog

_STALL = "the watchdog saw the machine stall"


class Attempt:
    """One try of a lab test. It answers for its own time, and for that of the shared runs that it reads."""

    def __init__(self, watchdog):
        self._watchdog, self._began_s = watchdog, time.monotonic()
        self.shared_spans_s = []

    def stall(self):
        """Words on the longest stall so far, or None."""
        ms = self._watchdog.longest_stall_ms([*self.shared_spans_s, (self._began_s, time.monotonic())])
        return f"{_STALL} for {ms:.0f} ms" if ms else None


_WATCHDOG, _ATTEMPT = pytest.StashKey[Watchdog](), pytest.StashKey[Attempt]()
_FAILED_IN_STALL = pytest.StashKey[bool]()


def pytest_addoption(parser):
    parser.addoption(
        "--no-reruns", action="store_true", help="Neither rerun nor skip a lab test when the machine stalls."
    )


def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.get_closest_marker("lab") and not config.option.no_reruns:
            item.add_marker(
                pytest.mark.flaky(reruns=2, condition=lambda _, item=item: item.stash[_FAILED_IN_STALL])
            )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    item.stash[_FAILED_IN_STALL] = False
    if item.get_closest_marker("lab") and hasattr(os, "sched_setaffinity"):
        item.stash[_ATTEMPT] = Attempt(_watchdog(item.config))
    return (yield)


@pytest.hookimpl(wrapper=True, trylast=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI") and _STALL not in str(call.excinfo.value):
        report.outcome, report.longrepr = "failed", f"CI skips no test, and {call.excinfo.value}"
    elif report.failed and (attempt := item.stash.get(_ATTEMPT, None)):
        stall = attempt.stall()
        item.stash[_FAILED_IN_STALL] |= bool(stall)
        report.stall = stall or "the watchdog saw no stall"
        report.cause = call.excinfo.exconly().partition("\n")[0][:200] if call.excinfo else ""
    return report


def pytest_terminal_summary(terminalreporter):
    for outcome in ("rerun", "failed", "error"):
        for report in terminalreporter.stats.get(outcome, ()):
            if hasattr(report, "stall"):
                terminalreporter.line(f"{report.nodeid}: {outcome}, and {report.stall}. {report.cause}")


def _watchdog(config):
    if _WATCHDOG not in config.stash:
        config.stash[_WATCHDOG] = Watchdog()
        config.add_cleanup(config.stash[_WATCHDOG].close)
    return config.stash[_WATCHDOG]


@pytest.fixture
def unless_stalled(request):
    """Around the assertions on a measurement. If one fails and the machine stalled, the test is skipped."""

    @contextmanager
    def measuring(what):
        try:
            yield
        except AssertionError:
            if not request.config.option.no_reruns and (stall := request.node.stash[_ATTEMPT].stall()):
                pytest.skip(f"{what} was not checked: {stall}")
            raise

    return measuring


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
            began_s = time.monotonic()
            _made[key] = make(), (began_s, time.monotonic())
        made, span_s = _made[key]
        if attempt := request.node.stash.get(_ATTEMPT, None):
            attempt.shared_spans_s.append(span_s)
        return made

    return get
