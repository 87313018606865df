import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api.options import LoadsOptions
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption
from byway.errors import BywayError
from byway.messages import note
from byway.report.terminal import print_json, progress_bar


@with_flags(LoadsOptions)
def command(
    source: Annotated[
        str, typer.Argument(metavar="NETWORK_OR_PLAN", help="A network as for `byway info`, or a plan file.")
    ],
    demands: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A table, a matrix, a folder of them, or gravity. Default: the network's own.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write JSON, CSV and a page with a map.")
    ] = None,
    format: FormatOption = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a CSV row for each direction.")] = False,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Do the links hold? Each link's normal and worst load, and the failure that causes it.

    With no failure named, it tries --links 1. The exit status is 1 where a link goes over --max-load.
    """
    from byway.api.link_loads import loads
    from byway.report.loads.page import write_link_loads
    from byway.report.loads.tables import rows_csv, show_link_loads, verdict_of

    if as_csv and as_json:
        raise BywayError("--csv and --json both ask for standard output. Give one, or write both with --out.")
    found = loads(source, demands, format=format, bar=progress_bar, **options)
    for text in [*found.notes, *(verdict_of(found) if as_csv or as_json else ())]:
        note(text)
    try:
        if out:
            write_link_loads(found, out)
            note(f"Wrote the document, tables and a page to {out}.")
    finally:  # A folder that cannot be written must not cost the run its results.
        if as_json:
            print_json(found.summary())
        elif as_csv:
            sys.stdout.write(rows_csv(found.rows()))
        else:
            show_link_loads(found)
    raise typer.Exit(int(not found.holds))
