"""The folder that a run leaves. Under sudo, all that the run makes there belongs to the user who called."""

import tempfile
from pathlib import Path

from byway.emulation.results import Results
from byway.errors import BywayError
from byway.files import hand_over

RESULTS, REPORT, PLAN, CAPTURE = "results.json", "report.html", "plan.json", "lab.pcapng"


def make_folder(folder: Path) -> None:
    """Make the folder and any missing parents."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from error
    hand_over(*missing)


def make_draft(folder: Path) -> Path:
    """A new subfolder for a run under way, so that an earlier run stays whole until this one is."""
    make_folder(folder)
    try:
        draft = Path(tempfile.mkdtemp(prefix="unfinished-", dir=folder))
    except OSError as error:
        raise _unwritable(folder, error) from error
    hand_over(draft)
    return draft


def keep(results: Results, draft: Path) -> None:
    """Store the results beside the draft folder, and move the draft's files to their places."""
    folder = draft.parent
    results.captures = [f"captures/{CAPTURE}"]
    results.plan = PLAN if (draft / PLAN).exists() else None
    make_folder(folder / "captures")
    results.save(folder / RESULTS)
    hand_over(folder / RESULTS)
    try:
        (draft / CAPTURE).replace(folder / results.captures[0])
        if results.plan:
            (draft / PLAN).replace(folder / PLAN)
    except OSError as error:
        raise _unwritable(folder, error) from error


def _unwritable(folder: Path, error: OSError) -> BywayError:
    return BywayError(f"{folder}: cannot be written ({error.strerror}). Give --out a folder with free space.")
