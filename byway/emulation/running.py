"""Runs an experiment in a sandbox, and keeps what it found."""

from contextlib import suppress
from pathlib import Path

from byway.emulation import ATTEMPTS
from byway.emulation.experiment import Experiment
from byway.emulation.measuring.measurement import measure
from byway.emulation.results import Results
from byway.emulation.run_folder import keep, make_draft
from byway.emulation.startup import in_sandbox, require_machine
from byway.messages import note


def run_experiment(experiment: Experiment, folder: Path, attempts: int = ATTEMPTS) -> Results:
    """The results, which are also stored in `folder`. A run that a busy machine disturbed is repeated."""
    require_machine(experiment)
    experiment.check_plan()
    draft = make_draft(folder)
    try:
        for left in reversed(range(attempts)):
            results = Results.model_validate(in_sandbox(measure, experiment, str(draft.resolve())))
            if not results.disturbances or results.verdict == "interrupted" or not left:
                break
            note(f"The machine was too busy to measure: {'; '.join(results.disturbances)}. Trying again.")
        keep(results, draft)
        results.folder = folder
    finally:
        with suppress(OSError):  # It stays where it holds the capture of a run that broke off.
            draft.rmdir()
    return results
