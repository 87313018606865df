import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from byway.cli._network import FormatOption, JsonOption, given_flags
from byway.errors import BywayError
from byway.messages import note
from byway.report.terminal import print_json, progress_bar


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def command(
    source: Annotated[
        str, typer.Argument(metavar="NETWORK_OR_PLAN", help="A network as for `byway info`, or a plan file.")
    ],
    demands: Annotated[
        str | None,
        _option("FILE", "A table, a matrix, a folder of them, or gravity. Default: the network's own."),
    ] = None,
    scheme: Annotated[
        str | None, _option("NAME", "Like proven or hub:layers=20. Default: the plan, or ospf for a network.")
    ] = None,
    links: Annotated[
        int | None,
        _option("K", "Every set of up to K failed links. Default: 1, if no other failure is named."),
    ] = None,
    nodes: Annotated[int | None, _option("K", "And up to K failed nodes at the same time.")] = None,
    srlgs: Annotated[int | None, _option("K", "And up to K failed SRLGs at the same time.")] = None,
    failures: Annotated[
        list[str] | None,
        _option("MODEL:SIZES", "As for `byway evaluate`, like links:3, disaster:500 or a file. Repeatable."),
    ] = None,
    samples: Annotated[int, typer.Option(metavar="N", help="Failures drawn for each size.")] = 200,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="Seeds failures and the plan.")] = 0,
    max_load: Annotated[str, typer.Option(metavar="LOAD", help="The limit, like 80% or 0.8.")] = "100%",
    scale: Annotated[float, typer.Option(metavar="X", help="Multiply the traffic: 1.3 is 30% growth.")] = 1.0,
    both_directions: Annotated[
        bool, typer.Option("--both-directions", help="Each demand also flows back, at the same rate.")
    ] = False,
    capacity: Annotated[
        str | None, _option("RATE", "For links that have none: Mbit/s, or like 100G.")
    ] = None,
    optimum: Annotated[
        bool, typer.Option("--optimum", help="Also solve for the best routing of each failure.")
    ] = False,
    out: Annotated[Path | None, _option("DIR", "Write JSON, CSV and a page with a map.")] = None,
    format: FormatOption = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a CSV row for each direction.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Do the links hold? Each link's normal and worst load, and the failure that causes it.

    The exit status is 1 where a link goes over --max-load.
    """
    flags = given_flags(locals(), "source", "out", "as_csv")
    from byway.api.link_loads import loads
    from byway.report.loads.page import write_link_loads
    from byway.report.loads.tables import rows_csv, show_link_loads, verdict_of

    if as_csv and as_json:
        raise BywayError("--csv and --json both ask for standard output. Give one, or write both with --out.")
    found = loads(source, **flags, bar=progress_bar)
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
