import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api.compared import EvaluationOptions
from byway.api.evaluating import REIN_OPTIONS, USUAL_SCHEMES, evaluate
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption
from byway.errors import BywayError
from byway.messages import note
from byway.report import plots
from byway.report.evaluation.page import view_of
from byway.report.terminal import print_json, progress_bar
from byway.schemes.rein.options import ReinOptions

_SCHEME_HELP = (
    "A scheme, with options like proven:layers=32 or hub:selection=static, or a plan file. "
    f"Repeat it to compare. Default: {', '.join(USUAL_SCHEMES)}."
)


@with_flags(ReinOptions, only=REIN_OPTIONS)
@with_flags(EvaluationOptions)
def command(
    source: Annotated[
        str, typer.Argument(metavar="NETWORK", help="A network as for `byway info`, or a plan file.")
    ],
    schemes: Annotated[
        list[str] | None, typer.Option("--scheme", metavar="SCHEME", help=_SCHEME_HELP)
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write JSON, CSV, plots and a page.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a .png, .svg or .pdf.")] = None,
    format: FormatOption = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the figures as CSV.")] = False,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Compare schemes on the same seeded failures.

    It compares delivery and stretch. With --demands, a REIN plan or one of REIN's schemes, it compares link
    loads, by default of robust, oblivious, cspf and optimal routing.
    """
    if as_csv and as_json:
        raise BywayError("--csv and --json both ask for standard output. Give one, or write both with --out.")
    if plot:
        plots.plot_format(plot)
    evaluation = evaluate(source, schemes=schemes, format=format, bar=progress_bar, **options)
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
