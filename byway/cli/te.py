from typing import Annotated

import typer

from byway.cli import _rein
from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.report.terminal import print_json, say


def command(
    source: NetworkArgument,
    algorithm: _rein.AlgorithmOption = None,
    demands: _rein.DemandsOption = None,
    hose: _rein.HoseOption = None,
    coverage: _rein.CoverageOption = None,
    paths: _rein.PathsOption = None,
    max_delay: _rein.MaxDelayOption = None,
    envelope: _rein.EnvelopeOption = None,
    heaviest: _rein.HeaviestOption = None,
    peer: _rein.PeerOption = None,
    gap: _rein.GapOption = None,
    time_limit: _rein.TimeLimitOption = None,
    list_paths: Annotated[bool, typer.Option("--list-paths", help="Print every path.")] = False,
    format: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute weighted paths that keep links lightly loaded, whatever the traffic does.

    Exits 1 where the paths break the hose guarantee or the penalty envelope.
    """
    from byway.api.engineering import te
    from byway.report.plan.routing import show_paths, show_routing

    result = te(
        source,
        format=format,
        algorithm=algorithm,
        demands=demands,
        hose=hose,
        coverage=coverage,
        paths=paths,
        max_delay=max_delay,
        envelope=envelope,
        heaviest=heaviest,
        peer=peer,
        gap=gap,
        time_limit=time_limit,
    )
    if as_json:
        print_json(result.facts() | {"notes": result.notes, "paths": result.paths()})
    else:
        if list_paths:
            show_paths(result.paths())
            say()
        show_routing(result.facts())
    if not result.holds:
        raise typer.Exit(1)
