import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api.evaluating import LOAD_OPTIONS, USUAL_SCHEMES, evaluate
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption, given_flags
from byway.errors import BywayError
from byway.failures.grammar import KINDS, NAMES
from byway.messages import note
from byway.report import plots
from byway.report.evaluation.views import view_of
from byway.report.terminal import print_json, progress_bar
from byway.schemes.rein.options import ReinOptions

_SCHEME_HELP = (
    "A scheme, with options like proven:layers=32 or hub:selection=static, or a plan file. "
    f"Repeat it to compare. Default: {', '.join(USUAL_SCHEMES)}."
)
_FAILURES_HELP = (
    "Like nodes:1-4, links:8,25%, all-links:2 or disaster:500 (km). Repeatable. Default: links:1-3,10%,25%. "
    f"Models: {', '.join(NAMES)}. With no size: {', '.join(KINDS)}, or a file."
)


@with_flags([ReinOptions], without=ReinOptions.model_fields.keys() - set(LOAD_OPTIONS))
def command(
    source: Annotated[
        str, typer.Argument(metavar="NETWORK", help="A network as for `byway info`, or a plan file.")
    ],
    schemes: Annotated[
        list[str] | None, typer.Option("--scheme", metavar="SCHEME", help=_SCHEME_HELP)
    ] = None,
    failures: Annotated[list[str] | None, typer.Option(metavar="MODEL:SIZES", help=_FAILURES_HELP)] = None,
    samples: Annotated[int, typer.Option(metavar="N", help="Failures drawn for each size.")] = 200,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="Seeds failures, plans and overlay.")] = 0,
    overlay: Annotated[
        str | None,
        typer.Option(metavar="SPEC", help="Route on an overlay: ba, er, ba:NODES,LINKS or a file."),
    ] = None,
    attribute: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The node attribute that groups nodes. Default: 4 parts."),
    ] = None,
    traffic: Annotated[bool, typer.Option(help="Measure each link's traffic ratio.")] = True,
    largest_component: Annotated[
        bool, typer.Option("--largest-component", help="Only the largest part.")
    ] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="delivery, or load: the default with --demands.")
    ] = None,
    bypasses: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For loads: bypasses to add, as an edge list.")
    ] = None,
    train: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Earlier traffic for robust. Default: the first half of --demands."
        ),
    ] = None,
    vpn_share: Annotated[
        float | None,
        typer.Option(metavar="S", help="The fraction of each demand that takes the VPN detours."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write JSON, CSV, plots and a page.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a .png, .svg or .pdf.")] = None,
    format: FormatOption = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the figures as CSV.")] = False,
    as_json: JsonOption = False,
    **for_loads: Any,
) -> None:
    """Compare schemes on the same seeded failures.

    It compares delivery and stretch. With --demands, a REIN plan or one of REIN's schemes, it compares link
    loads, by default of robust, oblivious, cspf and optimal routing.
    """
    flags = given_flags(locals(), "out", "plot", "as_csv", "for_loads") | for_loads
    if as_csv and as_json:
        raise BywayError("--csv and --json both ask for standard output. Give one, or write both with --out.")
    if plot:
        plots.plot_format(plot)
    evaluation = evaluate(**flags, bar=progress_bar)
    view = view_of(evaluation)
    try:
        if out:
            view.write(evaluation, out)
            note(f"Wrote the document, tables, plots and a page to {out}.")
        if plot:
            view.plot(evaluation, plot)
            note(f"Wrote {plot}.")
    finally:  # A folder that cannot be written must not cost the run its results.
        if as_json:
            print_json(evaluation.document())
        elif as_csv:
            sys.stdout.write(view.csv(evaluation))
        else:
            view.show(evaluation)
