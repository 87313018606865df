from pathlib import Path
from typing import Annotated

import typer

from byway.cli._network import JsonOption
from byway.cli.reproduce._options import OutOption, SeedOption, data_option, note_outcome, only_option
from byway.report.terminal import print_json, progress_bar
from byway.reproduce.overlay.experiments import EXPERIMENTS, PLANETLAB_FILE, reproduce
from byway.reproduce.overlay.report import (
    FORMAT,
    VERSION,
    print_reproduction,
    reproduction_body,
    write_reproduction,
)


def command(
    out: OutOption = None,
    only: Annotated[list[str] | None, only_option(EXPERIMENTS)] = None,
    data: Annotated[Path | None, data_option(PLANETLAB_FILE)] = None,
    minutes: Annotated[
        int, typer.Option(metavar="N", min=1, max=1000, help="The deployment's length. The paper's was 136.")
    ] = 15,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Run the experiments of the paper on quorum routing. It takes a few minutes."""
    with progress_bar("Experiments") as progress:
        result = reproduce(only or (), data, minutes, seed, progress)
    if as_json:
        print_json({"format": FORMAT, "version": VERSION, **reproduction_body(result)})
    else:
        print_reproduction(result)
    if out:
        write_reproduction(result, out)
    note_outcome(out, result.skipped)
