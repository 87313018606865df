from typing import Annotated

import typer

from byway.api.planning import plan_from
from byway.cli._network import JsonOption
from byway.cli._plan import PlanOrNetworkArgument, SchemeOption
from byway.report.terminal import print_json, progress_bar, say


def command(
    path: PlanOrNetworkArgument,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The node where the packet starts.")],
    destination: Annotated[str, typer.Argument(metavar="DESTINATION", help="The node that it is for.")],
    fail: Annotated[
        list[str] | None,
        typer.Option(metavar="A:B", help="Fail the links between two nodes, or one by number."),
    ] = None,
    fail_node: Annotated[list[str] | None, typer.Option(metavar="NODE", help="Fail a node.")] = None,
    fail_srlg: Annotated[list[str] | None, typer.Option(metavar="SRLG", help="Fail an SRLG.")] = None,
    scheme: SchemeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Follow one packet hop by hop, with its tags. Exits 1 if it is lost although a path is left, or loops.

    Each --fail option may be repeated.
    """
    with progress_bar("Planning") as progress:
        plan = plan_from(path, scheme, progress)
    trace = plan.trace(
        source, destination, fail or (), failed_nodes=fail_node or (), failed_srlgs=fail_srlg or ()
    )
    if as_json:
        print_json(trace.data())
    else:
        say(trace)
    if trace.faulty:
        raise typer.Exit(1)
