import os
import sys
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from byway.report.terminal import say


def command(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A plan, or the folder or JSON file of a lab run, a comparison or an evaluation.",
            show_default=False,
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="An .html file, or .png, .svg or .pdf for the charts alone. "
            "Default: a page beside the file, opened in a browser.",
        ),
    ] = None,
) -> None:
    """Write a page that works offline: a map to click, a run's report, or schemes side by side."""
    from byway.report.viewing import write_view

    written = write_view(source, output)
    say(f"Written to {written}")
    if output is None and sys.stdout.isatty() and _has_screen():
        webbrowser.open(written.resolve().as_uri())


def _has_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in this terminal."""
    return sys.platform in ("darwin", "win32") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
