from pathlib import Path
from typing import Annotated

from byway.cli._network import JsonOption
from byway.cli.reproduce._options import OutOption, SeedOption, data_option, note_outcome, only_option
from byway.report.terminal import print_json, print_table
from byway.reproduce.rein.catalogue import FORMAT, PARTS, VERSION, reproduce, write_reproduction


def command(
    out: OutOption = None,
    only: Annotated[list[str] | None, only_option(PARTS)] = None,
    data: Annotated[Path | None, data_option("abilene/ and rocketfuel/")] = None,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Redraw figures 4 to 7, 9 and 10 of "Reliability as an Interdomain Service"."""
    from byway.reproduce.rein.report import HEADERS

    results, redrawn = reproduce(only, data, seed)
    if as_json:
        print_json({"format": FORMAT, "version": VERSION} | results)
    else:
        print_table(HEADERS, redrawn.rows)
    if out:
        write_reproduction(results, redrawn, out)
    note_outcome(out)
