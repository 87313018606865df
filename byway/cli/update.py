from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api import planning
from byway.api.options import UpdateOptions
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption
from byway.cli._plan import PlanArgument
from byway.report.terminal import progress_bar
from byway.schemes.plan_files import load_plan


@with_flags(UpdateOptions)
def command(
    path: PlanArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="PLAN", help="The file to write. It may be PLAN itself.")
    ],
    format: FormatOption = None,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Add or remove nodes and links in a plan, and say what protection is lost.

    Published schemes keep their layers; proven and the baselines are planned anew. Each --add and --remove
    option may be repeated. Exits 1, with the plan written, if a guarantee that it had no longer holds.
    """
    from byway.report.plan.updates import print_update_json, show_update

    with progress_bar("Updating") as progress:
        update = planning.update(load_plan(path), UpdateOptions(**options), format, progress)
    update.plan.save(output)
    if as_json:
        print_update_json(update)
    else:
        show_update(update, output)
    if update.lost_guarantee:
        raise typer.Exit(1)
