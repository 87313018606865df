from pathlib import Path
from typing import Annotated

import typer

from byway.api.planning import plan_from
from byway.cli._network import JsonOption
from byway.cli._plan import PlanOrNetworkArgument, SchemeOption
from byway.failures.guarantee import Guarantee
from byway.report.plan.verdicts import print_verdict
from byway.report.terminal import progress_bar


def command(
    path: PlanOrNetworkArgument,
    links: Annotated[int | None, typer.Option(metavar="K", help="Up to K failed links.")] = None,
    nodes: Annotated[int | None, typer.Option(metavar="K", help="Up to K failed nodes as well.")] = None,
    srlgs: Annotated[int | None, typer.Option(metavar="K", help="Up to K failed SRLGs as well.")] = None,
    scheme: SchemeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Prove that a plan survives all failures up to a size, or show one that it does not.

    With no size given, checks the guarantee that the plan was made for.
    """
    asked = Guarantee.given(links=links, nodes=nodes, srlgs=srlgs)
    with progress_bar("Verifying") as progress:
        plan = plan_from(path, scheme, progress)
        verdict = plan.check(asked, progress) if asked else plan.check_claims(progress)
    print_verdict(plan, None if scheme else Path(path), verdict, as_json)
    if not verdict.holds:
        raise typer.Exit(1)
