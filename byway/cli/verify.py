from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api.options import ProofOptions
from byway.api.verifying import plan_to_verify, verify
from byway.cli._flags import with_flags
from byway.cli._network import JsonOption
from byway.cli._plan import PlanOrNetworkArgument, SchemeOption
from byway.errors import BywayError
from byway.report.plan.verdicts import print_verdict
from byway.report.terminal import progress_bar


@with_flags(ProofOptions)
def command(
    path: PlanOrNetworkArgument,
    demands: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also prove that this traffic overloads no link.")
    ] = None,
    record: Annotated[
        bool, typer.Option("--record", help="If the links hold, store that and the traffic in PLAN.")
    ] = False,
    scheme: SchemeOption = None,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Prove that a plan survives all failures up to a size, or show one that it does not.

    With --demands, no link may go over --max-load either. With no options, checks what the plan claims.
    """
    if record and scheme:
        raise BywayError("--record needs a plan file. Write one with `byway plan`, and leave out --scheme.")
    given = ProofOptions(**options)
    plan = plan_to_verify(path, scheme, progress_bar, demands, given)
    verdict = verify(plan, demands, record=path if record else None, bar=progress_bar, **options)
    print_verdict(
        plan, None if scheme else Path(path), verdict, as_json, {"demands": demands} | given.shaping()
    )
    if not verdict.holds:
        raise typer.Exit(1)
