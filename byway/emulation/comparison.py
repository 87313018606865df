"""One scenario under several schemes, repeated, and the file that holds the outcome."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from byway.emulation import ATTEMPTS
from byway.emulation.experiment import Experiment
from byway.emulation.results import Results
from byway.emulation.run_folder import make_folder
from byway.emulation.running import run_experiment
from byway.emulation.startup import require_machine
from byway.errors import BywayError
from byway.files import hand_over
from byway.messages import note
from byway.records import Document

COMPARISON = "comparison.json"
_MAX_ERRORS = 2


class WorstPhase(BaseModel):
    """Under `capacities`, the checked phase with the most loss, or else with the fullest link."""

    planned_worst_load: float | None
    measured_worst_load: float
    predicted_loss: float | None
    measured_loss: float


class LabTrial(BaseModel):
    """One run, over the flows that kept a path throughout."""

    outage_ms: float
    """The longest outage of any flow."""
    lost: int
    """The probes lost by all flows."""
    unrecovered: int
    """The flows that were still lost at the end. Their outage lasts until then."""
    differences: list[str]
    disturbances: list[str]
    load: WorstPhase | None = None
    checked: bool = True
    """False where the scheme predicts nothing."""


class ComparedLabScheme(BaseModel):
    """A scheme, with or without link delay."""

    scheme: str
    delays: bool
    trials: list[LabTrial] = []
    errors: list[str] = []
    """The message of each run that broke off."""
    could_run_on_linux: bool = Field(False, exclude=True)

    @property
    def measured(self) -> list[LabTrial]:
        """The trials that a busy machine did not disturb."""
        return [trial for trial in self.trials if not trial.disturbances]

    def percentile(self, field: str, rank: float) -> float | None:
        values = [getattr(trial, field) for trial in self.measured]
        return float(np.percentile(values, rank)) if values else None


class Comparison(Document):
    FORMAT, COMMAND = "byway-comparison", "byway lab compare"

    name: str
    events: list[str]
    flows: int
    resolution_ms: float
    contestants: list[ComparedLabScheme]
    interrupted: bool = False
    notes: list[str] = Field(default_factory=list)
    folder: Path = Field(Path(), exclude=True)
    """Where the comparison's files are."""

    @property
    def exit_status(self) -> int:
        """Raises if a run broke off."""
        for each in self.contestants:
            if each.errors:
                raise BywayError(f"a run of {each.scheme} broke off: {each.errors[-1]}")
        differs = any(trial.differences for each in self.contestants for trial in each.measured)
        return 1 if differs else 130 if self.interrupted else 0

    def rows(self) -> list[dict[str, Any]]:
        """A flat row for each run. `outage_ms` is None where a busy machine disturbed it."""
        return [
            {
                "scheme": each.scheme,
                "delays": each.delays,
                "run": number,
                "outage_ms": None if trial.disturbances else trial.outage_ms,
                "lost": trial.lost,
                "unrecovered": trial.unrecovered,
                "as_predicted": not trial.differences if trial.checked else None,
                "disturbed": bool(trial.disturbances),
            }
            | (trial.load.model_dump() if trial.load else {})
            for each in self.contestants
            for number, trial in enumerate(each.trials, 1)
        ]


def compare(
    experiments: Sequence[Experiment], repeats: int, folder: Path, attempts: int = ATTEMPTS
) -> Comparison:
    """Run each experiment that often, each time in a new lab. The file in `folder` grows with every run.

    The experiments take turns, so that a slow spell of the machine falls on all alike. An error ends the
    comparison only while nothing is measured yet. Later ones are recorded, and two end an experiment's turns.
    """
    for experiment in experiments:
        require_machine(experiment)
        experiment.check_plan()
    make_folder(folder)
    scenario = experiments[0].scenario
    comparison = Comparison(
        name=scenario.name,
        folder=folder,
        events=[step.text for step in experiments[0].steps],
        flows=len(scenario.flows),
        resolution_ms=max(
            (scenario.interval_ms(flow) for flow in scenario.flows if not flow.demand), default=0
        ),
        contestants=[
            ComparedLabScheme(
                scheme=each.label or each.scenario.scheme,
                delays=each.scenario.delays,
                could_run_on_linux=each.scenario.datapath != "linux" and bool(each.plan and each.plan.layers),
            )
            for each in experiments
        ],
    )
    turns = list(zip(experiments, comparison.contestants, strict=True)) * repeats
    for number, (experiment, contestant) in enumerate(turns, 1):
        if len(contestant.errors) == _MAX_ERRORS:
            continue
        note(f"Run {number} of {len(turns)}")
        try:
            results = _run(experiment, attempts)
            contestant.trials.append(trial_of(results))
            comparison.resolution_ms = max(
                comparison.resolution_ms, *(e.resolution_ms for e in results.watched)
            )
            if scenario.capacities:
                said = (*results.details["notes"], *results.details["unchecked"])
                comparison.notes = list(dict.fromkeys([*comparison.notes, *said]))
        except KeyboardInterrupt:
            comparison.interrupted = True
        except BywayError as error:
            if number == 1:
                raise
            note(f"This run broke off: {error}")
            contestant.errors.append(str(error))
        comparison.save(folder / COMPARISON)
        hand_over(folder / COMPARISON)
        if comparison.interrupted:
            break
    return comparison


def _run(experiment: Experiment, attempts: int) -> Results:
    with tempfile.TemporaryDirectory(prefix="byway-") as scratch:
        results = run_experiment(experiment, Path(scratch), attempts)
    if results.verdict == "interrupted":
        raise KeyboardInterrupt
    return results


def trial_of(results: Results) -> LabTrial:
    flows = [flow for flow in results.flows if all(phase.connected for phase in flow.phases)]
    return LabTrial(
        outage_ms=max((flow.outage_ms for flow in results.watched if flow in flows), default=0.0),
        lost=sum(flow.sent - flow.received for flow in flows),
        unrecovered=sum(
            flow.path_after is None and not (flow.demand and flow.predicted_path_after) for flow in flows
        ),
        differences=results.differences,
        disturbances=results.disturbances,
        checked=results.verdict != "measured",
        load=_worst_phase(results) if results.scenario.get("capacities") else None,
    )


def _worst_phase(results: Results) -> WorstPhase | None:
    rows = [
        {key: results.details[key][at] for key in WorstPhase.model_fields}
        for at in range(len(results.phases))
    ]
    phases = [WorstPhase(**row) for row in rows if row["measured_loss"] is not None]
    return max(
        phases, key=lambda each: (round(each.measured_loss, 2), each.measured_worst_load), default=None
    )
