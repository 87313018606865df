"""A run's verdict, and what it must own up to not having checked."""

from collections.abc import Iterator, Sequence

from byway.analysis.load.claim import load_claim
from byway.emulation.experiment import Experiment
from byway.emulation.measuring.judging import Judge, Window
from byway.emulation.results import RunVerdict
from byway.messages import counted

_SHAPED_MBPS = 1000.0  # Mininet's own limit, so up to this a capacity is likely meant as the link's speed.


def verdict_of(judge: Judge, interrupted: bool) -> RunVerdict:
    """A run passes only if it held some failure against a prediction."""
    if interrupted:
        return "interrupted"
    if judge.differences:
        return "failed"
    return "passed" if judge.recovery.predicts and _checks_a_failure(judge.windows) else "measured"


def left_unchecked(experiment: Experiment, windows: Sequence[Window], rate_limited: bool) -> Iterator[str]:
    """A sentence for each part of the scenario that was not checked or not used."""
    scenario = experiment.scenario
    if not _checks_a_failure(windows):
        yield "No failure was checked."
    if short := [window for window in windows if not window]:
        count = counted(len(short), "phase")
        yield f"Too short to settle, and so not checked: {count}, the first {short[0].when}."
    if not rate_limited and _capacities_matter(experiment):
        yield "Link capacities were not enforced: give --capacities."
    for name, block in (("rein", scenario.rein), ("overlay", scenario.overlay)):
        if block != type(block)() and name not in scenario.scheme.split("-"):
            yield f"The scenario's `{name}` block was ignored: {scenario.scheme} does not use it."


def _capacities_matter(experiment: Experiment) -> bool:
    """Whether a link is slow, or the plan was made or proved for its traffic."""
    scenario, plan = experiment.scenario, experiment.given_plan
    rates = [way.capacity_mbps for link in experiment.network.links for way in link.directions]
    slow = any(mbps and mbps <= _SHAPED_MBPS for mbps in rates)
    return slow or bool(scenario.planning.get("demands") or (plan and load_claim(plan)))


def _checks_a_failure(windows: Sequence[Window]) -> bool:
    return any(window and (window.down or window.killed or window.lossy) for window in windows)
