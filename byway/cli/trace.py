"""`byway trace`."""

from dataclasses import asdict
from typing import Annotated

import typer

from byway.cli._network import JsonOption
from byway.cli._plan import PlanArgument
from byway.cli._rein import is_rein_plan
from byway.forwarding.layers.plan_file import load_plan
from byway.report.terminal import print_json, say


def command(
    path: PlanArgument,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The node where the packet starts.")],
    destination: Annotated[str, typer.Argument(metavar="DESTINATION", help="The node that it is for.")],
    fail: Annotated[
        list[str] | None,
        typer.Option(metavar="A:B", help="Fail the links between two nodes, or one by number."),
    ] = None,
    fail_node: Annotated[list[str] | None, typer.Option(metavar="NODE", help="Fail a node.")] = None,
    fail_srlg: Annotated[list[str] | None, typer.Option(metavar="SRLG", help="Fail an SRLG.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Follow one packet hop by hop, with its tags. Exits 1 if it is lost although a path is left, or loops.

    Each --fail option may be repeated.
    """
    if is_rein_plan(path):
        from byway.cli import _rein_plans

        failed = (fail or (), fail_node or (), fail_srlg or ())
        return _rein_plans.trace(path, source, destination, failed, as_json)
    trace = load_plan(path).trace(
        source, destination, fail or (), failed_nodes=fail_node or (), failed_srlgs=fail_srlg or ()
    )
    if as_json:
        print_json(
            {
                "source": source,
                "destination": destination,
                "failed_links": sorted(trace.failed_links),
                "delivered": trace.delivered,
                "connected": trace.connected,
                "looped": trace.looped,
                "path": trace.path,
                "hops": [asdict(hop) for hop in trace.hops],
            }
        )
    else:
        say(trace)
    if trace.looped or (trace.connected and not trace.delivered):
        raise typer.Exit(1)
