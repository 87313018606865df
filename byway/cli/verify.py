from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api.verifying import plan_to_verify, verify
from byway.cli._network import JsonOption
from byway.cli._plan import PlanOrNetworkArgument, SchemeOption
from byway.errors import BywayError
from byway.report.plan.verdicts import print_verdict
from byway.report.terminal import progress_bar


def command(
    path: PlanOrNetworkArgument,
    links: Annotated[int | None, typer.Option(metavar="K", help="Up to K failed links.")] = None,
    nodes: Annotated[int | None, typer.Option(metavar="K", help="Up to K failed nodes as well.")] = None,
    srlgs: Annotated[int | None, typer.Option(metavar="K", help="Up to K failed SRLGs as well.")] = None,
    demands: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also prove that this traffic overloads no link.")
    ] = None,
    max_load: Annotated[
        str | None, typer.Option(metavar="LOAD", help="The limit, like 80% or 0.8. Default: 100%.")
    ] = None,
    scale: Annotated[float | None, typer.Option(metavar="X", help="Multiply the traffic.")] = None,
    both_directions: Annotated[
        bool, typer.Option("--both-directions", help="Each demand also flows back, at the same rate.")
    ] = False,
    capacity: Annotated[str | None, typer.Option(metavar="RATE", help="For links that have none.")] = None,
    record: Annotated[
        bool, typer.Option("--record", help="If the links hold, store that and the traffic in PLAN.")
    ] = False,
    scheme: SchemeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Prove that a plan survives all failures up to a size, or show one that it does not.

    With --demands, no link may go over --max-load either. With no options, checks what the plan claims.
    """
    if record and scheme:
        raise BywayError("--record needs a plan file. Write one with `byway plan`, and leave out --scheme.")
    traffic: dict[str, Any] = {
        "demands": demands,
        "scale": scale,
        "both_directions": both_directions,
        "capacity": capacity,
    }
    plan, kept = plan_to_verify(path, scheme, progress_bar, **traffic), path if record else None
    verdict = verify(
        plan,
        links=links,
        nodes=nodes,
        srlgs=srlgs,
        max_load=max_load,
        record=kept,
        bar=progress_bar,
        **traffic,
    )
    print_verdict(plan, None if scheme else Path(path), verdict, as_json, traffic)
    if not verdict.holds:
        raise typer.Exit(1)
