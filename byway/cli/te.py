from typing import Annotated, Any

import typer

from byway.api.engineering import TE_OPTIONS, te
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.report.terminal import print_json, say
from byway.schemes.rein.options import ReinOptions


@with_flags(ReinOptions, only=TE_OPTIONS)
def command(
    source: NetworkArgument,
    list_paths: Annotated[bool, typer.Option("--list-paths", help="Print every path.")] = False,
    format: FormatOption = None,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Compute weighted paths that keep links lightly loaded, whatever the traffic does.

    Exits 1 where the paths break the hose guarantee or the penalty envelope.
    """
    from byway.report.plan.routing import show_paths, show_routing

    result = te(source, format=format, **options)
    if as_json:
        print_json(result.facts() | {"notes": result.notes, "paths": result.path_data()})
    else:
        if list_paths:
            show_paths(result.path_data())
            say()
        show_routing(result.facts())
    if not result.holds:
        raise typer.Exit(1)
