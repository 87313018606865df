from pathlib import Path
from typing import Annotated

import typer

from byway.cli._network import JsonOption
from byway.cli.reproduce._options import OutOption, SeedOption, data_option, note_outcome, only_option
from byway.report.terminal import print_json, progress_bar
from byway.reproduce.layers.catalogue import ATT_FILE, EXPERIMENTS, reproduce
from byway.reproduce.layers.report import show_reproduction, write_latest


def command(
    out: OutOption = None,
    only: Annotated[list[str] | None, only_option(EXPERIMENTS)] = None,
    data: Annotated[Path | None, data_option(ATT_FILE)] = None,
    as_graph: Annotated[
        str | None,
        typer.Option(metavar="NETWORK", help="For builders and traffic, such as as-rel.txt#2497,2516,…"),
    ] = None,
    samples: Annotated[
        int, typer.Option(metavar="N", min=1, max=100_000, help="Failures for each point.")
    ] = 200,
    repeats: Annotated[
        int, typer.Option(metavar="N", min=1, max=1000, help="Random networks for each overlay experiment.")
    ] = 10,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Run the experiments of the three papers on routing layers. It takes a few minutes."""
    effort = {"seed": seed, "samples": samples, "repeats": repeats}
    with progress_bar("Experiments") as progress:
        for reproduction in reproduce(only or (), data, as_graph, progress, **effort):
            if out:
                write_latest(reproduction, out)
    if as_json:
        print_json(reproduction.document())
    else:
        show_reproduction(reproduction)
    note_outcome(out, reproduction.skipped)
