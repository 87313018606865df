from pathlib import Path
from typing import Annotated

import typer

from byway.api import planning
from byway.cli._network import FormatOption, JsonOption, given_flags
from byway.cli._plan import PlanArgument
from byway.report.terminal import progress_bar
from byway.schemes.plan_files import load_plan


def command(
    path: PlanArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="PLAN", help="The file to write. It may be PLAN itself.")
    ],
    network: Annotated[
        str | None, typer.Option("--network", metavar="NETWORK", help="The network as it is now.")
    ] = None,
    add_nodes: Annotated[
        list[str] | None,
        typer.Option("--add-node", metavar="NODE", help="A new node, or one that returns with its links."),
    ] = None,
    add_links: Annotated[
        list[str] | None, typer.Option("--add-link", metavar="A:B", help="A link of weight 1.")
    ] = None,
    remove_nodes: Annotated[
        list[str] | None, typer.Option("--remove-node", metavar="NODE", help="Its links go too.")
    ] = None,
    remove_links: Annotated[
        list[str] | None,
        typer.Option("--remove-link", metavar="A:B", help="The links between two nodes, or one by number."),
    ] = None,
    underlay: Annotated[
        str | None,
        typer.Option(metavar="NETWORK", help="For a plan on an overlay: the underlay as it is now."),
    ] = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add or remove nodes and links in a plan, and say what protection is lost.

    Published schemes keep their layers; proven and the baselines are planned anew. Each --add and --remove
    option may be repeated. Exits 1, with the plan written, if a guarantee that it had no longer holds.
    """
    flags = given_flags(locals(), "path", "output")
    from byway.report.plan.updates import print_update_json, show_update

    with progress_bar("Updating") as progress:
        update = planning.update(load_plan(path), progress, **flags)
    update.plan.save(output)
    if as_json:
        print_update_json(update)
    else:
        show_update(update, output)
    if update.lost_guarantee:
        raise typer.Exit(1)
