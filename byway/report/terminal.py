"""Terminal output. Results go to standard output; progress and warnings go to standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from byway.inputs import with_notes
from byway.messages import Progress, no_progress, plain


def say(text: object = "") -> None:
    """Print a line of the result."""
    print(plain(text))


def print_fields(fields: Mapping[str, object], width: int) -> None:
    """Print each label that has a text, in a column of that width."""
    say("\n".join(f"{label:<{width}}{text}" for label, text in fields.items() if text))


def print_json(document: object) -> None:
    """Print the one JSON document of a `--json` run."""
    document = with_notes(document) if isinstance(document, dict) else document
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """Print a table. Cells are text, never markup, and a column of numbers is set to the right."""
    from rich import box  # Output with no table starts sooner without Rich.
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[plain(cell) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, header in enumerate(headers):
        starts = {row[column][0] for row in cells if row[column]}
        numeric = column > 0 and bool(starts) and starts <= set("0123456789-–")
        table.add_column(Text(plain(header)), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    if title:
        say(title)
    Console(width=None if sys.stdout.isatty() else 200).print(table)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A function of (done, total) that draws a bar, where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import progress
    from rich.console import Console

    steps = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
    )
    times = progress.TimeElapsedColumn(), progress.TextColumn("left:"), progress.TimeRemainingColumn()
    with progress.Progress(
        *steps, *times, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(plain(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
