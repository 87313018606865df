from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api.options import NetworkOptions
from byway.api.planning import plan_to_file
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.report.plan_kinds import print_plan
from byway.report.terminal import progress_bar
from byway.schemes.registry import SCHEMES

_STORED = {name: scheme.model for name, scheme in SCHEMES.items() if scheme.stored}


@with_flags(NetworkOptions, *_STORED.values())
def command(
    source: NetworkArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PLAN", help="The file to write.")],
    scheme: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help=f"One of {', '.join(_STORED)}, or an installed one. Options may follow: NAME:KEY=VALUE,...",
        ),
    ] = "proven",
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same plan.")] = 0,
    format: FormatOption = None,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Plan backup routing, prove what it survives, and write it to a file.

    Where the guarantee asked for does not hold, writes the plan, shows a witness and exits 1.
    """
    with progress_bar("Planning") as progress:
        plan = plan_to_file(
            source, output, scheme, format=format, seed=seed or None, progress=progress, **options
        )
    if not print_plan(plan, output, as_json):
        raise typer.Exit(1)
