import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from byway.analysis.delivery.results import Evaluation
from byway.api.evaluating import USUAL_SCHEMES, evaluate_delivery
from byway.cli import _rein
from byway.cli._network import FormatOption, JsonOption
from byway.errors import BywayError
from byway.failures.grammar import NAMES
from byway.messages import note
from byway.report import plots
from byway.report.evaluation.files import plot_evaluation, write_evaluation
from byway.report.evaluation.tables import show_evaluation, summary_csv
from byway.report.terminal import print_json, progress_bar

_SCHEME_HELP = (
    "A scheme, with options like proven:layers=32 or hub:selection=static, or a plan file. "
    f"Repeat it to compare. Default: {', '.join(USUAL_SCHEMES)}."
)
_FAILURES_HELP = (
    "Like nodes:1-4, links:8,25%, all-links:2 or disaster:500 (km). Repeatable. Default: links:1-3,10%,25%. "
    f"Models: {', '.join(NAMES)}."
)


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
    largest: Annotated[bool, typer.Option("--largest-component", help="Only the largest part.")] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    demands: _rein.DemandsOption = None,
    train: _rein.TrainOption = None,
    bypasses: _rein.BypassesOption = None,
    hose: _rein.HoseOption = None,
    vpn_share: _rein.VpnShareOption = None,
    paths: _rein.PathsOption = None,
    envelope: _rein.EnvelopeOption = None,
    peer: _rein.PeerOption = None,
    gap: _rein.GapOption = None,
    time_limit: _rein.TimeLimitOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write JSON, CSV, plots and a page.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a .png, .svg or .pdf.")] = None,
    format: FormatOption = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the figures as CSV.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Compare schemes on the same seeded failures.

    With --demands or a REIN plan, it compares the link loads of robust, oblivious, cspf and optimal routing.
    The options from --train to --time-limit belong to that.
    """
    if as_csv and as_json:
        raise BywayError("--csv and --json both ask for standard output. Give one, or write both with --out.")
    if plot:
        plots.plot_format(plot)
    rein = _rein.ReinOptions(
        demands=demands, hose=hose, paths=paths, envelope=envelope, peer=peer, gap=gap, time_limit=time_limit
    )
    if _rein.compares_loads(source, demands, schemes or ()):
        from byway.cli._rein_loads import LoadStudy

        for_layers = {"--overlay": overlay, "--attribute": attribute, "--scheduler": scheduler}
        _refuse(
            for_layers | {"--no-traffic": not traffic or None}, "has no effect on link loads. Leave it out."
        )
        study = LoadStudy(
            source,
            rein,
            schemes or (),
            failures or (),
            train,
            bypasses,
            vpn_share,
            samples,
            seed,
            format,
            largest,
        )
        return study.run(out, plot, as_csv, as_json)
    rein.refuse(unless="--demands")
    for_loads = {"--train": train, "--bypasses": bypasses, "--vpn-share": vpn_share}
    _refuse(for_loads, "has no effect here. Leave it out, or give --demands.")
    evaluation = evaluate_delivery(
        source,
        schemes=schemes or (),
        failures=failures or (),
        samples=samples,
        seed=seed,
        overlay=overlay,
        attribute=attribute,
        traffic=traffic,
        largest_component=largest,
        scheduler=scheduler,
        format=format,
        bar=progress_bar,
    )
    try:
        _write(evaluation, out, plot)
    finally:  # A folder that cannot be written must not cost the run its results.
        _print(evaluation, as_csv, as_json)


def _refuse(options: Mapping[str, object], why: str) -> None:
    for flag, value in options.items():
        if value is not None:
            raise BywayError(f"{flag} {why}")


def _write(evaluation: Evaluation, out: Path | None, plot: Path | None) -> None:
    if out:
        write_evaluation(evaluation, out)
        note(f"Wrote the document, tables, plots and a page to {out}.")
    if plot:
        plot_evaluation(evaluation, plot)
        note(f"Wrote {plot}.")


def _print(evaluation: Evaluation, as_csv: bool, as_json: bool) -> None:
    if as_json:
        print_json(evaluation.document())
    elif as_csv:
        sys.stdout.write(summary_csv(evaluation))
    else:
        show_evaluation(evaluation)
