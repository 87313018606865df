"""`byway verify`."""

from dataclasses import asdict
from typing import Annotated

import typer

from byway.cli._network import JsonOption
from byway.cli._plan import PlanArgument, show_witness, witness_data
from byway.cli._rein import is_rein_plan
from byway.errors import BywayError
from byway.failures.guarantee import Guarantee
from byway.forwarding.layers.plan_file import load_plan
from byway.forwarding.layers.selection import Selection
from byway.report.terminal import print_json, progress_bar, say


def command(
    path: PlanArgument,
    links: Annotated[int | None, typer.Option(metavar="K", help="Up to K failed links.")] = None,
    nodes: Annotated[int | None, typer.Option(metavar="K", help="Up to K failed nodes as well.")] = None,
    srlgs: Annotated[int | None, typer.Option(metavar="K", help="Up to K failed SRLGs as well.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Prove that a plan survives all failures up to a size, or show one that it does not.

    With no size given, checks the guarantee that the plan was made for.
    """
    if is_rein_plan(path):
        from byway.cli import _rein_plans

        return _rein_plans.verify(path, links, nodes, srlgs, as_json)
    plan = load_plan(path)
    asked = (links, nodes, srlgs) != (None, None, None)
    guarantee = Guarantee(links=links or 0, nodes=nodes or 0, srlgs=srlgs or 0) if asked else plan.guarantee
    if guarantee is None:
        raise BywayError(f"{path} claims no guarantee. Name one to check, such as --links 2.")
    with progress_bar("Verifying") as progress:
        verdict = plan.check(guarantee, progress)
    if as_json:
        witness = witness_data(plan, path, verdict.witness)
        print_json({"holds": verdict.holds, "guarantee": asdict(guarantee), "witness": witness})
    elif verdict.witness:
        say(f"{path} does not survive {guarantee}.")
        show_witness(plan, path, verdict.witness)
    elif plan.selection is Selection.RECOMPUTED:
        say(f"Holds by definition: {plan.scheme} takes any path that is left. There is no table to check.")
    else:
        say(f"Holds: with {guarantee}, every packet that has a path left arrives, and none loops.")
    if not verdict.holds:
        raise typer.Exit(1)
